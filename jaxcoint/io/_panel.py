"""One file to panels: a row for each date, in order, and a column for each series."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from jaxcoint._limits import LimitError
from jaxcoint.io._body import CODE_MARK, Body, Labels, read_body
from jaxcoint.io._codes import code_columns, main_code
from jaxcoint.io._columns import Layout
from jaxcoint.io._context import Notes, Options, Source, quoted
from jaxcoint.io._dates import parse_dates
from jaxcoint.io._formats import open_sheet
from jaxcoint.io._header import Header, dates_across, find_header
from jaxcoint.io._layout import find_layout, label_columns
from jaxcoint.io._pivot import RepeatedDatesError, RepeatedTickerError, arrange_wide, pivot_long
from jaxcoint.io._sections import second_table
from jaxcoint.io._sheet import Sheet, Transposed
from jaxcoint.io._time_like import time_like

SUFFIX = re.compile(
    r"\.(csv|tsv|tab|txt|dat|parquet|pq|xls[xmb]?|ods|jsonl?|ndjson)(\.(gz|bz2|xz|zip))?$"
    r"|\.(gz|zip)$",
    re.I,
)
_SUMMARY = re.compile(r"(grand )?totals?:?|sum|mean|average", re.I)
# The key in an undated panel's `attrs` of a column that looks like time.
TIME_LIKE = "time-like column"


def stem_of(name: str) -> str:
    """A file's name without its suffixes, which names the file's series if nothing else does."""
    return SUFFIX.sub("", name) or name


def read_file(path: Source, options: Options, notes: Notes) -> list[pd.DataFrame]:
    with open_sheet(path, options, notes) as sheet:
        return read_sheet(sheet, path.name, options, notes)


def read_sheet(sheet: Sheet, source: str, options: Options, notes: Notes) -> list[pd.DataFrame]:
    """The panels in a sheet: one, unless it holds tables side by side."""
    across = dates_across(sheet.head) if options.layout in (None, "transposed") else None
    if across is not None or options.layout == "transposed":
        notes.add("Read with one series per row (--layout changes it)", source)
        sheet = Transposed(sheet, (options.header_row or (across or 0) + 1) - 1)
        options = replace(options, header_row=None, date_column="1")
    header = find_header(sheet, options)

    def first_to_fit(ticker_columns: dict[int, str]) -> tuple[int, list[pd.DataFrame]] | None:
        for j, wanted in ticker_columns.items():
            long = replace(options, ticker_column=wanted, layout=None)
            try:
                return j, _read(sheet, header, long, source, notes)
            except ValueError as error:
                if isinstance(error, LimitError) and "," not in wanted:
                    raise
        return None

    names = [name or str(j + 1) for j, name in enumerate(header.names)]
    try:
        panels = _read(sheet, header, options, source, notes)
    except RepeatedDatesError as error:
        labels = label_columns(header, list(range(len(names))))
        if options.layout is None and (found := first_to_fit({j: names[j] for j in labels[:3]})):
            return found[1]
        if not labels and len(code_columns(header, Layout([]))) < 2:  # One is the dates.
            raise
        advice = "or for a long table set --ticker-column and --price-column"
        raise ValueError(f"{error}, {advice}") from None
    except RepeatedTickerError:
        layout = find_layout(header, options, "", Notes(), source)
        ticker = names[layout.ticker or 0]
        codes = code_columns(header, layout) if layout.code is None else []
        found = first_to_fit({j: f"{ticker},{names[j]}" for j in codes})
        # A column with a new value in every row tells any two rows apart, and is no code.
        if not found or found[1][0].count().max() < min(len(found[1][0]), 2):
            raise
        return [main_code(found[1][0], ticker, names[found[0]], notes, source)]
    for panel in panels:
        panel.columns = pd.Index([name.replace(CODE_MARK, " ").strip() for name in panel.columns])
    return panels


def _first_body(
    sheet: Sheet, header: Header, layout: Layout, options: Options, notes: Notes, source: str
) -> Body:
    """The rows of the table that `header` heads, less any table below it."""
    own = Notes()
    try:
        body = read_body(sheet, header, layout, options, own, source)
        below = second_table(sheet, header, layout, options) if body.has_break() else None
    except LimitError:
        raise
    except ValueError:
        if not (below := second_table(sheet, header, layout, options)):
            raise
    if not below:
        notes.update(own)
        return body
    end, row = below
    advice = f" (--header-row {row} reads it)" if row else ""
    notes.add(f"A second table, below row {end}, was not read{advice}", source, loud=True)
    return read_body(sheet, header, layout, options, notes, source, end)


def _read(
    sheet: Sheet, header: Header, options: Options, source: str, all_notes: Notes
) -> list[pd.DataFrame]:
    notes = Notes()
    layout = find_layout(header, options, stem_of(source), notes, source)
    body = _first_body(sheet, header, layout, options, notes, source)
    names = _distinct_names([layout.series[j] for j in body.columns], notes)
    panels = []
    if not layout.dates:
        notes.add("No dates found, so rows are in file order (--date-column names them)", source)
        panels.append(pd.DataFrame(_undated_rows(body), columns=names))
        if options.layout != "wide" and (j := time_like(header)) is not None:
            panels[0].attrs[TIME_LIKE] = header.names[j] or str(j + 1)
            notes.add(
                "Columns that look like time were not read as dates", header.names[j] or source
            )
    starts = [group[0] for group in layout.dates]
    owner = np.maximum(np.searchsorted(starts, body.columns) - 1, 0)
    for i, labels in enumerate(body.dates):
        if not (own := owner == i).any():
            continue
        values = body.values if own.all() else body.values[:, own]
        rows, when, index = _dated_rows(labels, values, header.start + 1, options, notes, source)
        if layout.ticker is None:
            columns = [name for name, keep in zip(names, own, strict=True) if keep]
            table = arrange_wide(values, rows, when, index, columns, header.start + 1)
        else:
            table, columns = pivot_long(body, rows, when, index, header, layout, notes, source)
        panels.append(pd.DataFrame(table, index, columns, copy=False))
        if len(rows) > len(index) and layout.ticker is None:
            notes.add("Repeated dates that agree were merged", source)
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


def _undated_rows(body: Body) -> np.ndarray:
    first, codes = list(body.labels.distinct), body.labels.codes()
    blank = np.array([not cell for cell in first])[codes] & np.isnan(body.values).all(axis=1)
    summary = np.array([bool(_SUMMARY.fullmatch(cell)) for cell in first])[codes]
    return body.values[~blank & ~summary]


def _dated_rows(
    labels: Labels, values: np.ndarray, first: int, options: Options, notes: Notes, source: str
) -> tuple[np.ndarray, np.ndarray, pd.Index]:
    """The rows that have a date, the place of each in the index, and the sorted index."""
    cells, codes = list(labels.distinct), labels.codes()
    place, index = pd.factorize(parse_dates(cells, options, notes, source), sort=True)
    when = place.astype(np.int32)[codes]
    undated = np.flatnonzero(when < 0)
    lost = undated[np.isfinite(values[undated]).any(axis=1)]
    many = len(lost) > max(5, len(codes) // 10) or not len(index)
    for row in lost:
        cell = cells[codes[row]]
        if many or re.match(r"\W*\d|\w+\W+\d+\W+\d+$", cell):
            raise ValueError(
                f"cannot read {quoted(cell)} in row {first + row} as a date; correct it, or set "
                "--date-format (e.g. %d/%m/%Y), --dayfirst, --monthfirst or --date-column"
            )
        where = f"{source} row {first + row} {quoted(cell)}"
        notes.add("Rows with no date were skipped", where, loud=True)
    return np.flatnonzero(when >= 0), when, pd.Index(index)
