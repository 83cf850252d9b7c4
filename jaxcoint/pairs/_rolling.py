"""`rolling_scan`: a scan of each window of the rows."""

import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, fields
from functools import lru_cache, partial
from numbers import Real
from threading import Lock
from typing import Any

import pandas as pd

from jaxcoint._errors import (
    Message,
    Option,
    OptionError,
    bad_value,
    check_count,
    check_probability,
)
from jaxcoint._limits import check_pairs
from jaxcoint._names import counted
from jaxcoint.execution import Chunk, run_job, stored_identity
from jaxcoint.methods import Method
from jaxcoint.methods._internal import DEFAULT_METHOD
from jaxcoint.migrations import upgraded
from jaxcoint.pairs._persistence import Persistence, closing_line
from jaxcoint.pairs._plan import Plan, Selection, two_or_more
from jaxcoint.pairs._request import Request
from jaxcoint.sample import TRANSFORMS, Sample, describe, period_of, prepare, survey, warn

# Raised when a change makes stored chunks unfit to be mixed with new ones.
_CHUNK_VERSION = "1"
# Windows whose prepared series are kept, for the chunks that are in flight.
_PLANS_KEPT = 4
# Each window can word a warning its own way, so only the first few are kept.
_MOST_NOTES = 5


def rolling_scan(
    prices: Any,
    *,
    window: int,
    step: int,
    method: str | Method = DEFAULT_METHOD,
    max_pvalue: float | None = None,
    transform: str = "log",
    fdr: float = 0.05,
    start: Any = None,
    end: Any = None,
    groups: Any = None,
    pairs: Any = None,
    against: Any = None,
    holdout: Any = None,
    min_overlap: int = 50,
    screen: bool = True,
    noise_check: bool = True,
    dtype: Any = "float64",
    chunk_size: int | None = None,
    progress: bool = False,
    checkpoint: str | os.PathLike | None = None,
    client: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Scan each window of the rows, and return the tables one below the other, earliest first.

    A window's rows are those of `scan` on it, with the column `end`, the label of its last row.
    The last window ends on the last row. Discoveries are controlled within each window, not across
    them. The `attrs` hold each window's counts, and how often its finds lasted into the next window
    that does not overlap it. The options not listed here are those of `scan`.

    Args:
        prices: Any table that `scan` takes.
        window: The rows in a window.
        step: The rows from one window's end to the next's.
        max_pvalue: Keep only the discoveries and the tested rows with a p-value up to this, so that
            a long run fits in memory. The counts are still those of every row.
        holdout: The last rows of each window to hold out, as a count or a fraction.
        options: The method's, such as `max_order` or `trend`.
    """
    request = Request.of(locals())
    panel = two_or_more(prepare(prices, transform=transform, start=start, end=end, by_name=True))
    prices, odd = panel.prices, survey(panel)
    _check(prices, window, step, max_pvalue, request)
    request = request.settled(window, stored_identity(checkpoint))
    stops = range(window + (len(prices) - window) % step, len(prices) + 1, step)
    job = RollingJob(panel, request, Selection.of(panel, request, window), window, stops)
    sizes = job.selection.sizes
    if max_pvalue is None:
        check_pairs(sum(sizes) * len(stops), Message("keep fewer rows with ", Option("max_pvalue")))

    def identity() -> dict[str, str]:
        own = {"kind": f"rolling scan {_CHUNK_VERSION}", "window": str(window), "step": str(step)}
        return job.plan(0).identity(panel) | own

    run = {"progress": progress, "checkpoint": checkpoint, "client": client}
    run["upgrade"] = partial(upgraded, request.method)
    chunks = run_job(job, sizes * len(stops), identity=identity, label="pairs", **run)
    lasting, tables, about = Persistence(-(-window // step), panel.names), [], []
    flags, notes = {**odd.flags, **job.selection.flags}, list[Message]()
    with closing(chunks):
        for number, parts in _by_window(chunks, len(sizes)):
            table, said = job.plan(number).table(parts, name_series=False)
            lasting.add(table)
            about.append(table.attrs)
            notes += [note for note in said if note not in notes][: _MOST_NOTES - len(notes)]
            table.attrs = {}
            table["end"] = prices.index[[stops[number] - 1]].repeat(len(table))
            if max_pvalue is not None:
                strong = table["qvalue"].notna() & (table["pvalue"] <= max_pvalue)
                table = table[strong | table["cointegrated"]].copy()
            tables.append(table)

    for kind in "stationary", "noisy":
        flags[kind] = sorted({name for one in about for name in one["flagged"].get(kind, ())})
    notes = describe(flags, odd.jumps) + notes
    table = pd.concat(tables, ignore_index=True)
    kept = None if max_pvalue is None else float(max_pvalue)
    windows = [{**one["rows"], **one["counts"]} for one in about]
    for one, stop in zip(windows, stops, strict=True):
        one["end"] = period_of(prices.index[stop - 1 : stop])["last"]
    table.attrs = {
        "settings": {
            **about[-1]["settings"],
            "window": int(window),
            "step": int(step),
            "max_pvalue": kept,
        },
        "rows": period_of(prices.index[stops[0] - window :]),
        "windows": windows,
        "persistence": lasting.counts,
        "hedge_ratio": TRANSFORMS[transform],
        "flagged": {kind: names for kind, names in flags.items() if names},
        "warnings": list(map(str, notes)),
        "summary": closing_line(windows, lasting.counts, fdr),
    }
    warn(notes)
    return table


def _check(prices: pd.DataFrame, window: int, step: int, max_pvalue: Any, request: Request) -> None:
    check_count("window", window, request.method.design(1).min_observations)
    check_count("step", step, 1)
    if window > len(prices):
        raise bad_value("window", window, f"the data has only {counted(len(prices), 'row')}")
    if window < request.min_overlap:
        raise OptionError(
            Option("window"), f" is {window}, so no pair would have ", Option("min_overlap"),
            f" ({request.min_overlap}) rows; lower that or lengthen the window",
        )  # fmt: skip
    if max_pvalue is not None:
        check_probability("max_pvalue", max_pvalue)
    if not isinstance(request.holdout, Real | None):
        raise bad_value("holdout", request.holdout, "with windows, give a count or a fraction")


@dataclass
class RollingJob:
    """Maps a chunk's number to a tile's rows in one window. A window's chunks are consecutive."""

    panel: Sample
    request: Request
    selection: Selection
    window: int
    stops: range

    def __post_init__(self) -> None:
        self._lock, self._plans = Lock(), lru_cache(_PLANS_KEPT)(self._prepare)

    def __reduce__(self) -> tuple[Any, ...]:
        return RollingJob, tuple(getattr(self, field.name) for field in fields(self))

    def _prepare(self, number: int) -> Plan:
        rows = self.panel.rows(self.stops[number] - self.window, self.stops[number])
        return Plan.of(rows, self.request, self.selection, len(self.stops))

    def plan(self, number: int) -> Plan:
        """The scan of one window."""
        with self._lock:
            return self._plans(number)

    def __call__(self, index: int) -> Chunk:
        number, tile = divmod(index, len(self.selection.tiles))
        return self.plan(number).job(tile)


def _by_window(
    chunks: Iterable[tuple[int, Chunk]], tiles: int
) -> Iterator[tuple[int, list[tuple[int, Chunk]]]]:
    """Each window's numbered chunks, in the order of the windows, as soon as all have come."""
    waiting: dict[int, list[tuple[int, Chunk]]] = {}
    turn = 0
    for index, chunk in chunks:
        number, tile = divmod(index, tiles)
        waiting.setdefault(number, []).append((tile, chunk))
        while len(waiting.get(turn, ())) == tiles:
            yield turn, waiting.pop(turn)
            turn += 1
