"""Pairs as a tile: two sets of series, between which inner products are one matrix product."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


def gap_rank(values: np.ndarray) -> np.ndarray:
    """An order of the series in which those with the same gaps are neighbours."""

    def pattern(present: np.ndarray) -> tuple[bytes, int, int]:
        if present.all():
            return b"", 0, len(present) - 1
        rows = np.flatnonzero(present)
        first, last = (int(rows[0]), int(rows[-1])) if len(rows) else (0, 0)
        return rows[:-1][np.diff(rows) > 1].tobytes(), first, last

    patterns = list(map(pattern, ~np.isnan(values)))
    return np.argsort(sorted(range(len(values)), key=patterns.__getitem__))


class Pairs(NamedTuple):
    """Series numbers, one from each side of a tile. y is the first, or the second where `swap`."""

    first: np.ndarray
    second: np.ndarray
    swap: np.ndarray

    @staticmethod
    def of(members: np.ndarray, rank: np.ndarray | None) -> "Pairs":
        """From rows (x, y). The first of each pair is the earlier in `rank`."""
        x, y = members[:, 0], members[:, 1]
        swap = x < y if rank is None else rank[x] < rank[y]
        return Pairs(np.where(swap, x, y), np.where(swap, y, x), swap)


def split_sides(pairs: Pairs, count: int) -> tuple[np.ndarray, list[slice], Any, Any]:
    """The series used, the one or two sets that they make, and each pair's place in those."""
    used = [np.bincount(side, minlength=count) > 0 for side in pairs[:2]]
    if (used[0] & used[1]).sum() > (used[0] | used[1]).sum() / 2:
        used = [used[0] | used[1]]
    ends = np.cumsum([0, *map(np.count_nonzero, used)])
    i, j = np.cumsum(used[0])[pairs.first] - 1, np.cumsum(used[-1])[pairs.second] - 1
    return np.nonzero(used)[1], list(map(slice, ends, ends[1:])), i, j


class Sides(NamedTuple):
    """What a method made of each set's series, and the places of each pair's two in those."""

    left: Any
    right: Any
    first: Any
    second: Any
    swap: Any  # whether y is the second
    # `inner(a, b, i, j)` multiplies every row of a's series i by every row of b's series j. a and b
    # are lists of rows, shaped (series, time). Its result is shaped (a's row, b's row, pair).
    inner: Callable[[Any, Any, Any, Any], Any]
