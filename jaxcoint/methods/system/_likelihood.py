"""The likelihood of one relation among the series, from their moments.

    dz_t = a g_{t-1} + sum_{i<k} Gamma_i dz_{t-i} + constant + trend + eps_t,    g_t = v'z_t

A gap g that starts from rest moves the series by b g / e in all, where

    b = (I - sum Gamma_i)^-1 a,    e = -v'b

So b says who closes the gap, and the gap lasts as long on average as one that loses the share e in
each row. The deterministic terms and the lags are integrated out. The order k, and the shocks'
covariance, are fixed at their estimates from the regression on all the levels.

v and b are given in coordinates where the long-run covariance of the shocks is the identity.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Array, Float

from jaxcoint.data import PAST, Moments, Vector
from jaxcoint.methods.system._attenuation import step_gain
from jaxcoint.methods.system._centre import centred
from jaxcoint.numerics import (
    Matrix,
    apply,
    cholesky,
    column,
    eliminate,
    eliminate_nested,
    inverse,
    largest,
    log_product,
    materialise,
    namespace,
    product,
    sandwich,
    total,
)


class Lines(NamedTuple):
    """The regressions of the gap and of its step on the constant and any trend, as maps of v."""

    level: Float[Array, "terms series *batch"]
    step: Float[Array, "terms series *batch"]
    covariance: Float[Array, "terms terms *batch"]  # of the second's coefficients


class Likelihood(NamedTuple):
    """Given v, b is normal about `score` v / G with variance 1 / G, where G = v' `levels` v."""

    levels: Matrix
    score: Matrix
    centre: Vector
    lines: Lines | None
    order: Float[Array, "*batch"]
    # From v to the weights of the caller's series, and from b to their moves and their loadings.
    to_weights: Matrix
    to_moves: Matrix
    to_loadings: Matrix
    # From v to the least-squares loadings, times G.
    loadings_score: Matrix
    # From v to the weights of the working series, and to those of the caller's in units of their
    # own long-run shocks.
    to_working: Matrix
    standard_weights: Matrix
    # Of the sum of the lags' coefficients: its fall for each unit of a v', and its covariance.
    lag_slope: Matrix
    lag_covariance: Matrix
    # The `step_gain`, and the covariance of the working series' shocks after it.
    gain: Matrix
    covariance: Matrix

    @property
    def lag_doubt(self) -> Float[Array, "*batch"]:
        """The factor by which doubt about the lags raises b's variance, by the delta method."""
        v = self.centre
        b = apply(self.score, v) / total(v * apply(self.levels, v))[None]
        return self._through_lags(v, b)[1]

    def loadings(self, v: Vector, b: Vector) -> Vector:
        """The mean of a given v and b.

        Least squares estimates both a and the lags, and a = (I - sum Gamma_i) b moves each in
        proportion to its error. For series that nearly move as one, it is the lags that give way.
        """
        fitted = apply(self.loadings_score, v) / total(v * apply(self.levels, v))[None]
        shift, doubt = self._through_lags(v, b)
        return fitted + (apply(self.to_loadings, b) - fitted) * (shift / doubt)[None]

    def _through_lags(self, v: Vector, b: Vector) -> tuple[Array, Array]:
        """Of the error in a + sum Gamma_i b: its covariance with a's and its variance, over a's."""
        shift = 1 - total(b * apply(self.lag_slope, v))
        squares = total(v * apply(self.levels, v))
        return shift, shift * shift + squares * total(b * apply(self.lag_covariance, b))


def likelihood_of(moments: Moments, lost: Array | None) -> Likelihood:
    """Integrate out everything but v and b. `lost` is `step_gain`'s, or None without weights."""
    xp, design = namespace(moments), moments._design
    n, size = moments._rows, design.num_series
    past, step, border = (slice(i * size, (i + 1) * size) for i in range(3))
    sums, order, dof = materialise(_at_best_order(moments))
    left, identity = materialise(eliminate(sums, size)[0]), column(np.eye(size), n)
    shocks, minus_lags = left[:size, :size], left[:size, size:]
    gain = identity + 0 * shocks if lost is None else step_gain(moments, shocks, lost)
    # The variance of a Student t, which allows for the error in the covariance.
    covariance = sandwich(gain, shocks) / xp.maximum(dof - 2, 1)[None, None]
    covariance, unlagged = materialise((covariance, identity + product(gain, minus_lags)))
    weighted = materialise(product(unlagged.swapaxes(0, 1), inverse(covariance)))
    # The last term is what the lags' errors add on average. It bounds the long-run covariance.
    precision = materialise(product(weighted, unlagged) - size * sums[border, border])
    to_weights = materialise(cholesky(precision))
    to_moves = materialise(product(inverse(precision), to_weights))
    response = materialise(product(gain, sums[step, past]))
    score = materialise(product(weighted, response))

    def between(left: Matrix, matrix: Matrix, right: Matrix) -> Matrix:
        return product(left.swapaxes(0, 1), product(matrix, right))

    levels = materialise(between(to_weights, sums[past, past], to_weights))
    centre, score = centred(levels, materialise(between(to_moves, score, to_weights)), design.trend)
    observed = (slice(design.first_observed, None),) * 2
    weights = product(moments._whitening[observed].swapaxes(0, 1), to_weights)
    moves = product(moments._basis[observed], to_moves)
    return materialise(
        Likelihood(
            levels=levels,
            score=score,
            centre=centre,
            lines=_lines(moments, gain, to_weights) if design.intercept else None,
            order=order,
            to_weights=weights,
            to_moves=moves,
            to_loadings=product(moments._basis[observed], product(unlagged, to_moves)),
            loadings_score=product(moments._basis[observed], product(response, to_weights)),
            to_working=to_weights,
            standard_weights=weights * xp.sqrt(total(moves.swapaxes(0, 1) ** 2))[:, None],
            lag_slope=-between(to_moves, sums[border, past], to_weights),
            lag_covariance=-between(to_moves, sums[border, border], to_moves),
            gain=gain,
            covariance=covariance,
        )
    )


def detrended(moments: Moments) -> Matrix:
    """The Gram matrix of the lagged steps, the levels and the steps, given the fixed terms."""
    fixed, varying = _rows_of(moments)
    rows = np.r_[fixed, varying.ravel()]
    return eliminate(moments._gram[rows[:, None], rows[None]], len(fixed))[0]


def _rows_of(moments: Moments) -> tuple[np.ndarray, np.ndarray]:
    """The matrix's rows for the constant and time, and for each (term, observed series)."""
    design = moments._design
    first, positions = design.first_observed, design.positions
    fixed = np.r_[np.full(int(design.intercept), design.constant), positions[PAST, :first]]
    return fixed, positions[:, first:]


def _lines(moments: Moments, gain: Matrix, to_weights: Matrix) -> Lines:
    fixed, varying = _rows_of(moments)
    own, past, step = (moments._gram[fixed[:, None], at[None]] for at in (fixed, *varying[PAST:]))
    covariance, step = inverse(own), product(step, gain.swapaxes(0, 1))
    level, step = (product(covariance, product(sums, to_weights)) for sums in (past, step))
    return Lines(level, step, covariance)


def _at_best_order(moments: Moments) -> tuple[Matrix, Array, Array]:
    """The levels' and steps' sums given the lags, the order, and its degrees of freedom.

    The sums have a border of further columns, in which regressing out the lags leaves minus the
    sum of their coefficients. The order is chosen by Akaike's corrected criterion, which is
    generous: a lag that is left out biases the half-life, and a needless one costs little.
    """
    xp, design, n = namespace(moments), moments._design, moments._rows
    size, lags, gram = design.num_series, design.max_order - 1, detrended(moments)
    marks = np.zeros((len(gram) + size,) * 2)
    marks[: lags * size, -size:] = np.tile(np.eye(size), (lags, 1))
    gram = xp.pad(gram, [(0, size)] * 2 + [(0, 0)] * n.ndim) + column(marks + marks.T, n)
    by_order = materialise(eliminate_nested(materialise(gram), size, lags))

    orders = column(np.arange(1, lags + 2), n)
    pivots = materialise(eliminate(by_order[:-size, :-size], 2 * size)[1][size:])
    slopes = orders * size + (design.intercept + design.trend)
    penalty = 2 * size * slopes / xp.maximum(n[None] - slopes - size - 1, 1)
    score = materialise(-log_product([pivot / pivot[:1] for pivot in pivots]) - penalty)
    order = materialise(-largest(-xp.where(score >= largest(score)[None], orders, lags + 1)))
    sums = total(xp.where(order == k + 1, by_order[:, :, k], 0) for k in range(lags + 1))
    return sums, order, n - order * size - (design.intercept + design.trend)
