"""The weight of each row under Student t shocks whose scale moves over time.

    weight_t = 1 / (v_t + m_t^2 / nu)

m_t is the size of the row's shock, v_t its local variance and nu the degrees of freedom. All three
come from the sizes of the series' moves, and not from their signs or their levels, so the weights
cannot make a random walk seem to revert. With normal shocks of one variance they are all but equal.

Arrays are shaped (series, *batch, time), or the same without the series.
"""

import math
from typing import NamedTuple

from jaxtyping import Array, Float

from jaxcoint.methods.adaptive._volatility import local_variance
from jaxcoint.numerics import (
    Matrix,
    apply,
    average,
    averages,
    inverse,
    materialised,
    namespace,
    product,
    total,
)

# 1 / nu approaches this for the heaviest tails, and is half of it at this excess of E z^2 / E|z|^2
# over a normal's. An excess within `_NOISE` / sqrt(n), about two standard errors, counts as none.
_HEAVIEST, _HALF_HEAVY, _NOISE = 0.4, 0.05, 0.6
# Beyond this m^2 / (nu v), a move of some 25 typical ones, a row soon counts for nothing.
_WILD = 250.0
# The first weights are a t's with so many degrees of freedom, on the series' own moves.
_FIRST_DEGREES = 4.0
# E|z| / (E sqrt|z|)^2 for a normal z.
_MEAN_OVER_ROOTS = 1.18
# Keeps the root of a size of 0 differentiable.
_TINY = 1e-9
_MAX_UNROLLED_SERIES = 3


class Weighting(NamedTuple):
    """The rows' weights, and what follows from them."""

    weights: Float[Array, "*batch time"]
    square: Float[Array, "*batch time"]  # m_t^2
    # The beliefs, from 0 to 1, that the tails are heavy and that the volatility changes.
    heavy: Float[Array, "*batch 1"]
    changing: Float[Array, "*batch 1"]
    # A large move gets a small weight, so a weighted regression finds only this share of a pull.
    response: Float[Array, "*batch 1"]


def weigh(steps: Array, basis: Matrix, whitening: Matrix, mask: Array) -> Weighting:
    """Weigh the rows by their moves.

    Args:
        steps: The working series' moves.
        basis: Shape (series, series, *batch): from the working series to the caller's.
        whitening: Its inverse.
        mask: 1 for a real row and 0 for padding.
    """
    xp, size = namespace(steps), len(steps)
    shocks = _shocks(steps, whitening, _first_weights(_moves(steps, basis, mask), mask))
    square = total(r * r for r in shocks) / size + _TINY
    variance, changing = local_variance(xp.sqrt(square), mask)
    scale = _inverse_root(variance)
    heavy = _belief_in_heavy_tails(shocks, scale, mask)
    inverse_degrees = _inverse_degrees(heavy, xp.sqrt(square) * scale, mask)
    weights, t_weight = _t_weights(inverse_degrees * square * scale**2, scale, mask)
    response = 1 - (1 + 1 / size) * (1 - average(t_weight, weights))
    return Weighting(weights, square, heavy, changing, response)


_mean = materialised(average)


@materialised
def _moves(steps: Array, basis: Matrix, mask: Array) -> Array:
    """The caller's series' moves, less their means."""
    return apply(basis[..., None], steps - _mean(steps, mask[None]))


@materialised
def _first_weights(moves: Array, mask: Array) -> Array:
    """Student t weights on the moves themselves, good enough to find the shocks with."""
    standard = moves * (1 / _typical_move(abs(moves), mask[None]))
    return mask / (_FIRST_DEGREES + total(standard**2) / len(moves))


@materialised
def _shocks(steps: Array, whitening: Matrix, weights: Array) -> list[Array]:
    """What a weighted regression on the others leaves of each series' move, in standard units."""
    centred, series = steps - _mean(steps, weights[None]), range(len(steps))
    loadings = _residual_loadings(covariance(centred, weights), whitening)[..., None]
    return [total(loadings[i, j] * centred[j] for j in series) for i in series]


@materialised
def _residual_loadings(steps_covariance: Matrix, whitening: Matrix) -> Matrix:
    """Each row maps the working moves to one series' shock, with a variance of 1."""
    loadings = product(whitening.swapaxes(0, 1), inverse(steps_covariance))
    return loadings / namespace(loadings).sqrt(total(loadings.swapaxes(0, 1) * whitening))[:, None]


@materialised
def _inverse_root(variance: Array) -> Array:
    return 1 / namespace(variance).sqrt(variance)


def _belief_in_heavy_tails(shocks: list[Array], scale: Array, mask: Array) -> Array:
    """From 0 to 1, by how far the scaled shocks' E z^2 / E|z|^2 exceeds a normal's pi / 2."""
    xp = namespace(scale)
    sizes = [abs(r) * scale for r in shocks]
    means = averages([*sizes, *((size, size) for size in sizes)], mask)
    ratios = (square / mean**2 for mean, square in zip(means, means[len(sizes) :], strict=False))
    excess = total(ratios) / (len(shocks) * math.pi / 2) - 1
    excess = xp.maximum(excess - _NOISE / xp.sqrt(mask.sum(-1, keepdims=True)), 0)
    return excess / (excess + _HALF_HEAVY)


@materialised
def _inverse_degrees(heavy: Array, sizes: Array, mask: Array) -> Array:
    """1 / nu, in the units of a typical scaled shock."""
    return _HEAVIEST * heavy / _typical(sizes, mask) ** 2


@materialised
def _t_weights(scaled_square: Array, scale: Array, mask: Array) -> tuple[Array, Array]:
    """The rows' weights, and their Student t factor alone. `scaled_square` is m^2 / (nu v)."""
    t_weight = 1 / (1 + scaled_square * (1 + scaled_square / _WILD))
    return mask * t_weight * scale**2, t_weight


def _typical(size: Array, mask: Array) -> Array:
    """The mean size of normal shocks, estimated from roots so that a wild one hardly moves it."""
    xp = namespace(size)
    roots = xp.where(size > 0, xp.sqrt(xp.where(size > 0, size, 1)), 0)
    return _MEAN_OVER_ROOTS * average(roots, mask) ** 2


_typical_move = materialised(_typical)


def covariance(centred: Array, weights: Array) -> Matrix:
    """The weighted mean products of the series, shaped (series, series, *batch)."""
    xp, size = namespace(centred), len(centred)
    if size > _MAX_UNROLLED_SERIES:
        rows = xp.moveaxis(centred, 0, -2)
        shares = weights / weights.sum(-1, keepdims=True)
        return xp.moveaxis((rows * shares[..., None, :]) @ rows.mT, (-2, -1), (0, 1))
    places = [(i, j) for i in range(size) for j in range(i + 1)]
    means = averages(((centred[i], centred[j]) for i, j in places), weights)
    sums = {place: mean[..., 0] for place, mean in zip(places, means, strict=True)}
    return xp.stack(
        [xp.stack([sums[max(i, j), min(i, j)] for j in range(size)]) for i in range(size)]
    )
