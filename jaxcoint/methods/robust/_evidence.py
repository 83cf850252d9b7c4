"""The robust test: an error-correction model with everything but rho integrated in closed form.

    dY_t = (beta + gamma)'dX_t + c + sum_{i<k} (a_i dY_{t-i} + b_i'dX_{t-i}) - e R_{t-1} + eps_t

with e = 1 - rho, gamma ~ N(0, g s2 (dX'dX / n)^-1), c ~ N(0, h s2) and
R_m ~ N(0, (1 + g) s2 / (1 - rho^2)). The Bayes factor sets a log-uniform e against the limit
e -> 0, and is averaged over orders k and over which series is Y. In gamma's prior, dX has its lags
and drift taken out. See docs/maths.md.

With a trend, R_t is also less delta t, where delta has a flat prior. As e -> 0 that leaves a free
drift, so there is no c. The lags and gamma apply to the detrended series, and no drift in any
series then changes the result. Time is the first series in the sums, and is never Y.

Arrays are laid out as (node, prior, order, direction, *batch), after any matrix axes.
"""

import math
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxcoint.data import Design, Moments, Sums, check_single
from jaxcoint.methods._given_rho import GivenRho, given_rho
from jaxcoint.numerics import (
    Matrix,
    column,
    log,
    log_product,
    log_total,
    materialise,
    materialise_apart,
    namespace,
    outer,
    regress,
    repeat,
    total,
)

# Each prior is (weight, h0, h1[, g]). The drift's variance is h = h0 + h1 q, where q is the size
# of X's own drift, so that steep trends are no more surprising than gentle ones.
_COINTEGRATED = np.array([(1 / 8, 0, 0, 0), (2 / 8, 0, 0, 0.5), (5 / 8, 0.1, 6, 8)])
_UNIT_ROOT = np.array([(8 / 13, 0, 0), (3 / 13, 0, 1), (2 / 13, 0.1, 6)])
# e is at least this over n: slower reversion cannot be told from a unit root.
SLOWEST = 4.0
# Order 1 has prior odds min(1, n / this). A short sample cannot tell negative serial correlation
# from mean reversion, so it should not be trusted to rule out a lag.
_FIRST_ORDER_ROWS = 6000.0
# The window of integration, in standard errors below and above the unrestricted estimate of e.
_WINDOW = (5.0, 4.0)
# With few degrees of freedom the tails are heavy, and the window widens by this per series.
_HEAVY_TAILS = 8.0
_PAIR_NODES, _BASKET_NODES = 10, 14


class Mixture(NamedTuple):
    """The cointegrated model as a weighted set of linear ones, one for each e in a window."""

    sums: Sums  # with the lags, c and gamma integrated out
    log_weight: Float[Array, "prior order direction *batch"]
    start_scale: Float[Array, "prior 1 1 *batch"] | None  # 1 / (1 + g); None without an intercept
    dof: Float[Array, "order 1 *batch"]
    unit: Float[Array, "order direction *batch"]
    low: Float[Array, "order direction *batch"]  # the window starts at this sqrt(e)
    span: Float[Array, "order direction *batch"]
    rotation: Float[Array, "series series direction *batch"]
    log_order_weight: Float[Array, "order direction *batch"]  # a part of `log_weight`

    def integrand(self) -> tuple[Array, GivenRho, Array]:
        """At Gauss-Legendre nodes in sqrt(e): e, the posterior, the Bayes factor's log terms."""
        nodes = _PAIR_NODES if self.rotation.shape[2] == 2 else _BASKET_NODES
        points, weights = np.polynomial.legendre.leggauss(nodes)
        root = self.low[None, None] + self.span[None, None] * column(
            (points + 1) / 2, self.log_weight
        )
        e = root * root
        precision = None if self.start_scale is None else e * (2 - e) * self.start_scale[None]
        posterior = given_rho(self.sums.expanded(), e, precision)
        # The prior density of sqrt(e) is proportional to e^(-1/2), so e joins the determinant.
        weighted = posterior._replace(gain=posterior.gain * e)
        terms = weighted.log_likelihood(self.dof[None, None], self.unit[None, None])
        return (
            e,
            posterior,
            terms + self.log_weight[None] + column(np.log(weights), self.log_weight),
        )


@jax.jit
def log_bayes_factor(moments: Moments) -> Float[Array, ""]:
    """The robust test's log Bayes factor; positive favours cointegration. Differentiable."""
    check_single(moments)
    return log_evidence(moments)


def log_evidence(moments: Moments) -> Float[Array, "*batch"]:
    """`log_bayes_factor` for a batch on trailing axes."""
    terms = log_total(mixture(moments).integrand()[2])
    return log_total(log_total(log_total(terms)))


def _in_differences(sums: Sums, design: Design) -> tuple[Sums, Sums]:
    """The sums without any constant, and then without X's steps too."""
    centred = sums.without_constant(1 / sums.count) if design.intercept else sums
    first, count = design.first_observed, design.num_regressors
    return centred, repeat(lambda i, s: s.without_step(first + i), count, centred)


def mixture(moments: Moments) -> Mixture:
    """Integrate out the lags, c and gamma, for every prior, order and direction."""
    design, n = moments._design, moments._rows[None, None]
    size, first = design.num_series, design.first_observed
    rotation = materialise(_rotations(moments._whitening, first))
    sums = design.by_order(moments._gram).expanded(1).changed(rotation[:, :, None])
    sums = materialise(sums._replace(count=sums.count + 0 * sums.past[0]))
    lags = column(np.arange(moments.max_order) * size, n[0])
    dof = n - design.num_slopes - lags
    centred, free = _in_differences(sums, design)
    q = _drift_size(sums, centred, n) if moments.intercept and not design.trend else None
    unit, q = materialise((free.step_step[-1, -1], q))
    by_order = materialise(_log_order_weights(unit, n, lags))
    low, high = materialise_apart(_window(free, dof, n))

    log_prior = (
        by_order
        + log((high - low) / log(n / SLOWEST))
        - math.log(size)
        - _log_unit_root(sums, q, dof, unit)
    )
    reduced, log_weight, g = _integrate_nuisance(sums, q, n, first)
    reduced, log_weight = materialise((reduced, log_weight + materialise(log_prior)[None]))
    scale = 1 / (1 + g) if moments.intercept else None
    return Mixture(reduced, log_weight, scale, dof, unit, low, high - low, rotation, by_order)


def _rotations(whitening: Matrix, first: int) -> Float[Array, "series series direction *batch"]:
    """For each observed series, the reflection whose last coordinate is its residual."""
    xp, whitening = namespace(whitening), whitening[:, first:]
    residual = whitening / xp.sqrt(total(whitening * whitening))[None]
    identity = column(np.eye(len(whitening)), residual[0])
    mirror = residual + xp.where(residual[-1:] < 0, -identity[-1], identity[-1])
    return identity - outer(mirror, mirror / (1 + xp.abs(residual[-1:])))


def _drift_size(sums: Sums, centred: Sums, n: Array) -> Array:
    """q: X's squared mean step in standard deviations, per regressor, plus 1 / n."""
    regressors = len(sums.step) - 1
    # With the constant's row put back, elimination leaves minus the quadratic form in `count`.
    bordered = centred._replace(count=0 * sums.count, step=sums.step)
    form = -repeat(lambda i, s: s.without_step(i), regressors, bordered).count
    return form / (sums.count * regressors) + 1 / n


def _integrate_drift(sums: Sums, priors: np.ndarray, q: Array | None) -> tuple[Sums, Array]:
    """Integrate out c under each prior: the new sums, and the logs of their weights."""
    weight, fixed, relative = (column(priors[:, i], sums.count) for i in range(3))
    h = 0 * fixed if q is None else fixed + relative * q[None]
    sums = sums.expanded()
    share = 1 / (1 + h * sums.count)
    return sums.without_constant(h * share), log(weight * weight * share) / 2


def _log_unit_root(sums: Sums, q: Array | None, dof: Array, unit: Array) -> Array:
    """The marginal likelihood in the limit e -> 0, where gamma merges with beta."""
    sums, log_weight = _integrate_drift(sums, _UNIT_ROOT, q)
    fit = regress(sums.step_step)
    log_fit = log_product(fit.pivots) + dof[None] * log(fit.rss / unit[None])
    return log_total(log_weight - log_fit / 2)


def _log_order_weights(rss: Array, n: Array, lags: Array) -> Array:
    """The orders' log probabilities, from the BIC of the regression in differences."""
    xp, log_n = namespace(rss), log(n)
    log_odds = xp.where(lags == 0, xp.minimum(log_n - math.log(_FIRST_ORDER_ROWS), 0), 0)
    score = log_odds - (n * log(rss / rss[:1]) + lags * log_n) / 2
    return score - log_total(score)[None]


def _integrate_nuisance(
    sums: Sums, q: Array | None, n: Array, first: int
) -> tuple[Sums, Array, Array]:
    """Integrate out c and gamma under each prior: the new sums, their log weights, and g.

    Under its prior, gamma takes all but 1 / (1 + g n) of what least squares on dX would.
    """
    sums, log_weight = _integrate_drift(sums, _COINTEGRATED, q)
    regressors, g = len(sums.step) - 1 - first, column(_COINTEGRATED[:, 3], n)
    rest = repeat(lambda i, s: s.without_step(first + i), regressors, sums)
    # dX leaves exactly nothing of itself; rounding error there would be magnified g n times.
    others = column([1] * first + [0] * regressors + [1], sums.count)
    rest = rest._replace(
        step=rest.step * others,
        past_step=rest.past_step * others[None],
        step_step=rest.step_step * outer(others, others),
    )
    kept = 1 / (1 + g * n[None])
    reduced = jax.tree.map(lambda a, b: b + (a - b) * kept[(None,) * (a.ndim - g.ndim)], sums, rest)
    return reduced, log_weight + regressors / 2 * log(kept), g


def _window(free: Sums, dof: Array, n: Array) -> tuple[Array, Array]:
    """The range of sqrt(e) that holds the mass.

    With gamma and c free, the likelihood of e is a Student t that bounds every prior's from above.
    """
    xp, slowest = namespace(free), SLOWEST / n
    free = repeat(lambda i, s: s.without_past(i), len(free.step) - 1, free)
    estimate = -free.past_step[-1, -1] / free.past_past[-1, -1]
    widening = 1 + _HEAVY_TAILS * len(free.step) / dof
    centre = xp.clip(estimate, slowest, 1)
    # The standard error is taken at the centre, since a t is flatter far from its peak.
    squares = free.step_step[-1, -1] / free.past_past[-1, -1] + centre * (centre - 2 * estimate)
    error = xp.sqrt(squares / dof)
    # An estimate outside the prior's range makes the likelihood fall off faster at that end.
    # Only part of that is relied on, since the priors with small g fall off more slowly.
    gap = xp.abs(centre - estimate) / (4 * widening**3)
    below, above = (xp.sqrt(gap**2 + (width * widening * error) ** 2) - gap for width in _WINDOW)
    return xp.sqrt(xp.maximum(centre - below, slowest)), xp.sqrt(xp.minimum(centre + above, 1))
