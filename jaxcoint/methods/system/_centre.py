"""The relation about which the posterior lies.

It is Johansen's estimate, unless the levels predict more of the steps than one relation can. A
second relation does that, and so does a drift that changes, as in a bill fund or a price index.
The likelihood could then prefer a combination that predicts well and hardly reverts. So the one
that reverts fastest is taken instead, and what else the levels predict is set aside.
"""

from jaxcoint.data import Vector
from jaxcoint.numerics import (
    Matrix,
    apply,
    inverse,
    materialise,
    namespace,
    outer,
    product,
    repeat,
    total,
)

# An eigenvalue 5% below the largest is all but gone after so many squarings.
_SQUARINGS = 7
# The fastest relation is well defined if it is an eigenvector to within this share.
_MISFIT = 1e-3


def centred(levels: Matrix, score: Matrix, trend: bool) -> tuple[Vector, Matrix]:
    """The unit vector v, and the score with anything that is set aside taken out."""
    xp, others = namespace(levels), len(levels) - 1
    slopes = materialise(product(inverse(levels), score.swapaxes(0, 1)))
    explained = materialise(product(slopes, score))
    likeliest, fastest = leading_vector(xp.stack([explained, slopes], 2)).swapaxes(0, 1)
    trace = total(explained[i, i] for i in range(len(levels)))
    trace = trace - total(likeliest * apply(explained, likeliest))
    image = apply(slopes, fastest)
    pull = -total(fastest * image)
    reverts = xp.sqrt(total((image + pull[None] * fastest) ** 2)) < _MISFIT * pull
    aside = materialise(reverts & (trace > _trace_limit(others, trend)))
    with_gap = apply(levels, fastest)
    alone = outer(apply(score, fastest), with_gap / total(fastest * with_gap)[None])
    centre = xp.where(aside[None], fastest, likeliest)
    return materialise((centre, xp.where(aside[None, None], alone, score)))


def _trace_limit(walks: int, trend: bool) -> int:
    """What Johansen's trace statistic for so many random walks passes about once in 200 times."""
    return 2 * walks**2 + (11 if trend else 7) * walks + 5


def leading_vector(matrix: Matrix) -> Vector:
    """The unit eigenvector whose eigenvalue is largest in size, by repeated squaring."""
    xp = namespace(matrix)

    def squared(_: int, power: Matrix) -> Matrix:
        power = power / total(total(abs(power)))[None, None]
        return product(power, power)

    best, *others = repeat(squared, _SQUARINGS, matrix).swapaxes(0, 1)
    for other in others:
        best = materialise(xp.where((total(other * other) > total(best * best))[None], other, best))
    return materialise(best / xp.sqrt(total(best * best))[None])
