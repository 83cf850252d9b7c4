"""A coarse form of a pair's posterior, for the pairs that a scan's screen sets aside.

They show no sign of a relation, so their posterior is broad and a small fixed grid covers it. The
priors of v and e are the full model's, and b has its joint pattern. The lags are left out, and only
the gap's own steps weigh the nodes, so the likelihood is that of

    dg_t = constant - e g_{t-1} + shock

Arrays are laid out as (pull, relation, *batch), after any axes of series.
"""

import numpy as np
from jaxtyping import Array

from jaxcoint.data import Moments, to_relation
from jaxcoint.methods._records import Estimates
from jaxcoint.methods.system._estimates import slope_errors
from jaxcoint.methods.system._nodes import half_sphere
from jaxcoint.methods.system._posterior import JOINT, SLOWEST, relation_prior
from jaxcoint.numerics import (
    Matrix,
    apply,
    column,
    exp,
    materialise,
    namespace,
    outer,
    product,
    total,
)

_RELATIONS = 10
# n e at the middles of equal steps in its logarithm, up to what only a promising pair reaches.
_PULLS = SLOWEST * 2.3 ** (np.arange(4) + 0.5)
# Only a promising pair's log likelihood passes this, which keeps its exponential within float32.
_LIKELIEST = 40


def rough_estimates(moments: Moments) -> Estimates:
    """For pairs with an intercept. They have y_share, but no loadings.

    Any trend is that of least squares, which the working series are already free of.
    """
    xp, n, sums, trend = namespace(moments), moments._rows, moments._sums, moments._design.trend
    centred, observed = sums.without_constant(1 / n), (slice(int(trend), None),) * 2
    centred = centred.without_past(0) if trend else centred
    levels, cross, steps = materialise([block[observed] for block in centred[3:]])
    basis, to_weights = moments._basis[observed], moments._whitening[observed].swapaxes(0, 1)
    # The working series' levels are orthonormal, so even angles between them follow the posterior.
    v = column(half_sphere(2, _RELATIONS), n)
    squares, change, moved = (total(v * apply(m[:, :, None], v)) for m in (levels, cross, steps))
    weights = apply(to_weights[:, :, None], v)
    units = xp.sqrt(total((product(basis, steps) * basis).swapaxes(0, 1)))
    s = weights * units[:, None] / xp.sqrt(moved)[None]
    joint, precision = s[-1] ** 2 / total(s * s), n[None] * squares / moved
    # How much more of the pull y does, by least squares, than the joint pattern gives it.
    excess = (joint * change - weights[-1] * total(v * apply(cross, basis[-1])[:, None])) / squares
    parts = -change / squares, precision, relation_prior(s) / moved, joint, excess, total(s * s)
    pull, precision, prior, joint, excess, square = (part[None] for part in materialise(parts))

    e = column(_PULLS, squares) / n[None, None]
    # The first gap's stationary law brings the root of e.
    likelihood = exp(xp.minimum(precision * e * (pull - e / 2), _LIKELIEST))
    mass = materialise(prior * xp.sqrt(e) * likelihood)
    closed = e * joint + excess / (1 + square / (JOINT[1] ** 2 * precision * e * e))
    mass, pulled, closed = materialise([total(mass * a) for a in (1, e, closed)])
    squared = xp.moveaxis(outer(v, v) / moved[None, None], 2, 0)
    means = [total(squared * a[:, None, None]) / total(a)[None, None] for a in (mass, pulled)]
    e, y_share = total(pulled) / total(mass), total(closed) / total(pulled)
    (square, pulled_square), e, y_share = materialise((means, e, y_share))

    slope = materialise(_leading_slope(product(pulled_square, steps)))
    level, step = (a[-1] - slope * a[-2] for a in (sums.past, sums.step))
    # As in `gap_line`, the first gap draws the mean towards 0.
    slopes = xp.stack([*[0 * slope] * trend, slope])
    slopes, intercept = to_relation(moments, slopes, (e * level + step) / (n * e + 2))
    return Estimates(
        beta=slopes[-1:],
        beta_sd=slope_errors(to_weights, slopes[-1:], square),
        intercept=intercept,
        trend_slope=slopes[0] if trend else None,
        rho=1 - e,
        y_share=y_share,
    )


def _leading_slope(matrix: Matrix) -> Array:
    """The slope for which (-slope, 1) is a 2 x 2 matrix's leading eigenvector."""
    xp, half = namespace(matrix), (matrix[0, 0] - matrix[1, 1]) / 2
    root = xp.sqrt(xp.maximum(half * half + matrix[0, 1] * matrix[1, 0], 0))
    return xp.where(half > 0, -(half + root) / matrix[1, 0], matrix[0, 1] / (half - root))
