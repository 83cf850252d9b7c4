"""One file to panels: a row for each date, in order, and a column for each series."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import compress, islice

import numpy as np
import pandas as pd

from jaxcoint._limits import LimitError
from jaxcoint.io._context import Notes, Options, quoted
from jaxcoint.io.columns._columns import Header, Roles
from jaxcoint.io.columns._date_columns import time_like
from jaxcoint.io.columns._header import find_header
from jaxcoint.io.columns._roles import find_roles, label_columns
from jaxcoint.io.columns._year_grid import YearGrid, find_year_grid
from jaxcoint.io.grids._sheet import Sheet, dates_across, transposed
from jaxcoint.io.panels._body import CODE_MARK, Body
from jaxcoint.io.panels._closes import bar_closes
from jaxcoint.io.panels._codes import code_columns, main_code
from jaxcoint.io.panels._pivot import DatedRows, RepeatedDatesError, RepeatedTickerError
from jaxcoint.io.panels._sections import first_body

_SUMMARY = re.compile(r"(grand )?totals?:?|sum|mean|average", re.I)
# The key in an undated panel's `attrs` of a column that looks like time.
TIME_LIKE = "time-like column"


def read_sheet(sheet: Sheet, options: Options, notes: Notes) -> list[pd.DataFrame]:
    """The panels in a sheet: one, unless it holds tables side by side."""
    across = dates_across(sheet.head) if options.layout in (None, "transposed") else None
    if across is not None or options.layout == "transposed":
        notes.say("Read with one series per row (--layout changes it)")
        sheet = transposed(sheet, (options.header_row or (across or 0) + 1) - 1)
        options = replace(options, header_row=None, date_column="1")
    chosen = options.price_column or options.layout == "wide" or options.header_row == 0
    if not chosen and (grid := find_year_grid(sheet, options.header_row)):
        return [_read_year_grid(sheet, grid, options, notes)]
    return _read_table(sheet, options, notes)


def _read_year_grid(sheet: Sheet, grid: YearGrid, options: Options, notes: Notes) -> pd.DataFrame:
    """Each month's column is a yearly table, whose dates are then moved on to that month."""
    parts, own = [], Notes(notes.source)
    options = replace(options, header_row=grid.row + 1, date_column=grid.years + 1)
    for j, month in grid.months.items():
        part = _read_table(sheet, replace(options, price_column=j + 1), own)[0]
        parts.append(part.set_axis(part.index + pd.DateOffset(months=month - 1)))
    notes.update(own, only_loud=True)
    unit = "quarter" if set(grid.months.values()) <= {1, 4, 7, 10} else "month"
    start = quoted(grid.names[min(grid.months, key=grid.months.__getitem__)])
    how = f"Read as a grid of years by {unit}s, with {start} first (--layout wide changes it)"
    notes.say(how, loud=True)
    after = islice(enumerate(grid.names), grid.years + 1, None)
    others = [name for j, name in after if name and j not in grid.months]
    notes.add(f"Columns that are not {unit}s were left out", *others)
    panel = pd.concat(parts).sort_index()
    filled = panel.dropna(how="all").index
    return panel.loc[filled[0] : filled[-1]]


def _read_table(sheet: Sheet, options: Options, notes: Notes) -> list[pd.DataFrame]:
    header = find_header(sheet, options)

    def first_to_fit(ticker_columns: dict[int, str]) -> tuple[int, list[pd.DataFrame]] | None:
        for j, wanted in ticker_columns.items():
            long = replace(options, ticker_column=wanted, layout=None)
            try:
                return j, _read(sheet, header, long, notes)
            except ValueError as error:
                if isinstance(error, LimitError) and "," not in wanted:
                    raise
        return None

    names = header.labels
    try:
        panels = _read(sheet, header, options, notes)
    except RepeatedDatesError as error:
        labels = label_columns(header, list(range(len(names))))
        if options.layout is None and (found := first_to_fit({j: names[j] for j in labels[:12]})):
            return found[1]
        if not labels and len(code_columns(header, Roles([]))) < 2:  # One is the dates.
            raise
        advice = "or for a long table set --ticker-column and --price-column"
        raise ValueError(f"{error}, {advice}") from None
    except RepeatedTickerError:
        roles = _roles(sheet, header, options, Notes())
        ticker = names[roles.ticker or 0]
        codes = code_columns(header, roles) if roles.code is None else []
        found = first_to_fit({j: f"{ticker},{names[j]}" for j in codes})
        # A column with a new value in every row tells any two rows apart, and is no code.
        if not found or found[1][0].count().max() < min(len(found[1][0]), 2):
            raise
        return [main_code(found[1][0], ticker, names[found[0]], notes)]
    for panel in panels:
        panel.columns = pd.Index([name.replace(CODE_MARK, " ").strip() for name in panel.columns])
    return panels


def _roles(sheet: Sheet, header: Header, options: Options, notes: Notes) -> Roles:
    return find_roles(header, options, notes, partial(bar_closes, sheet, header, options, notes))


def _read(sheet: Sheet, header: Header, options: Options, all_notes: Notes) -> list[pd.DataFrame]:
    notes = Notes(all_notes.source)
    roles = _roles(sheet, header, options, notes)
    body = first_body(sheet, header, roles, options, notes)
    names = _distinct_names([roles.series[j] for j in body.columns], notes)
    panels = [] if roles.dates else [_undated(body, names, header, options, notes)]
    starts = [group[0] for group in roles.dates]
    owner = np.maximum(np.searchsorted(starts, body.columns) - 1, 0)
    for i, labels in enumerate(body.dates):
        if not (own := owner == i).any():
            continue
        values = body.values if own.all() else body.values[:, own]
        dated = DatedRows(labels, values, header.start + 1, options, notes)
        if roles.ticker is None:
            panels.append(dated.wide(values, list(compress(names, own)), notes))
        else:
            notes.say(f"Tickers are from column {header.names[roles.ticker] or roles.ticker + 1!r}")
            panels.append(dated.long(body.values[:, 0], body.labels, notes))
    all_notes.update(notes)
    return panels


def _distinct_names(names: list[str], notes: Notes) -> list[str]:
    taken, seen, distinct = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            name = f"{name} ({seen[name]})"
            notes.add("Repeated column names were numbered", name, loud=True)
        distinct.append(name)
    return distinct


def _undated(
    body: Body, names: list[str], header: Header, options: Options, notes: Notes
) -> pd.DataFrame:
    """The rows in file order, less blank ones and totals."""
    first, codes = list(body.labels.distinct), body.labels.codes()
    blank = np.array([not cell for cell in first])[codes] & np.isnan(body.values).all(axis=1)
    summary = np.array([bool(_SUMMARY.fullmatch(cell)) for cell in first])[codes]
    panel = pd.DataFrame(body.values[~blank & ~summary], columns=names)
    notes.say("No dates found, so rows are in file order (--date-column names them)")
    if options.layout != "wide" and (j := time_like(header)) is not None:
        panel.attrs[TIME_LIKE] = header.labels[j]
        name = header.names[j] or notes.source
        notes.add("Columns that look like time were not read as dates", name)
    return panel
