"""Scoring every basket, in parts that each keep only their best."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np

from jaxcoint.baskets._coverage import MOST_PERIODS, Coverage, spans_of
from jaxcoint.baskets._score import ceiling, score, y_first
from jaxcoint.baskets._space import Space, combinations
from jaxcoint.baskets._weighting import WeightedPanel
from jaxcoint.execution import Chunk

# A stem is a basket without its last member. A part has so many for each series, which repays its
# cross products, or more if there would be too many parts.
_STEMS_PER_SERIES, _MOST_PARTS = 128, 1024
# Stems listed at once, and baskets scored at once: few enough to stay in cache.
_STEMS_PER_PASS, _BASKETS_PER_BLOCK = 2**16, 2**15


class Shortlist(NamedTuple):
    """The best of some baskets, best first."""

    members: np.ndarray  # (member, basket), with y first
    score: np.ndarray
    searched: np.ndarray  # how many there were

    @staticmethod
    def empty(size: int) -> "Shortlist":
        """Of no baskets."""
        return Shortlist(np.zeros((size, 0), int), np.zeros(0), np.array(0))

    def merged(self, other: "Shortlist", length: int) -> "Shortlist":
        """The best of both. Ties go by the members, so the order of merging does not matter."""
        members, scores = np.hstack([self.members, other.members]), np.r_[self.score, other.score]
        bar = np.partition(scores, -length)[-length] if len(scores) > length else -np.inf
        best = np.flatnonzero(scores >= bar)
        best = best[np.lexsort((*members[:, best], -scores[best]))[:length]]
        return Shortlist(members[:, best], scores[best], self.searched + other.searched)


class Part(NamedTuple):
    """The baskets with one span whose stems are a run of the combinations of `series`."""

    span: int
    series: np.ndarray
    stems: range


@dataclass(frozen=True)
class ScreenJob:
    """Maps a part's number to its `Shortlist`, in the form that checkpoints store."""

    panel: WeightedPanel
    coverage: Coverage
    space: Space
    parts: list[Part]
    length: int

    @staticmethod
    def of(
        values: np.ndarray,
        space: Space,
        length: int,
        fewest_rows: int,
        trend: bool = False,
        seasonal: int | None = None,
    ) -> "ScreenJob":
        """For the best `length` of the baskets that have `fewest_rows` or more of `values`."""
        present = np.isfinite(values)
        coverage = Coverage.of(present & present[list(space.fixed)].all(0), space.free)
        parts = [
            part
            for group in space.groups
            for span in spans_of(coverage.covered[group], space.free)
            if coverage.rows(span).sum() >= fewest_rows
            for part in _parts(span, group, coverage.covered[group], space.free)
        ]
        return ScreenJob(WeightedPanel.of(values, trend, seasonal), coverage, space, parts, length)

    def shortlist(self, chunks: Iterable[tuple[int, Chunk]]) -> Shortlist:
        """The best over all parts."""
        best = Shortlist.empty(self.space.size)
        for _, chunk in chunks:
            best = best.merged(Shortlist(**chunk), self.length)
        return best

    def __call__(self, index: int) -> Chunk:
        part, space = self.parts[index], self.space
        series = np.r_[part.series, np.array(space.fixed, int)]
        products = self.panel.products(series, self.coverage.rows(part.span)[:-1])
        fixed = np.arange(len(part.series), len(series))[:, None]
        best, searched = Shortlist.empty(space.size), 0
        waiting = [best.members]

        def with_waiting() -> Shortlist:
            members = np.hstack(waiting)
            baskets = space.with_fixed(series[members[len(fixed) :]])
            scored = Shortlist(baskets, score(products, members), np.array(searched))
            return best.merged(scored, self.length)

        # Only a basket whose ceiling reaches the shortlist so far waits for its score.
        for chosen, lasts in self._blocks(part):
            stems = np.vstack([fixed.repeat(chosen.shape[1], 1), chosen])
            real = lasts > stems[-1, :, None]
            searched += int(np.count_nonzero(real))
            if len(best.score) == self.length and best.score[-1] > 0:
                real &= ceiling(products, stems, lasts) >= best.score[-1]
            stem, last = np.divmod(np.flatnonzero(real), len(lasts))
            waiting.append(np.vstack([stems[:, stem], lasts[last]]))
            if sum(members.shape[1] for members in waiting) >= 2 * self.length:
                best, searched, waiting = with_waiting(), 0, waiting[:1]
        best = with_waiting()
        if not space.fixed:
            places = np.argsort(series)[np.searchsorted(np.sort(series), best.members)]
            best.members[:] = np.take_along_axis(best.members, y_first(products, places), 0)
        return best._asdict()

    def _blocks(self, part: Part) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Stems, and last members that give them the part's span, as places in its series.

        A basket is a stem with a last member that comes after all of its own.
        """
        covered = self.coverage.covered[part.series]
        for start in part.stems[::_STEMS_PER_PASS]:
            stop = min(start + _STEMS_PER_PASS, part.stems.stop)
            stems = combinations(len(covered), self.space.free - 1, start, stop)
            stems = stems[:, np.argsort(stems[-1], kind="stable")]
            spans = np.bitwise_and.reduce(covered[stems])
            for span in np.unique(spans):
                left, lasts = stems[:, spans == span], np.flatnonzero(covered & span == part.span)
                while left.size and len(lasts := lasts[lasts > left[-1, 0]]):
                    count = max(_BASKETS_PER_BLOCK // len(lasts), 1)
                    yield left[:, :count], lasts
                    left = left[:, count:]


def _parts(span: int, group: np.ndarray, covered: np.ndarray, free: int) -> list[Part]:
    """Cut up the baskets of `free` series from a group that have this span.

    For each period outside the span, such a basket holds a series that lacks it. The period that
    fewest lack is chosen, and with those series put first, only the first stems are needed.
    """
    group, covered = (values[covered & span == span] for values in (group, covered))
    lacking = (~covered[:, None] >> np.arange(MOST_PERIODS)) & 1 > 0
    lacking[:, ~lacking.any(0)] = True
    leads = lacking[:, lacking.sum(0).argmin()]
    series = group[np.lexsort((covered, np.bitwise_count(covered), ~leads))]
    total = comb(len(group), free - 1) - comb(len(group) - int(leads.sum()), free - 1)
    step = max(_STEMS_PER_SERIES * len(group), _STEMS_PER_PASS // 2, total // _MOST_PARTS)
    starts = range(0, total if len(group) >= free else 0, step)
    return [Part(span, series, range(start, min(start + step, total))) for start in starts]
