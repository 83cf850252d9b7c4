"""The adaptive test: the robust Bayes factor on rows weighted by their precision.

Three things make the weighted likelihood safe to use as a test. See docs/maths.md.

1. It is raised to the power that makes its score's variance equal to its curvature.
2. Its evidence is limited by how clearly the fitted spread itself reverts.
3. Where that spread's moves bounce, it is limited to the evidence at the highest order.
"""

from dataclasses import replace

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxcoint.data import (
    Design,
    Moments,
    Observations,
    dickey_fuller,
    moments_of,
    step_autocorrelation,
    without_seasons,
)
from jaxcoint.methods._records import Fit
from jaxcoint.methods.adaptive._volatility import average
from jaxcoint.methods.adaptive._weights import covariance, weigh
from jaxcoint.methods.robust import _posterior
from jaxcoint.numerics import apply, exp, inverse, materialise, namespace, total

# The log Bayes factor is at most FREE + r^6, where r is the lesser of the spread's Dickey-Fuller -t
# and its n (1 - rho), each over its scale. That leaves weak evidence alone, holds a spread with
# t = -3 or a half-life of n / 10 near p = 0.01, and is no limit at half as much again. The second
# stops a smooth curve, such as a fund's slowing decay, which t alone takes for reversion.
_FREE_EVIDENCE, _T_SCALE, _PULL_SCALE, _REVERSION_POWER = 0.5, 2.9, 7.0, 6
# The third limit comes in between these lag-one correlations of the spread's moves, as of a bid-ask
# bounce. There BIC leaves out small lags, and their absence looks like reversion.
_BOUNCE = -0.1, -0.2


def weighted_moments(z: Array, mask: Array, moments: Moments) -> tuple[Moments, Array]:
    """The moments with each row weighted, and the share of a pull that they show.

    Args:
        z: Shape (series, *batch, time): the moments' series, with no gaps.
        mask: Shape (*batch, time): False for padding after the last row.
        moments: The same data's, unweighted, which give the working coordinates.
    """
    xp, design, whitening = namespace(z), moments._design, moments._whitening
    w = materialise(apply(whitening[..., None], z - moments._origin[..., None]))
    mask = mask[..., 1:].astype(z.dtype)
    first = design.first_observed
    found = weigh(w[first:, ..., 1:] - w[first:, ..., :-1], whitening[first:, first:], mask)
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
    t, e, _ = (total(posterior.direction_probs * v) for v in dickey_fuller(moments, spreads))
    bounce = total(posterior.direction_probs * step_autocorrelation(moments, spreads))
    share = xp.clip((bounce - _BOUNCE[0]) / (_BOUNCE[1] - _BOUNCE[0]), 0, 1)
    evidence = fit.statistic - share * xp.maximum(fit.statistic - posterior.at_highest_order, 0)
    reversion = xp.maximum(
        xp.minimum(-t / _T_SCALE, moments._rows * e / (_PULL_SCALE * response)), 0
    )
    evidence = xp.minimum(evidence, _FREE_EVIDENCE + reversion**_REVERSION_POWER)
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


@jax.jit(static_argnums=1)
def fit_observations(data: Observations, design: Design) -> Fit:
    """The test's figures for one data set with no padding."""
    moments, z = moments_of(data.y, data.x, design, data.time), jnp.vstack([data.x.T, data.y[None]])
    with jax.default_matmul_precision("highest"):
        z = design.with_time(without_seasons(z, data.time, design), data.time)
        return summarise(*weighted_moments(z, data.mask, moments))
