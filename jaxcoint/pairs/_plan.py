"""One scan, from its checked options to its table. Audits and rolling scans run many of these."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._errors import Message, Option
from jaxcoint._names import counted
from jaxcoint.backends import SeriesStore, backend_for
from jaxcoint.data import Status, gap_rank
from jaxcoint.execution import Chunk, collect, digest, from_chunk, run_job
from jaxcoint.inference import UNSTEADY_FOR_METHOD, Verdict, conclude, doubts, with_seasons
from jaxcoint.methods._internal import screen_of, settings_of
from jaxcoint.migrations import method_identity, upgraded
from jaxcoint.pairs._holdout import FEWEST_HELD_OUT
from jaxcoint.pairs._job import Findings, ScanJob
from jaxcoint.pairs._ranking import rank
from jaxcoint.pairs._request import Request
from jaxcoint.pairs._selection import select
from jaxcoint.pairs._table import build_table, count
from jaxcoint.sample import (
    TRANSFORMS,
    Sample,
    Survey,
    describe,
    first_held_out,
    is_unsteady,
    period_of,
    survey,
)

# A tile's side shrinks for long series, to hold about this many lag terms.
_VALUES_PER_SIDE = 8_000_000
# Smaller scans refine every pair, which takes them less time than compiling a screen would.
_SCREENED_FROM = 10_000
# Raised when a change makes stored chunks unfit to be mixed with new ones.
_CHUNK_VERSION = "1"
# A method that assumes steady volatility is warned of when this share of the series lack it.
_UNSTEADY_SHARE = 0.25
_SEASONS_LEFT = (
    "a series has a clear seasonal pattern, which can make unrelated series look related; the "
    "checkpoint left it in, so choose a new directory to have it removed"
)
_NOTHING_HELD_OUT = Message(
    "the method estimates no hedge ratio, so ",
    Option("holdout"),
    " has no spread to follow into the later rows, and its columns are empty; a method of your own "
    "needs an `estimate` that gives beta",
)


class Selection(NamedTuple):
    """The pairs or baskets to test, and the series that were asked for in vain."""

    tiles: Sequence[Any]  # each has `size` and `members()`
    flags: dict[str, list[str]]
    rank: np.ndarray | None  # the order of the series in tiles of pairs

    @staticmethod
    def of(panel: Sample, request: Request, length: int) -> "Selection":
        """For scans of `length` of the panel's rows."""
        most = _VALUES_PER_SIDE // (length * request.method.design(1).num_terms)
        side = max(min(math.isqrt(request.chunk_size), most), 1)
        chosen = request.groups, request.pairs, request.against
        order = gap_rank(panel.series)
        return Selection(*select(panel.names, order, side, *chosen), order)

    @property
    def sizes(self) -> list[int]:
        """The pairs or baskets in each tile."""
        return [tile.size for tile in self.tiles]


def two_or_more(panel: Sample) -> Sample:
    """Refuse a table that holds no pair."""
    series, rows = panel.series.shape
    if series < 2 or not rows:
        raise ValueError(
            f"a scan needs at least two series; this has {series}, with {counted(rows, 'row')}"
        )
    return panel


class Plan(NamedTuple):
    """A scan that is ready to run."""

    request: Request
    panel: Sample
    odd: Survey
    selection: Selection
    job: ScanJob
    notes: list[Message]

    @staticmethod
    def of(
        panel: Sample, request: Request, selection: Selection | None = None, repeats: int = 1
    ) -> "Plan":
        """Prepare the series. `repeats` such scans share a selection and the compiled programs."""
        odd = survey(panel)
        cut = first_held_out(panel.index, request.holdout, FEWEST_HELD_OUT)
        earlier = panel.series[:, :cut]
        method, notes = with_seasons(request.method, earlier, panel.index[:cut])
        if method is not request.method and not request.finds_seasons:
            method, notes = request.method, [Message(_SEASONS_LEFT)]
        selection = selection or Selection.of(panel, request, len(panel.index))
        size = sum(selection.sizes)
        later = SeriesStore(panel.series[:, cut:], panel.eps, selection.rank)
        screen = screen_of(method, size) if request.screen and size >= _SCREENED_FROM else None
        job = ScanJob(
            backend_for(method, size * repeats, request.dtype, screened=screen is not None),
            method,
            SeriesStore(earlier, panel.eps, selection.rank, odd.faults, request.min_overlap),
            selection.tiles,
            screen,
            None if request.holdout is None else later,
        )
        if method.assumptions.steady_volatility and is_unsteady(earlier).mean() >= _UNSTEADY_SHARE:
            notes = [*notes, UNSTEADY_FOR_METHOD]
        return Plan(request, panel, odd, selection, job, notes)

    @property
    def cut(self) -> int:
        """The number of rows that are tested, before any that are held out."""
        return self.job.store.values.shape[1]

    @property
    def _settings(self) -> dict[str, Any]:
        """The options that the pairs' results depend on, apart from the method's."""
        own = {"transform": self.request.transform, "min_overlap": int(self.request.min_overlap)}
        return own if self.request.dtype == "float64" else {**own, "dtype": self.request.dtype}

    def identity(self, whole: Sample | None = None) -> dict[str, str]:
        """What a checkpoint must agree on. `whole` is the data, if this is one window of them."""
        return {
            "kind": f"scan {_CHUNK_VERSION}",
            "data": (whole or self.panel).digest(),
            "pairs or chunk_size": digest([list(tile) for tile in self.job.tiles]),
            "holdout": str(len(self.panel.index) - self.cut),
            **method_identity(self.job.method, self.cut),
            **{name: str(value) for name, value in self._settings.items()},
            **self.request.sized,
            **({} if self.job.screen is None else {"screen": "True"}),
        }

    def run(self, label: str = "pairs", **how: Any) -> Iterable[tuple[int, Chunk]]:
        """The chunks, with the options of `run_job`."""
        how |= {"identity": self.identity, "upgrade": partial(upgraded, self.job.method)}
        return run_job(self.job, self.selection.sizes, label=label, **how)

    def findings(self, chunks: Iterable[tuple[int, Chunk]]) -> tuple[Findings, Verdict]:
        """The chunks as one batch, and its p-values."""
        rows, screen = from_chunk(Findings, collect(chunks, self.selection.sizes)), self.job.screen
        rough = (screen.method, ~rows.refined) if screen else None
        return rows, conclude(rows.found, self.job.method, rough)

    def table(
        self, chunks: Iterable[tuple[int, Chunk]], name_series: bool = True
    ) -> tuple[pd.DataFrame, list[Message]]:
        """The ranked table, and its warnings: with `name_series`, about single series too."""
        (rows, verdict), method, fdr = self.findings(chunks), self.job.method, self.request.fdr
        # Comparing series takes the pairs among their partners, which a list leaves out.
        compare = method.assumptions.no_noisy_series and not self.job.tiles[0].listed
        ranking = rank(rows, verdict, method, fdr, compare and self.request.noise_check)
        alone = verdict.status == Status.STATIONARY_SERIES
        stationary = np.where(rows.found.checks.own_is_y[alone], rows.y[alone], rows.x[0, alone])
        flagged = {"stationary": stationary, "noisy": ranking.noisy}
        about, notes = self.about(rows, flagged, "pair", name_series)
        table = build_table(rows, verdict, self.panel, fdr, ranking.order, ranking.qvalue)
        counts, line = count(table, verdict.status, fdr)
        table.attrs |= about | {"counts": about["counts"] | counts, "summary": line}
        return table, notes

    def about(
        self, rows: Findings, flagged: dict[str, np.ndarray], item: str, name_series: bool = True
    ) -> tuple[dict[str, Any], list[Message]]:
        """What every table's `attrs` hold, and the warnings. `flagged` has series' numbers."""
        request, panel, cut = self.request, self.panel, self.cut
        named = {kind: list(map(str, panel.names[np.unique(on)])) for kind, on in flagged.items()}
        flags = {**self.odd.flags, **self.selection.flags, **named}
        notes = (
            self.notes
            + describe(flags, self.odd.jumps, item) * name_series
            + doubts(rows.found, items=f"{item}s")
        )
        tested, beta = rows.found.status == Status.OK, rows.found.fit.estimates.beta
        if rows.holdout and tested.any() and np.isnan(beta).all():
            notes.append(_NOTHING_HELD_OUT)
        about: dict[str, Any] = {
            "settings": {
                **settings_of(self.job.method),
                **self._settings,
                "fdr": float(request.fdr),
            },
            "rows": period_of(panel.index[:cut]),
            "holdout_rows": None if request.holdout is None else period_of(panel.index[cut:]),
            "counts": {"series": len(panel.names)},
            "hedge_ratio": TRANSFORMS[request.transform],
            "flagged": {kind: names for kind, names in flags.items() if names},
            "warnings": list(map(str, notes)),
        }
        if not request.noise_check:
            about["settings"]["noise_check"] = False
        return about, notes
