"""Intermittent cointegration: a spread that reverts in some spells and wanders in others."""

import jax
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxcoint.methods.changing._columns import Track, half_life, relation, with_twins
from jaxcoint.methods.changing._moves import Scaling, as_pair, standardise
from jaxcoint.methods.changing._passes import Estimates, both_passes
from jaxcoint.methods.changing._switching import Switching
from jaxcoint.numerics import namespace

# Half-lives in rows, and their prior weights. Slow ones get little, because a spell must last
# many half-lives to differ from a random walk, and they would hold every probability near 1/2.
_HALF_LIVES = {
    **{0.0: 1, 0.5: 1, 0.8: 1, 1.3: 1, 2.0: 2, 3.2: 2},
    **{5.0: 2, 8.0: 2, 13.0: 1.5, 20.0: 1, 32.0: 0.5, 50.0: 0.25},
}
# Mean lengths of a spell, on or off. The longest lets a pair be on, or off, throughout.
_SPELL_ROWS = 160, 330, 1000
# Most spells resume the last relation. The rest let a pair settle at a new level or ratio.
_RENEWAL = 0.1
# A spell may begin about two standard deviations from its mean.
_SPREAD_WIDTH = 4.0
# beta differs from the slope of the moves by r / sqrt(1 - r^2) of these units, where r is the
# correlation of x's moves with the spread's. This variance puts r = 0.5 at one standard deviation.
_BETA_WIDTH = 0.33


def track_intermittent(y: Float[ArrayLike, " time"], x: Float[ArrayLike, " time"]) -> Track:
    """The probability that y and x are cointegrated in each row, in the caller's dtype.

    With R_t = y_t - beta x_t - alpha, and a Markov chain c_t that is 1 in a spell and 0 outside,

        dy_t = m_t + b_t dx_t - c_t (1 - phi) R_{t-1} + s_t e_t,    e_t Student t.

    The trend m, the slope b and the scale s follow past moves. A spell resumes the last (alpha,
    beta, phi) or draws new ones. Those and the chain's switching rate are integrated out.

    Rows with a NaN are skipped. An infinity, or series that are constant or collinear, give NaN.

    Returns:
        `columns`: prob_cointegrated, beta, beta_sd, intercept, spread, zscore and half_life, each
        with a twin ending in _filtered that uses no later row. `overall`: beta, beta_sd,
        half_life, and half_life_probs on the grid half_lives, over the rows that are cointegrated.
    """
    return _compiled(*as_pair(y, x))


def prior(dtype: np.dtype) -> Switching:
    """The prior, which is the same for every pair because its units are the pair's own."""
    lives, weights = np.array(list(_HALF_LIVES.items())).T
    pull = 1 - 0.5 ** (1 / np.maximum(lives, 1e-9))
    arrays = (
        1 / np.reshape(_SPELL_ROWS, (-1, 1, 1)),
        pull[None, :, None],
        weights[None, :, None] / weights.sum(),
        *(_RENEWAL, _SPREAD_WIDTH, _BETA_WIDTH),
    )
    return Switching(*jax.tree.map(lambda values: np.asarray(values, dtype), arrays))


@np.errstate(all="ignore")
def intermittent(y: Array, x: Array) -> Track:
    """`track_intermittent` of checked series. NumPy arrays share one compilation at any length."""
    xp = namespace((y, x))
    moves, units = standardise(y, x)
    model = prior(y.dtype)
    filtered, smoothed, _ = both_passes(model, moves)
    columns = with_twins(_columns, filtered, smoothed, units)
    # The warm-up's rows have the prior probability, which needs no units.
    waiting = ~units.warm & ~xp.isnan(columns["prob_cointegrated"])
    name = "prob_cointegrated_filtered"
    columns[name] = xp.where(waiting, 0.5, columns[name])

    weight = xp.where(units.complete, columns["prob_cointegrated"], 0)
    weight /= weight.sum()
    beta, beta_sd = (xp.where(units.complete, columns[name], 0) for name in ("beta", "beta_sd"))
    mean = (weight * beta).sum()
    probs = (weight[:, None] * smoothed["half_life_probs"]).sum(0)
    overall = {
        "beta": mean,
        "beta_sd": xp.sqrt((weight * (beta_sd**2 + (beta - mean) ** 2)).sum()),
        "half_life": half_life(xp.exp((probs * np.log(model.pull.ravel())).sum())),
        "half_lives": xp.asarray(list(_HALF_LIVES), y.dtype),
        "half_life_probs": probs,
    }
    return Track(columns, overall)


def _columns(estimates: Estimates, units: Scaling) -> Estimates:
    return {
        "prob_cointegrated": estimates["prob_cointegrated"],
        **relation(estimates, units),
        "half_life": half_life(estimates["pull"]),
    }


_compiled = jax.jit(intermittent)
