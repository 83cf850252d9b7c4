"""A table of prices to a checked array of series, and what is odd about each."""

from collections import defaultdict
from datetime import date, datetime
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._errors import Message, Option, OptionError, bad_value
from jaxcoint._names import printable
from jaxcoint.data import Status
from jaxcoint.inference import precision, warn_of
from jaxcoint.io._internal import Notes, as_panel, by_row_label

TRANSFORMS = {
    "log": "the spread is ln y - beta ln x - intercept: short beta of value in x per 1 held in y",
    "none": "the spread is y - beta x - intercept: short beta units of x per unit of y",
}
# A move is split-like from this ratio, if it is also this many times the series' mean move.
_SPLIT_RATIO, _SPLIT_MOVES = 1.75, 10
_STALE_ROWS = 10
_NAMES_SHOWN = 20

_FLAGS = {
    "not numeric": "hold no numbers, so their pairs are skipped",
    "constant": "are constant, so their pairs are skipped",
    "infinite": "hold an infinite value, so pairs that use that row are skipped",
    "non-positive": Message(
        "have a zero or negative price, which has no log, so their pairs are skipped (",
        Option("transform"),
        " none uses values as they are)",
    ),
    "duplicated": "have the same values as another series",
    "split-like jump": "jump in one row as an unadjusted split would",
    "stale": f"repeat one price for {_STALE_ROWS} rows or more",
    "ungrouped": "are in no group, and so in no pair",
    "unknown": "are listed in a pair but are not in the data",
    "stationary": "look stationary by themselves in some pairs, which cannot be discoveries",
}


class Panel(NamedTuple):
    """Transformed series, in an order that does not depend on the table's."""

    values: np.ndarray  # (series, time)
    names: pd.Index
    index: pd.Index
    faults: np.ndarray  # a `Status` for each series
    flags: dict[str, list[str]]
    eps: float
    prices: pd.DataFrame  # as given, in the same order


def window(prices: Any, start: Any = None, end: Any = None) -> pd.DataFrame:
    """Any table as a panel in time order, from `start` to `end` inclusive."""
    prices = by_row_label(as_panel(prices, notes := Notes()), notes)
    warn_of(notes)
    if start is None and end is None:
        return prices
    prices = prices.iloc[
        position(prices.index, start, "start") : position(prices.index, end, "end")
    ]
    if prices.empty:
        raise _no_rows(start, end)
    return prices


def position(index: pd.Index, label: Any, name: str) -> int | None:
    """The first row from a date on; for the name "end", one past the last row up to it."""
    if label is None:
        return None
    try:
        if index.dtype.kind in "iu":
            label = int(label)
        elif isinstance(index, pd.DatetimeIndex):
            if isinstance(label, Integral):  # A year or YYYYMMDD, as the table may have had them.
                label = str(label)
            elif isinstance(label, date) and not isinstance(label, datetime):
                label = label.isoformat()  # The whole day.
            elif isinstance(label, datetime) and (label.tzinfo is None) != (index.tz is None):
                label = pd.Timestamp(label)
                utc = index.tz is None and not index.is_normalized
                label = label.tz_convert(None) if utc else label.tz_localize(index.tz)
        elif index.dtype.kind == "O" and index.inferred_type != "period":
            raise TypeError("the rows have no dates")
        return int(index.slice_locs(label, label)[name == "end"])
    except (TypeError, ValueError, KeyError):
        kind = "row label" if index.dtype.kind in "iu" else "date such as 2015-06-30"
        raise bad_value(name, label, f"give a {kind}") from None


def _no_rows(start: Any, end: Any) -> OptionError:
    first, last = Message(Option("start"), f" {start}"), Message(Option("end"), f" {end}")
    if start is None or end is None:
        return OptionError(
            "no row lies ", *(("after ", first) if end is None else ("before ", last))
        )
    return OptionError("no row lies between ", first, " and ", last)


def build_panel(prices: pd.DataFrame, transform: str) -> Panel:
    """Check and transform each column. A bad one is flagged and never stops the rest."""
    if transform not in TRANSFORMS:
        raise ValueError(f"unknown transform {transform!r}; choose from {', '.join(TRANSFORMS)}")
    prices = prices.iloc[:, np.argsort(prices.columns.astype(str))]
    eps = max(map(precision, set(prices.dtypes)), default=0.0)
    if any(dtype.kind not in "fiu" for dtype in prices.dtypes):
        prices = prices.apply(
            lambda c: (
                pd.to_numeric(c, errors="coerce") if c.dtype.kind != "M" else c.isna() * np.nan
            )
        )
    values = np.array(prices.to_numpy(float, na_value=np.nan).T, order="C")
    faults = np.zeros(len(values), np.int8)
    flags, copies = defaultdict(list), defaultdict(list)
    for i, (name, row) in enumerate(zip(map(str, prices.columns), values, strict=True)):
        kinds = _oddities(row[~np.isnan(row)], transform)
        for kind in kinds:
            flags[kind].append(name)
        if not {"not numeric", "constant"} & set(kinds):
            copies[hash(row.tobytes())].append(name)
        if "non-positive" in kinds:
            faults[i], row[:] = Status.NON_POSITIVE_PRICES, np.where(np.isnan(row), np.nan, 1)
        if transform == "log":
            np.log(row, out=row)
    if duplicated := [name for names in copies.values() if len(names) > 1 for name in names]:
        flags["duplicated"] = duplicated
    return Panel(values, prices.columns, prices.index, faults, dict(flags), eps, prices)


def _oddities(prices: np.ndarray, transform: str) -> list[str]:
    if len(prices) < 2:
        return [] if len(prices) else ["not numeric"]
    low, high = prices.min(), prices.max()
    if low <= 0 and transform == "log":
        return ["non-positive"]
    if np.isinf(low) or np.isinf(high):
        return ["infinite"]
    if low == high:
        return ["constant"]
    found = []
    if low > 0:
        moves = np.abs(np.log(prices[1:] / prices[:-1]))
        if moves.max() > max(np.log(_SPLIT_RATIO), _SPLIT_MOVES * moves.mean()):
            found.append("split-like jump")
    changes = np.flatnonzero(prices[1:] != prices[:-1])
    if np.diff(changes, prepend=-1, append=len(prices) - 1).max() >= _STALE_ROWS:
        found.append("stale")
    return found


def describe(flags: dict[str, list[str]]) -> list[Message]:
    """One warning for each kind of flag."""

    def listed(names: list[str]) -> str:
        more = f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)
        return ", ".join(map(printable, names[:_NAMES_SHOWN])) + more

    return [
        Message("series that ", text, f": {listed(flags[k])}")
        for k, text in _FLAGS.items()
        if flags.get(k)
    ]
