"""Telling a series that is related to many from one that only looks so.

A series with a large temporary component seems to revert against almost any partner. If its
partners were really tied to it, they would be tied to each other. So its links to strangers, the
series that show no sign of a relation with its partner, measure how inflated its p-values are.
"""

import numpy as np

# Two series have a link at the first p-value, and are tied at the second.
_LINKED, _TIED = 0.01, 0.001
# Two series are strangers above this p-value. In a cluster that reverts slowly many true pairs
# miss _LINKED, but few miss this, while most unrelated pairs do.
_STRANGERS = 0.15
# A pair is spared if it beats the series' best link outside its group by this factor in p.
_STANDS_OUT = 10.0
# How many of a series' best links are searched for one outside the group.
_RIVALS = 8
_PAIRS_PER_PASS = 10_000


class Links:
    """The pairs of a scan that have small p-values, by series."""

    def __init__(self, y: np.ndarray, x: np.ndarray, pvalue: np.ndarray, num_series: int) -> None:
        """`pvalue` is NaN for a pair that was not tested."""

        def both_ways(level: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            at = np.flatnonzero(pvalue <= level)
            return np.r_[y[at], x[at]], np.r_[x[at], y[at]], np.tile(pvalue[at], 2)

        tested = ~np.isnan(pvalue)
        self._partners = np.bincount(np.r_[y[tested], x[tested]], minlength=num_series)
        self._acquainted, self._linked, self._tied = (
            _bits(*both_ways(level)[:2], num_series) for level in (_STRANGERS, _LINKED, _TIED)
        )
        a, b, p = both_ways(_LINKED)
        self._count = np.bincount(a, minlength=num_series)
        order = np.lexsort((p, a))
        place = np.arange(len(a)) - (np.cumsum(self._count) - self._count)[a[order]]
        best, place = order[place < _RIVALS], place[place < _RIVALS]
        self._best = np.zeros((num_series, _RIVALS), int)
        self._best_pvalue = np.full((num_series, _RIVALS), np.inf)
        self._best[a[best], place], self._best_pvalue[a[best], place] = b[best], p[best]

    def discounted(self, series: np.ndarray, partner: np.ndarray, pvalue: np.ndarray) -> np.ndarray:
        """These pairs' p-values, to the power that would calibrate the rest of `series`' row."""
        parts = (slice(i, i + _PAIRS_PER_PASS) for i in range(0, len(series), _PAIRS_PER_PASS))
        in_both = (self._linked[series[at]] & self._acquainted[partner[at]] for at in parts)
        shared = np.concatenate([np.bitwise_count(bits).sum(1, int) for bits in in_both])
        strays = np.maximum(self._count[series] - shared - 1, 0)
        outsiders = np.maximum(self._partners[series] - self._count[partner], strays)
        # One link in 1 / _LINKED more partners is assumed, so that a small scan proves little.
        power = np.minimum(np.log((strays + 1) / (outsiders + 1 / _LINKED)) / np.log(_LINKED), 1)
        rivals = self._best[series]
        tied = (self._tied[partner[:, None], rivals // 8] >> (rivals % 8)) & 1
        close = self._best_pvalue[series] < _STANDS_OUT * pvalue[:, None]
        rivalled = (close & (tied == 0) & (rivals != partner[:, None])).any(1)
        return np.where(rivalled, pvalue**power, pvalue)


def _bits(rows: np.ndarray, columns: np.ndarray, size: int) -> np.ndarray:
    """A square matrix with these entries set, each named once, at eight to the byte."""
    width = -(-size // 8)
    matrix, places = np.zeros(size * width, np.uint8), rows.astype(int) * width + (columns >> 3)
    np.add.at(matrix, places, (1 << (columns & 7)).astype(np.uint8))
    return matrix.reshape(size, width)
