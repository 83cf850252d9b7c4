"""The rows of a table that a run uses."""

from datetime import date, datetime
from numbers import Integral
from typing import Any

import pandas as pd

from jaxcoint._errors import Message, Option, OptionError, bad_value
from jaxcoint.inference import warn_of
from jaxcoint.io._internal import Notes, as_panel, by_row_label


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


def period_of(index: pd.Index) -> dict[str, Any]:
    """A span of rows, as results record it."""
    first, last = (str(label).removesuffix(" 00:00:00") for label in index[[0, -1]])
    return {"count": len(index), "first": first, "last": last}
