"""Choosing the close in a table whose columns have unknown names, but the values of a bar."""

from dataclasses import replace

import numpy as np
import pandas as pd

from jaxcoint.io._context import Notes, Options, listing, quoted
from jaxcoint.io.cells._dates import OpenOrderError, parse_dates
from jaxcoint.io.cells._numbers import number, vote
from jaxcoint.io.cells._words import PRICE
from jaxcoint.io.columns._bar_values import (
    MOST_FIELDS,
    adjusted,
    find_bars,
    find_close,
    possible_bars,
)
from jaxcoint.io.columns._columns import Header, Roles
from jaxcoint.io.grids._sheet import Sheet
from jaxcoint.io.panels._body import read_body

# Enough rows to recognise a bar, even if many tickers share them.
_ROWS_READ, _ROWS_USED = 50_000, 2_000


def bar_closes(
    sheet: Sheet, header: Header, options: Options, notes: Notes, roles: Roles, columns: list[int]
) -> list[int]:
    """The column of prices for each bar among `columns`. Mostly there is none, or one."""
    if not 3 <= len(columns) <= MOST_FIELDS or not _may_hold_bar(header, columns):
        return []
    try:
        columns, values = _in_time_order(sheet, header, roles, columns, options)
    except ValueError:
        return []  # Reading the table then reports the fault.
    closes = []
    for bar in find_bars(values):
        named = [k for k in bar.inner if header.keys[columns[k]] in PRICE]
        close = min(named, key=lambda k: PRICE[header.keys[columns[k]]], default=None)
        close = find_close(values, bar) if close is None else close
        doubt = ""
        usual = bar.low == bar.high + 1 and {bar.high - 1, bar.low + 1} <= set(bar.inner)
        if close is None and usual:
            close, doubt = bar.low + 1, ", whose close could only be told by the usual order"
        fields = [j for k, j in enumerate(columns) if k in (bar.high, bar.low, close, *bar.inner)]
        what = f"{listing([quoted(header.labels[j]) for j in fields], 8)} have the values of a bar"
        if close is None:
            raise ValueError(
                f"columns {what}, but its close cannot be told; name it with --price-column, "
                "or pass --layout wide to make a series of each column"
            )
        advice = "--price-column or --layout wide changes it"
        notes.say(f"Columns {what}{doubt}, so only a close was read ({advice})", loud=True)
        closes.append(columns[adjusted(values, close)])
    return sorted(closes)


def _may_hold_bar(header: Header, columns: list[int]) -> bool:
    """A look at the first rows, which spares a table of separate series a second reading."""
    rows = header.sample[:25]
    mark = vote(row[j] for row in rows[-4:] for j in columns)[0] or "."
    values = np.array([[number(row[j], mark) for j in columns] for row in rows], float)
    # The early years of a history often have only a close, or repeat it in every field.
    distinct = {column.tobytes() for column in values.T if np.nan_to_num(column).any()}
    return len(distinct) <= min(2, len(columns) - 2) or bool(possible_bars(values))


def _in_time_order(
    sheet: Sheet, header: Header, roles: Roles, columns: list[int], options: Options
) -> tuple[list[int], np.ndarray]:
    """The columns that hold numbers, and their latest values, one ticker after another."""
    roles = replace(roles, series=dict.fromkeys(columns, ""))
    body = read_body(sheet, header, roles, options, Notes(), header.start + _ROWS_READ)
    order = np.arange(len(body.values))
    if roles.dates:
        cells = list(body.dates[0].distinct)
        try:
            stamps = parse_dates(cells, options, Notes())
        except OpenOrderError:  # These are a few days, which sort alike either way.
            stamps = parse_dates(cells, replace(options, dayfirst=True), Notes())
        when = pd.factorize(stamps, sort=True)[0][body.dates[0].codes()]
        order = np.lexsort([when] if roles.ticker is None else [when, body.labels.codes()])
        order = order[when[order] >= 0]
    return body.columns, body.values[order[-_ROWS_USED:]]
