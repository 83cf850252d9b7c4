"""Moments whose rows are weighted by their precision.

The weighted likelihood is raised to the power that makes its score's variance equal to its
curvature, as a true likelihood's is. That is done by scaling the weights' sum.
"""

from dataclasses import replace
from typing import NamedTuple

from jaxtyping import Array, Float

from jaxcoint.data import Moments, Rows
from jaxcoint.methods.adaptive._skew import without_false_drift
from jaxcoint.methods.adaptive._weights import covariance, weigh
from jaxcoint.numerics import apply, average, averages, inverse, materialised, namespace, total

# No row counts for more than so many, or one bad tick would decide the power.
_MOST_LEVERAGE = 8.0


class Weighted(NamedTuple):
    """Weighted moments, and what the test must know of their weights."""

    moments: Moments
    response: Float[Array, "*batch"]  # the share of a pull that they show
    only_heavy: Float[Array, "*batch"]  # the belief in heavy tails with steady volatility
    departure: Float[Array, "*batch"]  # the belief in either of heavy tails and changing volatility
    skew: Float[Array, "*batch"]  # 1, or 0 for the test as it was first released


def weighted_moments(max_order: int, many: bool, data: Rows, skew: Array | float) -> Weighted:
    """The moments with each row weighted.

    Args:
        max_order: That of the result.
        many: As in `Design.gram`.
        data: Their moments give the terms and the working coordinates. The sums are not read.
        skew: 1 to allow for skewed shocks, and 0 not to.
    """
    xp, moments, m = namespace(data), data.moments, max_order
    design, whitening = replace(moments._design, max_order=m), moments._whitening
    z = xp.moveaxis(data.with_time(), -2, 0)
    origin = z[..., m - 1] if design.intercept else xp.zeros_like(z[..., 0])
    w = _working_series(z, whitening, origin)
    mask = data.mask[..., 1:].astype(z.dtype)
    first = design.first_observed
    found = weigh(
        w[first:, ..., 1:] - w[first:, ..., :-1],
        moments._basis[first:, first:],
        whitening[first:, first:],
        mask,
    )
    weights, square = found.weights[..., m - 1 :], found.square[..., m - 1 :]
    rows = mask[..., m - 1 :].sum(-1, keepdims=True)
    weights = _summing_to(rows, weights)

    departure = 1 - (1 - found.heavy) * (1 - found.changing)
    power = _likelihood_power(w[..., :-m], weights, square, rows) ** departure
    fewest = design.min_observations - m
    count = fewest + power * (rows - fewest)
    gram = design.gram(xp.moveaxis(w, 0, -2), weights, many) * (count / rows)[..., None]
    plain = (w[..., -1] - w[..., m - 1]) / rows[None, ..., 0]
    gram = without_false_drift(xp.moveaxis(gram, (-2, -1), (0, 1)), design, plain, skew)
    weighted = Moments(gram, moments._basis, whitening, origin, design)
    only_heavy, skew = found.heavy * (1 - found.changing), skew + 0 * departure
    return Weighted(weighted, *(a[..., 0] for a in (found.response, only_heavy, departure, skew)))


@materialised
def _working_series(z: Array, whitening: Array, origin: Array) -> Array:
    return apply(whitening[..., None], z - origin[..., None])


@materialised
def _summing_to(rows: Array, weights: Array) -> Array:
    return weights * (rows / weights.sum(-1, keepdims=True))


def _likelihood_power(levels: Array, weights: Array, square: Array, rows: Array) -> Array:
    """The score's variance as weighted least squares assumes it, over its sandwich estimate.

    The levels are those of a few rows earlier, so that a spike which reverts at once is not taken
    for a rise in variance. The weights have mean 1.
    """
    leverage = _leverage(_centred(levels, weights), weights)
    plain, assumed, sandwich = averages([square, leverage, (weights * square, leverage)], weights)
    return plain * assumed / sandwich


@materialised
def _centred(levels: Array, weights: Array) -> Array:
    return levels - average(levels, weights[None])


@materialised
def _leverage(centred: Array, weights: Array) -> Array:
    """Each row's squared distance from the mean, in standard deviations and per series, capped."""
    precision = materialised(inverse)(covariance(centred, weights))[..., None]
    distance = total(centred * apply(precision, centred)) / len(centred)
    return namespace(centred).minimum(distance, _MOST_LEVERAGE)
