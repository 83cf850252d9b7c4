"""Which stretches of time each series covers, so that a basket is screened on its own rows.

The rows are cut into periods, and a set of periods is the bits of an integer. A basket's span is
the set that all its members cover. Baskets with one span share their cross products.
"""

from typing import NamedTuple

import numpy as np

MOST_PERIODS = 32
# The first of these that gives few enough spans is used. The last cannot give too many.
_PERIODS, _MOST_SPANS = (MOST_PERIODS, 16, 8), 256
# A series does not cover a period if it is absent for more than this share of it.
_ABSENT = 0.25


class Coverage(NamedTuple):
    """The periods of a panel."""

    period: np.ndarray  # of each row
    covered: np.ndarray  # by each series

    @staticmethod
    def of(present: np.ndarray, size: int) -> "Coverage":
        """For baskets of `size`, from a mask of (series, time).

        A series is absent before its first value, after its last, and in a gap that outlasts a
        period.
        """
        length = present.shape[1]
        time = np.arange(length)
        before = np.maximum.accumulate(np.where(present, time, -length), 1)
        after = np.minimum.accumulate(np.where(present, time, 2 * length)[:, ::-1], 1)[:, ::-1]
        for most in _PERIODS:
            count = min(most, length)
            period = time * count // length
            starts = np.searchsorted(period, np.arange(count))
            absent = np.add.reduceat(after - before - 1 > length / count, starts, 1, int)
            covered = (absent <= _ABSENT * np.bincount(period)) @ (1 << np.arange(count))
            if len(spans_of(covered, size)) <= _MOST_SPANS:
                break
        return Coverage(period, covered)

    def rows(self, span: int) -> np.ndarray:
        """A mask of the span's rows."""
        return (span >> self.period) & 1 > 0


def spans_of(covered: np.ndarray, size: int) -> np.ndarray:
    """The spans of baskets of these series. The search stops once it has too many."""
    spans = own = np.unique(covered)
    for _ in range(size - 1):
        if len(spans) <= _MOST_SPANS:
            spans = np.unique(spans[:, None] & own)
    return spans
