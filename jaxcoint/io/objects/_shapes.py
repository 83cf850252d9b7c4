"""What a DataFrame holds, judged quickly, so that one which is already a panel is not read."""

from typing import Any

import numpy as np
import pandas as pd

from jaxcoint.io._context import Notes, Options, quoted
from jaxcoint.io.cells._calendar import is_date
from jaxcoint.io.cells._numeric_dates import from_digits, unix_seconds
from jaxcoint.io.cells._words import (
    COUNTER,
    HIGH,
    LOW,
    PRICE,
    TICKER,
    hints_at_time,
    key,
    split_field,
)
from jaxcoint.io.columns._bar_values import MOST_FIELDS, find_bars, possible_bars
from jaxcoint.io.columns._date_columns import find_dates, time_like
from jaxcoint.io.columns._header import find_header
from jaxcoint.io.grids._sheet import cell_text, dates_across
from jaxcoint.io.grids._typed import Frame, levels


def is_time(dtype: Any) -> bool:
    return dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype)


def spells_dates(index: pd.Index) -> bool:
    """Whether whole numbers are too large to be row labels, and are YYYYMMDD or Unix times."""
    if isinstance(index, pd.RangeIndex) or index.empty or index.min() < 160_001:
        return False
    values = index.to_numpy(float)
    return from_digits(values) is not None or unix_seconds(values) is not None


def holds_quotes(frame: pd.DataFrame) -> bool:
    """Whether the columns are a whole bar, or the fields of several tickers as in BP.Close."""
    if "notes" in frame.attrs:  # `read_prices` has already chosen, perhaps with --layout wide.
        return False
    words = set(map(key, map(str, frame.columns))) if frame.shape[1] < 200 else set()
    if (
        all(words & field.keys() for field in (HIGH, LOW, PRICE))
        or {"bidclose", "askclose"} <= words
    ):
        return True
    if 3 <= frame.shape[1] <= MOST_FIELDS and _holds_bar(frame):
        return True
    tickers, others = set(), 0
    for name in frame.columns:
        if part := split_field(str(name)):
            tickers.add(part[1])
        elif (others := others + 1) > 3:  # Room for the dates.
            return False
    return 1 < len(tickers) < frame.shape[1] - others or set("ohlc") <= set(frame.columns)


def _holds_bar(frame: pd.DataFrame) -> bool:
    numeric = [dtype.kind in "fiu" for dtype in frame.dtypes]
    values = frame.iloc[-500:, numeric].to_numpy(float, na_value=np.nan)
    return bool(possible_bars(values[-40:]) and find_bars(values))


def is_panel(frame: pd.DataFrame, options: Options) -> bool:
    """Whether the frame already has a row for each date and a column for each series."""
    index = frame.index
    if frame.columns.nlevels > 1 or not is_time(index.dtype):
        return False
    if not index.is_unique or index.hasnans or not (options.keep_fields or frame.shape[1] == 1):
        return False
    kinds = [dtype.kind for dtype in frame.dtypes]
    others = [name for name, kind in zip(frame.columns, kinds, strict=True) if kind != "f"]
    spelled = frame.shape[1] and len(levels(frame.columns[0])) > 1
    return not spelled and not any(key(str(name)) in TICKER | COUNTER for name in others)


def _only_values(frame: pd.DataFrame) -> bool:
    """Whether rows are only numbered and no column can be time: a quick look, for wide tables."""
    index = frame.index
    counts = isinstance(index, pd.RangeIndex) and key(str(index.name)) != "year"
    if not (counts or index.dtype.kind == "m" or (index.dtype.kind in "iuf" and not index.name)):
        return False
    kinds = {dtype.kind for dtype in frame.dtypes}
    if (frame.shape[1] == 1 and kinds != {"O"}) or ("notes" in frame.attrs and kinds == {"f"}):
        return True
    if frame.columns.nlevels > 1 or not kinds <= set("fiu"):
        return False
    head = frame.head(40).to_numpy(float, na_value=np.nan)
    last = cell_text(frame.columns[-1])
    dates_on_top = is_date(last) or (last.isdigit() and len(last) == 4)
    if dates_on_top or (head == np.round(head)).all(axis=0).any():
        return False
    return len(levels(last)) == 1 and not any(hints_at_time(str(name)) for name in frame.columns)


def needs_reading(frame: pd.DataFrame, options: Options, notes: Notes) -> bool:
    """Whether there are dates, tickers or fields to find, rather than only columns of values."""
    if _only_values(frame):
        return not options.keep_fields and frame.shape[1] > 1
    sheet = Frame(frame)
    if is_time(frame.index.dtype) or dates_across(sheet.head) is not None:
        return True
    header = find_header(sheet, options)
    if find_dates(header, options).dates or (sheet.header_rows or 0) > 1:
        return True
    if (j := time_like(header)) is not None:
        name = quoted(header.names[j] or header.sample[0][j])
        notes.add("Rows are taken as given, as what looks like time is not a date", name, loud=True)
    return not options.keep_fields and frame.shape[1] > 1
