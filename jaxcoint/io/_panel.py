"""One file to panels: a row for each date, in order, and a column for each series."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from jaxcoint._limits import LimitError
from jaxcoint.io._body import Body, Labels, read_body
from jaxcoint.io._context import Notes, Options, quoted
from jaxcoint.io._dates import parse_dates
from jaxcoint.io._formats import open_sheet
from jaxcoint.io._header import Header, dates_across, find_header
from jaxcoint.io._layout import find_layout, label_columns
from jaxcoint.io._pivot import RepeatedDatesError, arrange_wide, pivot_long
from jaxcoint.io._sheet import Sheet, Transposed

SUFFIX = re.compile(r"\.(csv|tsv|tab|txt|dat|parquet|pq|xls[xm]?)(\.(gz|bz2|xz))?$|\.gz$", re.I)
_SUMMARY = re.compile(r"(grand )?totals?:?|sum|mean|average", re.I)


def read_file(path: Path, options: Options, notes: Notes) -> list[pd.DataFrame]:
    """The panels in a file: one, unless it holds tables side by side."""
    with open_sheet(path, options, notes) as sheet:
        across = dates_across(sheet.head) if options.layout in (None, "transposed") else None
        if across is not None or options.layout == "transposed":
            notes.add("Read with one series per row (--layout changes it)", path.name)
            sheet = Transposed(sheet, (options.header_row or (across or 0) + 1) - 1)
            options = replace(options, header_row=None, date_column="1")
        header = find_header(sheet, options)
        try:
            return _read(sheet, header, options, path, notes)
        except RepeatedDatesError:
            among = list(range(len(header.names))) if options.layout is None else []
            for j in label_columns(header, among)[:3]:
                try:
                    long = replace(options, ticker_column=header.names[j] or str(j + 1))
                    return _read(sheet, header, long, path, notes)
                except LimitError:
                    raise
                except ValueError:
                    continue
            raise


def _read(
    sheet: Sheet, header: Header, options: Options, path: Path, all_notes: Notes
) -> list[pd.DataFrame]:
    notes, source = Notes(), path.name
    layout = find_layout(header, options, SUFFIX.sub("", source) or source, notes, source)
    body = read_body(sheet, header, layout, options, notes, source)
    names = _distinct_names([layout.series[j] for j in body.columns], notes)
    panels = []
    if not layout.dates:
        notes.add("No dates found, so rows are in file order (--date-column names them)", source)
        panels.append(pd.DataFrame(_undated_rows(body), columns=names))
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
            notes.add("Repeated column names were numbered", name)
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
        notes.add("Rows with no date were skipped", f"{source} row {first + row} {quoted(cell)}")
    return np.flatnonzero(when >= 0), when, pd.Index(index)
