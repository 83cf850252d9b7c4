"""Taking out the drift that weights make of skewed shocks.

Stocks fall sharply and climb slowly. With the falls weighted down, the moves seem to drift upwards
while the price goes nowhere, and the model takes that for a pull towards a distant mean.
"""

from jaxtyping import Array

from jaxcoint.data import Design
from jaxcoint.numerics import apply, inverse, materialise, namespace, total

# Keeps the share finite when the weights are all equal.
_RIDGE = 1e-18


def without_false_drift(gram: Array, design: Design, plain: Array, most: Array | float) -> Array:
    """The weighted matrix with its mean step moved towards the plain one, while that lessens it.

    A split or a bad last price distorts the plain mean instead, and then nothing moves.

    Args:
        gram: The weighted Gram matrix.
        design: Its terms.
        plain: Shape (series, *batch): the unweighted mean step.
        most: The share of the distance that it may move: 1, or 0 for shocks taken to be symmetric.
    """
    xp, first, sums = namespace(gram), design.first_observed, design.first_order(gram)
    mean = (sums.step / sums.count[None])[first:]
    to_plain = plain[first:] - mean
    along = apply(
        inverse(sums.without_constant(1 / sums.count).step_step[first:, first:]), to_plain
    )
    share = xp.clip(-total(along * mean) / (total(along * to_plain) + _RIDGE), 0, most)
    shift = xp.concatenate([0 * plain[:first], share[None] * to_plain])
    return design.with_drift(gram, materialise(shift))
