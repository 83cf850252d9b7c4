"""What can be wrong with the series themselves, and how each doubt is worded."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from jaxcoint._errors import CointegrationWarning, Message, Option
from jaxcoint._names import first_few
from jaxcoint.data import Status, is_straight
from jaxcoint.execution import in_threads
from jaxcoint.numerics import running_kernels
from jaxcoint.sample._oddities import STALE_ROWS, is_stale, is_unsteady, jump_rows
from jaxcoint.sample._rows import label_text
from jaxcoint.sample._sample import Sample

_NAMES_SHOWN = 20
# Enough that threads seldom wait for each other, and few enough to stay in the processor's cache.
_VALUES_PER_PASS = 500_000

UNSTEADY = "the volatility changes enough to make this method's p-values too small"
_JUMP = "split-like jump"


def _flag_texts(item: str = "pair") -> dict[str, str]:
    """What series with each flag do. `item` is "pair" or "basket"."""
    return {
        "not numeric": f"hold no numbers, so their {item}s are skipped",
        "constant": f"are constant, so their {item}s are skipped",
        "infinite": f"hold an infinite value, so {item}s that use that row are skipped",
        "non-positive": Message(
            f"have a zero or negative price, which has no log, so {item}s that use that row are "
            "skipped (",
            Option("transform"),
            " none uses values as they are)",
        ),
        "duplicated": "have the same values as another series",
        _JUMP: "jump in one row as a bad tick or an unadjusted split would",
        "stale": f"repeat one price for {STALE_ROWS} rows or more",
        "ungrouped": f"are in no group, and so in no {item}",
        "unknown": "are listed in a pair but are not in the data",
        "noisy": "pass with many series that do not pass with each other, so those pairs were "
        "held to a higher standard",
        "stationary": "look stationary (one that is stationary by itself does not count as "
        "cointegrated with another; check that these are prices, not returns)",
    }


class Survey(NamedTuple):
    """What is odd about each series of a table, over its own rows."""

    flags: dict[str, list[str]]  # the series that have each oddity
    jumps: dict[str, str]  # the date of each flagged jump, by series
    faults: np.ndarray  # for each series: whether it is a line, or has a price with no log


def survey(sample: Sample) -> Survey:
    """Check a table for a search, in which a bad series is flagged and never stops the rest."""
    series = sample.series
    rows, stale, lines = (np.empty(len(series), kind) for kind in (int, bool, bool))

    def check(part: slice) -> None:
        rows[part], stale[part] = _jumps_and_stale(series[part], sample)
        lines[part] = is_straight(series[part], sample.eps)

    _in_passes(check, series)
    count = (~np.isnan(series)).sum(1)
    low, high = (f.reduce(series, 1, initial=np.nan) for f in (np.fmin, np.fmax))
    unlogged = np.isneginf(low) & (sample.transform == "log")
    infinite = ~unlogged & (np.isinf(low) | np.isinf(high))
    constant = np.isfinite(low) & (low == high) & (count > 1)
    hashes = [hash(row.tobytes()) for row in series]
    _, copy_of, copies = np.unique(hashes, return_inverse=True, return_counts=True)
    found = {
        "not numeric": count == 0,
        "non-positive": unlogged,
        "infinite": infinite,
        "constant": constant,
        "stale": stale & ~constant,
        "duplicated": (low < high) & (copies[copy_of] > 1),
        _JUMP: rows >= 0,
    }
    faults = np.select([unlogged, lines], [Status.NON_POSITIVE_PRICES, Status.LINEAR_SERIES])
    return Survey(_flagged(sample, found), _dated_jumps(sample, rows), faults)


def doubts_about(
    sample: Sample, *, stationary: Any = False, unsteady: str | None = None, tested: Any = True
) -> list[Message]:
    """The warnings for series that are analysed together, over the rows that they all have.

    They name the series of one data set, and count the data sets of a batch.

    Args:
        sample: One data set or a batch.
        stationary: Which series were found stationary by themselves, as (data set, series).
        unsteady: The warning of changing volatility, if that misleads the analysis.
        tested: Which data sets to speak of.
    """
    *batch, size, length = sample.series.shape
    series = sample.series.reshape(-1, size, length)
    rows = np.empty(series.shape[:2], int)
    stale, changing = np.zeros((2, *rows.shape), bool)

    def check(part: slice) -> None:
        gaps = np.isnan(values := series[part]).any(1, keepdims=True)
        values = (np.where(gaps, np.nan, values) if gaps.any() else values).reshape(-1, length)
        jumps, repeats = _jumps_and_stale(values, sample)
        rows[part], stale[part] = jumps.reshape(-1, size), repeats.reshape(-1, size)
        if unsteady:
            changing[part] = is_unsteady(values).reshape(-1, size)

    _in_passes(check, series)
    found = {_JUMP: rows >= 0, "stale": stale, "stationary": np.zeros_like(stale) | stationary}
    if not batch:
        messages = describe(_flagged(sample, found), _dated_jumps(sample, rows[0]))
        return [Message(unsteady), *messages] if unsteady and changing.any() else messages
    texts = {f"there are series that {_flag_texts()[kind]}": on for kind, on in found.items()}
    return [
        Message(f"in {count:,} of {len(series):,} data sets, ", text)
        for text, on in (*texts.items(), (unsteady or "", changing))
        if (count := (on.any(1) & tested).sum())
    ]


def describe(
    flags: Mapping[str, Sequence[str]], jumps: Mapping[str, str], item: str = "pair"
) -> list[Message]:
    """One warning for each kind of flag, in a search for pairs or for baskets."""

    def listed(kind: str) -> str:
        names = [f"{n} ({jumps[n]})" if kind == _JUMP else n for n in flags[kind]]
        return first_few(names, _NAMES_SHOWN)

    return [
        Message("series that ", text, f": {listed(k)}")
        for k, text in _flag_texts(item).items()
        if flags.get(k)
    ]


def warn(messages: Iterable[str]) -> None:
    """Issue each as a `CointegrationWarning`, from the line that called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("jaxcoint."):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, CointegrationWarning, stacklevel=level)


def _in_passes(check: Callable[[slice], None], series: np.ndarray) -> None:
    step = max(1, _VALUES_PER_PASS // max(series[:1].size, 1))
    parts = (slice(start, start + step) for start in range(0, len(series), step))
    in_threads([partial(running_kernels()(check), part) for part in parts], series.size)


def _jumps_and_stale(values: np.ndarray, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    return jump_rows(values, {"log": True, "none": False}.get(sample.transform)), is_stale(values)


def _name(sample: Sample, number: Any) -> str:
    """As the caller knows it, whatever the transform."""
    return str((sample.names if sample.prices is None else sample.prices.columns)[number])


def _flagged(sample: Sample, found: dict[str, np.ndarray]) -> dict[str, list[str]]:
    flags = {kind: [_name(sample, i) for i in np.flatnonzero(on)] for kind, on in found.items()}
    return {kind: names for kind, names in flags.items() if names}


def _dated_jumps(sample: Sample, rows: np.ndarray) -> dict[str, str]:
    def when(row: int) -> str:
        label = row if sample.index is None else sample.index[row]
        return "row " * isinstance(label, int | np.integer) + label_text(label)

    return {_name(sample, i): when(rows[i]) for i in np.flatnonzero(rows >= 0)}
