"""Undoing what adaptive's weights do to the coefficients.

A row's weight falls with m'Q m, where m is its move, and the pull is a part of that move. To first
order a weighted regression therefore finds I - 2 u S Q times each true coefficient. Here S is the
shocks' covariance, Q is scaled so that m'Q m has mean 1, and u is the mean share of its weight that
a row loses to its own size.
"""

from jaxtyping import Array

from jaxcoint.data import Moments
from jaxcoint.numerics import Matrix, inverse, materialise, namespace, product, total

# The theory's 2 overshoots, since the series' tails are not alike. This is what planted pairs show.
_ATTENUATION = 1.75
# Real returns give a u near 0.17. This limit keeps the matrix invertible for any others.
_MOST_LOST = 0.4


def step_gain(moments: Moments, shocks: Matrix, lost: Array) -> Matrix:
    """The inverse of that matrix, from the working series' residual products and u."""
    xp, design, sums = namespace(moments), moments._design, moments._sums
    sums = sums.without_constant(1 / sums.count) if design.intercept else sums
    observed = (slice(design.first_observed, None),) * 2
    whitening = moments._whitening[observed]
    # Each column gives what the others leave of one series' move.
    own = materialise(product(inverse(sums.step_step[observed]), whitening))
    scale = _ATTENUATION * xp.minimum(lost, _MOST_LOST)[None] / (len(own) * total(whitening * own))
    precision = materialise(inverse(shocks))
    seen = materialise(precision - product(own * scale[None], own.swapaxes(0, 1)))
    return materialise(product(inverse(seen), precision))
