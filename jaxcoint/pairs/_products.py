"""The moments of a tile's pairs, from matrix products.

Each pair uses the rows that both series have. Where those are consecutive, masked products give
its sums. A pair with an inner gap, or one that the products would leave imprecise, is reduced
from its own two series instead, exactly as `coint` does.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxcoint.execution._devices import take
from jaxcoint.inference._reduce import Reduced, reduce_batch
from jaxcoint.kernels._moments import lag_terms, min_observations
from jaxcoint.pairs._standardise import RawSums, standardise

_PAIRS_PER_PASS = 1024
_VALUES_PER_PASS = 2_000_000


def gap_rank(values: np.ndarray) -> np.ndarray:
    """An order of the series in which those with the same gaps are neighbours."""

    def pattern(row: np.ndarray) -> tuple[bytes, int, int]:
        rows = np.flatnonzero(~np.isnan(row))
        first, last = (int(rows[0]), int(rows[-1])) if len(rows) else (0, 0)
        return rows[:-1][np.diff(rows) > 1].tobytes(), first, last

    patterns = list(map(pattern, values))
    return np.argsort(sorted(range(len(values)), key=patterns.__getitem__))


class Pairs(NamedTuple):
    """Series numbers, one from each side of a tile. y is the first, or the second where `swap`."""

    first: np.ndarray
    second: np.ndarray
    swap: np.ndarray
    eps: float  # the precision in which the values were stored

    @property
    def y(self) -> np.ndarray:
        return np.where(self.swap, self.second, self.first)

    @property
    def x(self) -> np.ndarray:
        return np.where(self.swap, self.first, self.second)


class _Series(NamedTuple):
    """Centred series, and their terms (series, term, row), which are 0 outside each one's span."""

    centred: np.ndarray
    centre: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    whole: np.ndarray  # finite and without a gap from start to stop
    terms: np.ndarray

    @staticmethod
    def of(values: np.ndarray, max_order: int) -> "_Series":
        present = ~np.isnan(values)
        start, stop = present.argmax(1), values.shape[1] - present[:, ::-1].argmax(1)
        whole = np.isfinite(values).sum(1) == stop - start
        centred = np.where(present & whole[:, None], values, 0)
        centre = centred.sum(1) / (stop - start)
        centred -= centre[:, None]
        terms = np.stack(lag_terms(centred, max_order), axis=1)
        for i in np.flatnonzero(stop - start < values.shape[1]):
            terms[i, :, : start[i]] = terms[i, :, max(stop[i] - max_order, 0) :] = 0
        return _Series(centred, centre, start, stop, whole, terms)

    def running_sums(self, breaks: np.ndarray) -> np.ndarray:
        """Own products, then sums, up to each break: (term + 1, term, break, series)."""
        count, size = self.terms.shape[:2]
        sums = np.zeros((len(breaks), count, size + 1, size))
        for k in range(1, len(breaks)):
            part = self.terms[:, :, breaks[k - 1] : breaks[k]]
            sums[k, :, :-1], sums[k, :, -1] = part @ part.swapaxes(1, 2), part.sum(-1)
        return np.ascontiguousarray(sums.cumsum(0).transpose(2, 3, 0, 1))


def reduce_pairs(
    values: np.ndarray, pairs: Pairs, max_order: int, intercept: bool
) -> Iterator[tuple[np.ndarray, Reduced]]:
    """Reduce the pairs a few at a time, yielding which ones and their moments."""
    y, x, done = pairs.y, pairs.x, np.zeros(len(pairs.first), bool)
    for index, reduced in _from_products(values, pairs, max_order, intercept):
        done[index] = True
        yield index, reduced
    rest, step = np.flatnonzero(~done), max(1, _VALUES_PER_PASS // (2 * values.shape[1] + 1))
    for start in range(0, len(rest), step):
        index = rest[start : start + step]
        yield (
            index,
            reduce_batch(values[np.c_[x[index], y[index]]], max_order, intercept, pairs.eps),
        )


def _from_products(
    values: np.ndarray, pairs: Pairs, max_order: int, intercept: bool
) -> Iterator[tuple[np.ndarray, Reduced]]:
    first, second, swap, eps = pairs
    (left, i), (right, j) = (np.unique(side, return_inverse=True) for side in (first, second))
    stacked, needed = values[np.r_[left, right]], min_observations(1, max_order)
    missing = np.isnan(stacked)
    # A row that one whole side lacks is in no pair, so closing it up leaves no gap.
    rows = ~(missing[: len(left)].all(0) | missing[len(left) :].all(0))
    if rows.sum() < needed:
        return
    series = _Series.of(stacked if rows.all() else stacked[:, rows], max_order)
    both = np.stack([j + len(left), i])
    both = np.where(swap, both[::-1], both)
    start, stop = series.start[both].max(0), series.stop[both].min(0)
    eligible = np.flatnonzero(series.whole[both].all(0) & (stop - start >= needed))
    if not len(eligible):
        return

    size, flat = max_order + 1, series.terms.reshape(-1, series.terms.shape[-1])
    cross = flat[len(left) * size :] @ flat[: len(left) * size].T
    cross = cross.reshape(len(right), size, len(left), size)
    breaks = np.unique(np.r_[start[eligible], stop[eligible] - max_order])
    running = series.running_sums(breaks)
    for index in np.split(eligible, range(_PAIRS_PER_PASS, len(eligible), _PAIRS_PER_PASS)):
        pair, span = both[:, index], (start[index], stop[index])
        products = np.ascontiguousarray(cross[j[index], :, i[index]].transpose(1, 2, 0))
        if swap[index].any():
            products = np.where(swap[index], products.swapaxes(0, 1), products)
        low, high = np.searchsorted(breaks, [span[0], span[1] - max_order])
        own = running.reshape(size + 1, size, -1)
        sums = own.take(high * len(stacked) + pair, axis=-1)
        sizes = np.stack([sums[-3, -2], sums[-2, -1]])
        if low.any():
            sums = sums - own.take(low * len(stacked) + pair, axis=-1)
        edges = np.vstack([span[0] + np.arange(max_order)[:, None], span[1] - 1])
        raw = RawSums(
            sums,
            products,
            sizes,
            series.centred[pair, edges[:, None]],
            series.centre[pair],
            span[1] - span[0],
        )
        reduced, precise = standardise(raw, intercept, eps)
        if precise.any():
            yield (index, reduced) if precise.all() else (index[precise], take(reduced, precise))
