"""The rows of a table that a run uses."""

import re
from datetime import date, datetime
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from jaxcoint._errors import Message, Option, OptionError, bad_value, check_probability
from jaxcoint._names import counted, printable

if TYPE_CHECKING:
    import pandas as pd


def between(prices: "pd.DataFrame", start: Any, end: Any) -> "pd.DataFrame":
    """The rows from `start` to `end` inclusive."""
    if start is None and end is None:
        return prices
    index = prices.index
    prices = prices.iloc[_position(index, start, "start") : _position(index, end, "end")]
    if prices.empty:
        first, last = Message(Option("start"), f" {start}"), Message(Option("end"), f" {end}")
        if start is None or end is None:
            where = ("after ", first) if end is None else ("before ", last)
            raise OptionError("no row lies ", *where)
        raise OptionError("no row lies between ", first, " and ", last)
    return prices


def _position(index: "pd.Index", label: Any, name: str) -> int | None:
    """The first row from a date on; for the name "end", one past the last row up to it."""
    import pandas as pd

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


def holdout_of(holdout: Any) -> Any:
    """A holdout with the text of a fraction, such as "0.2" or "20%", made a number."""
    if isinstance(holdout, str) and re.fullmatch(r"[+-]?(\d*\.\d+%?|\d+%)", holdout):
        return float(holdout[:-1]) / 100 if holdout.endswith("%") else float(holdout)
    return holdout


def first_held_out(index: "pd.Index", holdout: Any, least: int) -> int:
    """The number of rows before a holdout, which must leave `least` on each side."""
    if holdout is None:
        return len(index)
    if isinstance(holdout, Integral):
        cut = len(index) - int(holdout)
    elif isinstance(holdout, Real):
        check_probability("holdout", holdout)
        cut = len(index) - round(len(index) * float(holdout))
    else:
        cut = _position(index, holdout, "holdout") or 0
    if not least <= cut <= len(index) - least:
        raise OptionError(
            Option("holdout"),
            f" {holdout!r} must leave {least} or more of {len(index):,} rows on each side",
        )
    return cut


def label_text(label: Any) -> str:
    """A row's label as it is shown: a date has no time of midnight."""
    return printable(label).removesuffix(" 00:00:00")


def period_of(index: "pd.Index") -> dict[str, Any]:
    """A span of rows, as results record it."""
    first, last = map(label_text, index[[0, -1]])
    return {"count": len(index), "first": first, "last": last}


def period_text(rows: dict[str, Any]) -> str:
    """Such a span in words."""
    span = f"{printable(rows['first'])} to {printable(rows['last'])}"
    return f"{counted(rows['count'], 'row')}, {span}"
