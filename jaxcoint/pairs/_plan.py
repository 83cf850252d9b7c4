"""One scan, from its checked options to its table. Audits and rolling scans run many of these."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._errors import (
    Message,
)
from jaxcoint.calibration import UNIT_ROOT_DESIGN
from jaxcoint.data import Status, gap_rank
from jaxcoint.execution import (
    Chunk,
    collect,
    digest,
    from_chunk,
    run_job,
)
from jaxcoint.inference import UNSTEADY_FOR_METHOD, conclude, doubts, with_seasons
from jaxcoint.methods import Method
from jaxcoint.methods._internal import program_identity, settings_of
from jaxcoint.pairs._job import Rows, ScanJob
from jaxcoint.pairs._ranking import rank
from jaxcoint.pairs._request import Request
from jaxcoint.pairs._resident import ResidentPanel
from jaxcoint.pairs._screening import SCREENED_FROM, Screen, can_screen
from jaxcoint.pairs._selection import Tile, select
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
# Raised when a change makes stored chunks unfit to be mixed with new ones.
_CHUNK_VERSION = "1"
# A method that assumes steady volatility is warned of when this share of the series lack it.
_UNSTEADY_SHARE = 0.25
_SEASONS_LEFT = (
    "a series has a clear seasonal pattern, which can make unrelated series look related; the "
    "checkpoint left it in, so choose a new directory to have it removed"
)


class Selection(NamedTuple):
    """The pairs to test, and the series that were asked for in vain."""

    tiles: list[Tile]
    flags: dict[str, list[str]]

    @staticmethod
    def of(panel: Sample, request: Request, length: int) -> "Selection":
        """For scans of `length` of the panel's rows."""
        most = _VALUES_PER_SIDE // (length * request.method._design(1).num_terms)
        side = max(min(math.isqrt(request.chunk_size), most), 1)
        chosen = request.groups, request.pairs, request.against
        return Selection(*select(panel.names, gap_rank(panel.series), side, *chosen))

    @property
    def sizes(self) -> list[int]:
        """The pairs in each tile."""
        return [tile.size for tile in self.tiles]


def two_or_more(panel: Sample) -> Sample:
    """Refuse a table that holds no pair."""
    series, rows = panel.series.shape
    if series < 2 or not rows:
        raise ValueError(f"a scan needs at least two series; this has {series}, with {rows} rows")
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
        cut = first_held_out(panel.index, request.holdout, UNIT_ROOT_DESIGN.min_observations)
        earlier = panel.series[:, :cut]
        method, notes = with_seasons(request.method, earlier, panel.index[:cut])
        if method is not request.method and not request.finds_seasons:
            method, notes = request.method, [Message(_SEASONS_LEFT)]
        selection = selection or Selection.of(panel, request, len(panel.index))
        size = sum(selection.sizes)
        quick = request.screen and size >= SCREENED_FROM
        later = None if request.holdout is None else panel.series[:, cut:]
        resident = ResidentPanel(earlier, panel.eps, method._design(1).intercept)
        job = ScanJob(
            earlier,
            later,
            odd.faults,
            panel.eps,
            selection.tiles,
            method,
            request.min_overlap,
            method._compiles(size * repeats),
            quick,
            Screen(earlier, resident, size) if quick and can_screen(method) else None,
            resident,
            None if later is None else ResidentPanel(later, panel.eps, True),
            request.dtype,
        )
        if method._assumes_steady_volatility and is_unsteady(earlier).mean() >= _UNSTEADY_SHARE:
            notes = [*notes, UNSTEADY_FOR_METHOD]
        return Plan(request, panel, odd, selection, job, notes)

    def _settings(self, method: Method) -> dict[str, Any]:
        """The options that the pairs' figures depend on."""
        own = {"transform": self.request.transform, "min_overlap": int(self.request.min_overlap)}
        if self.request.dtype != "float64":
            own["dtype"] = self.request.dtype
        return {**settings_of(method), **own}

    def identity(self) -> dict[str, str]:
        """What a checkpoint must agree on."""
        panel, cut = self.panel, self.job.values.shape[1]
        method, revisions = self.job.method._as_stored()
        return {
            "kind": f"scan {_CHUNK_VERSION}",
            "data": panel.digest(),
            "pairs or chunk_size": digest([list(tile) for tile in self.job.tiles]),
            "holdout": str(len(panel.index) - cut),
            **{name: str(value) for name, value in self._settings(method).items()},
            **revisions,
            **self.request.sized,
            **({} if self.job.screen is None else {"screen": "True"}),
            **program_identity(self.job.method, cut),
        }

    def run(self, label: str = "pairs", **how: Any) -> Iterable[tuple[int, Chunk]]:
        """The chunks, with the options of `run_job`."""
        return run_job(self.job, self.selection.sizes, identity=self.identity, label=label, **how)

    def table(
        self, chunks: Iterable[tuple[int, Chunk]], name_series: bool = True
    ) -> tuple[pd.DataFrame, list[Message]]:
        """The ranked table, and its warnings: with `name_series`, about single series too."""
        request, panel, method = self.request, self.panel, self.job.method
        rows = from_chunk(Rows, collect(chunks, self.selection.sizes))
        verdict = conclude(rows.found, method)
        # Comparing series takes the pairs among their partners, which a list leaves out.
        compare = method._compares_series and not self.job.tiles[0].listed
        ranking = rank(rows, verdict, method, request.fdr, compare)
        alone = verdict.status == Status.STATIONARY_SERIES
        stationary = np.where(rows.found.checks.own_is_y[alone], rows.y[alone], rows.x[alone])
        flags = {
            **self.odd.flags,
            **self.selection.flags,
            "stationary": list(map(str, panel.names[np.unique(stationary)])),
            "noisy": list(map(str, panel.names[ranking.noisy])),
        }
        notes = (
            self.notes
            + describe(flags, self.odd.jumps) * name_series
            + doubts(rows.found, items="pairs")
        )
        table = build_table(rows, verdict, panel.names, request.fdr, ranking.order, ranking.qvalue)
        counts, line = count(table, verdict.status, request.fdr)
        cut = self.job.values.shape[1]
        table.attrs = {
            "settings": {**self._settings(method), "fdr": float(request.fdr)},
            "rows": period_of(panel.index[:cut]),
            "holdout_rows": None if request.holdout is None else period_of(panel.index[cut:]),
            "counts": {"series": len(panel.names), **counts},
            "hedge_ratio": TRANSFORMS[request.transform],
            "flagged": {kind: names for kind, names in flags.items() if names},
            "warnings": list(map(str, notes)),
            "summary": line,
        }
        return table, notes
