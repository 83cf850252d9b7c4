"""The moments of a tile's pairs, from matrix products.

Each pair uses the rows that both series have. Masked products give its sums over the span that
they share, and `bridge` corrects those for gaps inside it. A pair with very many gaps, or one that
the products would leave imprecise, is reduced from its own two series instead, as `coint` does.
So is a pair with a trend and any gap of its own, and one with seasons whose series differ in rows.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxcoint.data._bridges import bridge
from jaxcoint.data._design import PAST, STEP, Design
from jaxcoint.data._observations import less_seasons
from jaxcoint.data._pairs import Pairs, split_sides
from jaxcoint.data._reduce import Reduced, reduce_batch
from jaxcoint.data._standardise import RawSums, standardise
from jaxcoint.data._toeplitz import Borders
from jaxcoint.data._trend_sums import Clock
from jaxcoint.numerics import take

_PAIRS_PER_PASS = 8192
_VALUES_PER_PASS = 2_000_000
# With more than this share of rows missing, bridging costs more than starting afresh.
_MOST_GAPS = 0.08


class _Series(NamedTuple):
    """Centred series, and each set's terms (term, series, row), which are 0 outside their spans."""

    centred: np.ndarray
    centre: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    present: np.ndarray
    gaps: np.ndarray  # rows missing from start to stop; all of them if a value is infinite
    terms: list[np.ndarray]

    @staticmethod
    def of(values: np.ndarray, sets: list[slice], design: Design) -> "_Series":
        present = ~np.isnan(values)
        start, stop = present.argmax(1), values.shape[1] - present[:, ::-1].argmax(1)
        finite = np.isfinite(values)
        counts = finite.sum(1)
        gaps = np.where(counts < present.sum(1), values.shape[1], stop - start - counts)
        centred = np.where(finite, values, 0)
        centre = centred.sum(1) / np.maximum(counts, 1)
        centred -= centre[:, None]
        for i in np.flatnonzero(gaps):
            # The last value is a placeholder that keeps the sums near their true size.
            centred[i] = centred[i, np.maximum.accumulate(finite[i] * np.arange(values.shape[1]))]
        terms = [np.stack(design.terms(centred[members])) for members in sets]
        for own, members in zip(terms, sets, strict=True):
            low, high = start[members], np.maximum(stop[members] - design.max_order, 0)
            for i in np.flatnonzero((stop - start)[members] < values.shape[1]):
                own[:, i, : low[i]] = own[:, i, high[i] :] = 0
        return _Series(centred, centre, start, stop, present, gaps, terms)

    def running_sums(self, breaks: np.ndarray) -> np.ndarray:
        """Own products, then sums, up to each break: (term + 1, term, break, series)."""
        size = len(self.terms[0])
        sums = np.zeros((size + 1, size, len(breaks), len(self.centred)))
        for k in range(1, len(breaks)):
            parts = (terms[..., breaks[k - 1] : breaks[k]].swapaxes(0, 1) for terms in self.terms)
            # NumPy would hand a whole square to a routine that is slow for small ones.
            found = [
                np.hstack([part[:, :1] @ part.mT, part[:, 1:] @ part.mT, part.sum(-1)[:, None]])
                for part in parts
            ]
            sums[:, :, k] = sums[:, :, k - 1] + np.moveaxis(np.vstack(found), 0, -1)
        return sums


def reduce_members(
    values: np.ndarray, members: np.ndarray, design: Design, eps: float, rank: np.ndarray | None
) -> Iterator[tuple[np.ndarray, Reduced]]:
    """Reduce data sets a few at a time, yielding which ones and their moments.

    Args:
        values: Shape (series, time).
        members: A row for each data set: the numbers of each X, and then of Y.
        design: The terms.
        eps: The precision in which the values were stored.
        rank: The series' `gap_rank`, if pairs share them enough to repay the matrix products.
    """
    done = np.zeros(len(members), bool)
    if rank is not None and members.shape[1] == 2 and len(members):
        for index, reduced in _from_products(values, Pairs.of(members, rank), design, eps):
            done[index] = True
            yield index, reduced
    rest = np.flatnonzero(~done)
    step = max(1, _VALUES_PER_PASS // (members.shape[1] * values.shape[1] + 1))
    for index in (rest[start : start + step] for start in range(0, len(rest), step)):
        yield index, reduce_batch(values[members[index]], design, eps)


def _from_products(
    values: np.ndarray, pairs: Pairs, design: Design, eps: float
) -> Iterator[tuple[np.ndarray, Reduced]]:
    swap, max_order = pairs.swap, design.max_order
    members, sets, i, j = split_sides(pairs, len(values))
    stacked, needed = values[members], design.min_observations
    missing = np.isnan(stacked)
    # A row that one whole side lacks is in no pair, so closing it up leaves no gap.
    rows = ~(missing[sets[0]].all(0) | missing[sets[-1]].all(0))
    if rows.sum() < needed or (design.seasonal and design.season_fit == "terms"):
        return
    stacked = less_seasons(stacked[:, None], design)[:, 0]
    series = _Series.of(stacked if rows.all() else stacked[:, rows], sets, design)
    both = np.stack([j + sets[-1].start, i])
    both = np.where(swap, both[::-1], both)
    start, stop = series.start[both].max(0), series.stop[both].min(0)
    gaps = series.gaps[both].sum(0)
    most = 0 if design.trend else _MOST_GAPS * rows.sum()
    suited = (stop - start - gaps >= needed) & (gaps <= most)
    if design.seasonal:  # Each series' own seasons are the pair's only if they have the same rows.
        patterns = np.unique([hash(row.tobytes()) for row in missing], return_inverse=True)[1]
        suited &= patterns[both[0]] == patterns[both[1]]
    eligible = np.flatnonzero(suited)
    eligible = eligible[np.argsort(gaps[eligible], kind="stable")]
    if not len(eligible):
        return

    size = design.num_terms
    borders = Borders.of(series.terms[0], series.terms[-1])
    breaks = np.flatnonzero(np.bincount(np.r_[start[eligible], stop[eligible] - max_order]))
    running = series.running_sums(breaks)
    clock = Clock.of(np.flatnonzero(rows), series.terms, breaks, design) if design.trend else None
    for index in np.split(eligible, range(_PAIRS_PER_PASS, len(eligible), _PAIRS_PER_PASS)):
        pair, span = both[:, index], np.stack([start[index], stop[index]])
        low, high = np.searchsorted(breaks, [span[0], span[1] - max_order])
        own = running.reshape(size + 1, size, -1)
        sums = own.take(high * len(stacked) + pair, axis=-1)
        sizes = np.stack([sums[:-1][term, term] for term in (PAST, STEP)])
        if low.any():
            sums -= own.take(low * len(stacked) + pair, axis=-1)
        edges = np.vstack([span[0] + np.arange(max_order)[:, None], span[1] - 1])
        ends = np.vstack([edges[:-1], span[1] + np.arange(-max_order, 0)[:, None]])
        head, tail = np.split(
            series.centred.take(pair * series.centred.shape[1] + ends[:, None]), 2
        )
        raw = RawSums(
            sums,
            borders.products(i[index], j[index], swap[index], head, tail),
            sizes,
            np.concatenate([head, tail[-1:]]),
            series.centre[pair],
            span[1] - span[0],
        )
        # The pairs with gaps come last.
        whole, step = np.searchsorted(gaps[index], 1), max(1, _VALUES_PER_PASS // 8 // len(rows))
        for first_pair in range(whole, len(index), step):
            part = slice(first_pair, first_pair + step)
            bridged = bridge(
                design,
                take(raw, part),
                series.centred,
                series.present,
                pair[:, part],
                span[:, part],
            )
            for target, corrected in zip(raw, bridged, strict=True):
                target[..., part] = corrected
        if clock is None:
            reduced, precise = standardise(raw, design, eps)
        else:
            reduced, precise = clock.standardise(raw, (pair, low, high, edges), design, eps)
        if precise.any():
            yield (index, reduced) if precise.all() else (index[precise], take(reduced, precise))
