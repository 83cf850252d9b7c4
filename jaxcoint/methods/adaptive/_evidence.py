"""The adaptive test: the robust Bayes factor on rows weighted by their precision.

Three things make the weighted likelihood safe to use as a test. See docs/maths.md.

1. It is raised to the power that makes its score's variance equal to its curvature.
2. Its evidence is limited by how clearly the fitted spread itself reverts.
3. Where that spread's moves bounce, it is limited to the evidence at the highest order.
"""

from dataclasses import replace

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from jaxcoint.data import Moments, dickey_fuller, lag_moments, series_rows, step_autocorrelation
from jaxcoint.methods._records import Fit
from jaxcoint.methods.adaptive._volatility import average
from jaxcoint.methods.adaptive._weights import covariance, weigh
from jaxcoint.methods.robust import _posterior
from jaxcoint.numerics import apply, exp, inverse, materialise, namespace, total

# The log Bayes factor is at most FREE + (t / SCALE)^6, for the spread's Dickey-Fuller t. That
# leaves weak evidence alone, holds a spread with t = -3 near p = 0.01, and is no limit from t = -5.
_FREE_EVIDENCE, _REVERSION_SCALE, _REVERSION_POWER = 0.5, 2.9, 6
# The third limit comes in between these lag-one correlations of the spread's moves, as of a bid-ask
# bounce. There BIC leaves out small lags, and their absence looks like reversion.
_BOUNCE = -0.1, -0.2


def weighted_moments(z: Array, mask: Array, moments: Moments) -> tuple[Moments, Array]:
    """The moments with each row weighted, and the share of a pull that they show.

    Args:
        z: Shape (series, *batch, time), with no gaps.
        mask: Shape (*batch, time): False for padding after the last row.
        moments: The same data's, unweighted, which give the working coordinates.
    """
    xp, design, whitening = namespace(z), moments._design, moments._whitening
    w = materialise(apply(whitening[..., None], z - moments._origin[..., None]))
    mask = mask[..., 1:].astype(z.dtype)
    found = weigh(w[..., 1:] - w[..., :-1], whitening, mask)
    m = design.max_order
    weights, square = found.weights[..., m - 1 :], found.square[..., m - 1 :]
    rows = moments._rows[..., None]
    weights = materialise(weights * (rows / weights.sum(-1, keepdims=True)))

    power = _likelihood_power(w[..., :-m], weights, square, rows) ** found.departure
    fewest = design.min_observations - m
    count = fewest + power * (rows - fewest)
    features = design.features(xp.moveaxis(w, 0, -2))
    gram = (features * (weights * (count / rows))[..., None, :]) @ features.swapaxes(-1, -2)
    gram = xp.moveaxis(gram, (-2, -1), (0, 1))
    return Moments(gram, moments._basis, whitening, moments._origin, design), found.response[..., 0]


def _likelihood_power(levels: Array, weights: Array, square: Array, rows: Array) -> Array:
    """The score's variance as weighted least squares assumes it, over its sandwich estimate.

    The levels are those of a few rows earlier, so that a spike which reverts at once is not taken
    for a rise in variance. The weights have mean 1.
    """
    centred = materialise(levels - average(levels, weights[None]))
    precision = materialise(inverse(covariance(centred, weights)))[..., None]
    leverage = total(centred * apply(precision, centred)) / len(levels)
    return average(square, weights) / average(weights * square * leverage, weights)


def summarise(moments: Moments, response: Array) -> Fit:
    """The robust test's figures for weighted moments, with its evidence limited."""
    xp = namespace(moments)
    posterior = _posterior.integrate(moments)
    fit = posterior.fit
    spreads = materialise(posterior.spreads)
    t = total(posterior.direction_probs * dickey_fuller(moments, spreads)[0])
    bounce = total(posterior.direction_probs * step_autocorrelation(moments, spreads))
    share = xp.clip((bounce - _BOUNCE[0]) / (_BOUNCE[1] - _BOUNCE[0]), 0, 1)
    evidence = fit.statistic - share * xp.maximum(fit.statistic - posterior.at_highest_order, 0)
    limit = _FREE_EVIDENCE + (xp.minimum(t, 0) / _REVERSION_SCALE) ** _REVERSION_POWER
    evidence = xp.minimum(evidence, limit)
    return replace(
        fit,
        statistic=evidence,
        log_bayes_factor=evidence,
        prob_stationary=1 / (1 + exp(-evidence)),
        estimates=replace(fit.estimates, rho=full_pull(fit.estimates.rho, response)),
    )


def full_pull(rho: Array, response: Array) -> Array:
    """rho with its rate of decay divided by the share that the weights let through."""
    return rho ** (1 / response)


def adaptive_log_bayes_factor(
    y: Float[ArrayLike, " time"],
    x: Float[ArrayLike, "time ..."],
    max_order: int = 5,
    intercept: bool = True,
) -> Float[Array, ""]:
    """The adaptive test's log Bayes factor; positive favours cointegration. Differentiable.

    It reads the observations, so its cost is linear in T. The arguments are those of `lag_moments`,
    and so is the treatment of bad values.
    """
    return fit_series(
        jnp.stack(series_rows(y, x)), lag_moments(y, x, max_order, intercept)
    ).statistic


@jax.jit
def fit_series(z: Float[Array, "series time"], moments: Moments) -> Fit:
    with jax.default_matmul_precision("highest"):
        return summarise(*weighted_moments(z, jnp.ones(z.shape[1], bool), moments))
