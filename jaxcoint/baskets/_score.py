"""The screen's score: how much faster a basket reverts than any of its subsets.

With z the centred levels, dz the next moves and w a weight for each row, a panel has two matrices,

    A = sum w z z'        B = -n sum w z dz', made symmetric

For a spread v'z the ratio v'Bv / v'Av is n (1 - rho), Dickey and Fuller's coefficient statistic. A
basket's reversion is trace(A^-1 B) on its own block. Leaving a member out lowers that by the ratio
of the member's residual on the others, which is called its gain here. With g the least gain, the
best subset has the reversion s = reversion - g, and the score of a basket of k is

    min(reversion, 2 g) / (1 + (s / (50 (k - 1)))^4)

So a strong pair lifts none of the baskets that hold it, and two such pairs sink theirs.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

# A subset may supply up to half of the reversion that a basket is credited with.
_GAIN_FACTOR = 2.0
# For each of its members, a subset with this much reversion is far beyond unrelated walks.
_STRONG_SUBSET = 50.0
# y is the first member whose weight is at least this share of the largest.
_MINOR = 0.25
# Added to the unit diagonal of A, so that an exact copy of a series has a gain of about 0.
_RIDGE = 1e-12


class CrossProducts(NamedTuple):
    """A and B, shaped (series, series)."""

    levels: np.ndarray
    pulls: np.ndarray

    @staticmethod
    @np.errstate(all="ignore")
    def of(levels: np.ndarray, moves: np.ndarray, terms: np.ndarray) -> "CrossProducts":
        """From rows that are each times the root of their weight.

        Args:
            levels: Shape (series, time).
            moves: The same shape: the move that follows each level.
            terms: Shape (term, time): the constant and any trend, to take out of the levels.
        """
        basis = np.linalg.qr(terms.T)[0]
        levels = levels - (levels @ basis) @ basis.T
        scale = np.linalg.norm(levels, axis=1, keepdims=True)
        levels /= scale
        cross = levels @ (moves / scale).T
        squares = levels @ levels.T
        squares[np.diag_indices_from(squares)] += _RIDGE
        return CrossProducts(squares, (cross + cross.T) * (-levels.shape[1] / 2))


@np.errstate(all="ignore")
def score(products: CrossProducts, members: np.ndarray) -> np.ndarray:
    """The scores of baskets, given as (member, basket). One that has none gets -inf."""
    least = np.inf
    for shift in range(len(members)):
        reversion, gain = _reversion(products, list(np.roll(members, shift, 0)))
        least = np.minimum(least, gain)
    subset = np.maximum(reversion - least, 0) / (_STRONG_SUBSET * (len(members) - 1))
    scores = np.minimum(reversion, _GAIN_FACTOR * least) / (1 + np.square(subset * subset))
    return np.where(np.isnan(scores), -np.inf, scores)


def ceiling(products: CrossProducts, stems: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """A quick upper bound on any positive score of each stem with each last member: (stem, last).

    A stem is a basket without its last member, and they are given as (member, stem).
    """
    unbroken = lasts[-1] - lasts[0] == len(lasts) - 1
    columns = slice(lasts[0], lasts[-1] + 1) if unbroken else lasts
    reversion, gain = _reversion(products, [*stems[..., None], columns])
    gain *= _GAIN_FACTOR
    return np.minimum(reversion, gain, out=gain)


def y_first(products: CrossProducts, members: np.ndarray) -> np.ndarray:
    """The order of each basket's members that avoids a minor one as y, shaped like `members`.

    A member's weight in the tightest spread, in its own standard deviations, is about the root of
    its diagonal entry in A^-1. A minor y would give huge hedge ratios.
    """
    blocks = products.levels[members.T[:, :, None], members.T[:, None]]
    inverse = np.linalg.pinv(np.nan_to_num(blocks), hermitian=True)
    weight = np.sqrt(abs(inverse.diagonal(0, 1, 2)))
    y = (weight >= _MINOR * weight.max(1, keepdims=True)).argmax(1)
    return np.argsort(np.arange(len(members))[:, None] != y, 0, kind="stable")


@np.errstate(all="ignore")
def _reversion(products: CrossProducts, members: Sequence) -> tuple[np.ndarray, np.ndarray]:
    """trace(A^-1 B), and the last member's gain, by regressing out one member after another."""
    size = len(members)
    a, b = (_block(matrix, members) for matrix in products)
    reversion: Any = 0.0
    for i in range(size):
        gain = b[i, i] / a[i, i]
        reversion = reversion + gain
        slope = {j: a[i, j] / a[i, i] for j in range(i + 1, size)}
        for j in range(i + 1, size):
            rest = b[i, j] - slope[j] * b[i, i]
            for k in range(j, size):
                a[j, k] = a[j, k] - slope[j] * a[i, k]
                b[j, k] = b[j, k] - slope[j] * b[i, k] - slope[k] * rest
    return reversion, gain


def _block(matrix: np.ndarray, members: Sequence) -> dict[tuple[int, int], np.ndarray]:
    """The upper triangle of each basket's block. A slice of last members takes whole rows."""

    def entry(i: int, j: int) -> np.ndarray:
        if i == j:
            return matrix.diagonal()[members[i]]
        if isinstance(members[j], slice):
            return matrix[members[i][:, 0], members[j]]
        return matrix.take(members[i] * len(matrix) + members[j])

    return {(i, j): entry(i, j) for i in range(len(members)) for j in range(i, len(members))}
