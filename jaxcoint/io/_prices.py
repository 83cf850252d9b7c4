"""`read_prices`: files and folders in, one panel out."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from jaxcoint._limits import LimitError
from jaxcoint.io._context import Notes, Options, PathLike
from jaxcoint.io._dates import ORDER_NOTES, OpenOrderError
from jaxcoint.io._merge import Collection
from jaxcoint.io._panel import read_file
from jaxcoint.io._paths import list_files
from jaxcoint.io._words import key


def read_prices(
    path_or_paths: PathLike | Iterable[PathLike],
    *,
    price_column: str | None = None,
    date_column: str | None = None,
    ticker_column: str | None = None,
    layout: str | None = None,
    header_row: int | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    absolute: bool = False,
) -> pd.DataFrame:
    """Read price files into one float column per series, with dates ascending and NaN for gaps.

    Every option left at None is worked out from each file. What was decided or dropped is
    listed in ``frame.attrs["notes"]``. Without dates the index counts rows.

    Args:
        path_or_paths: Files, folders or wildcard patterns: delimited text (plain or compressed),
            Parquet or xlsx.
        price_column: The field to use, by name or position from 1. By default adjusted close,
            then close, then price.
        date_column: The column of dates, by name or position.
        ticker_column: The column of series names in a long table, by name or position.
        layout: "wide" (a column per series), "long" (a row per date and series) or
            "transposed" (a row per series).
        header_row: The row of column names, from 1; 0 if there is none.
        dayfirst: Whether 01/02/2024 is in February (True) or January (False).
        date_format: A `strptime` pattern, such as "%d%m%Y".
        decimal: The decimal mark, "." or ",".
        separator: The character between cells, or "tab".
        encoding: The text encoding, such as "cp1251".
        sheet: The worksheet, by name or position from 1.
        absolute: Drop minus signs, for sources that use one to flag an estimated price.

    Raises:
        ValueError: The input is ambiguous, contradicts itself, holds no prices or is too large.
        OSError: A file cannot be opened.
    """
    options = Options(
        price_column=price_column,
        date_column=date_column,
        ticker_column=ticker_column,
        layout=layout,
        header_row=header_row,
        dayfirst=dayfirst,
        date_format=date_format,
        decimal=decimal,
        separator=separator,
        encoding=encoding,
        sheet=sheet,
    )
    notes = Notes()
    frame = _read_all(*list_files(path_or_paths, notes), options, notes)
    if absolute:
        frame = frame.abs()
    _remark(frame, notes)
    frame.index.name = "date" if isinstance(frame.index, pd.DatetimeIndex) else None
    frame.attrs["notes"] = notes.lines()
    return frame


def _read_all(
    files: list[Path], optional: set[Path], options: Options, notes: Notes
) -> pd.DataFrame:
    """Read and join the files. One in `optional` that cannot be read is skipped with a note."""
    collection = Collection()

    def attempt(path: Path, options: Options) -> Exception | None:
        own = Notes()
        try:
            panels = read_file(path, options, own)
        except (ValueError, OSError) as error:
            may_go_on = path in optional or isinstance(error, OpenOrderError)
            if isinstance(error, LimitError) or not may_go_on:
                raise
            return error
        notes.update(own)
        for panel in panels:
            collection.add(path, panel)
        return None

    errors = {path: attempt(path, options) for path in files}
    orders = [dayfirst for dayfirst, note in ORDER_NOTES.items() if note in notes]
    for path, error in errors.items():
        if isinstance(error, OpenOrderError):
            if len(orders) != 1:
                raise error
            notes.add("Day/month order taken from the other files", path.name)
            errors[path] = attempt(path, replace(options, dayfirst=orders[0]))
    failures = [error for error in errors.values() if error]
    if len(failures) == len(files):
        raise failures[0]
    notes.add("Files that could not be read were skipped", *(f"[{error}]" for error in failures))
    return collection.merged(optional, notes)


def _remark(frame: pd.DataFrame, notes: Notes) -> None:
    values = frame.to_numpy()
    notes.add("Series with no prices", *frame.columns[pd.isna(values).all(axis=0)])
    # A series that passes through zero changes sign at small values. A flag keeps its size.
    for name in frame.columns[(values < 0).any(axis=0)]:
        series = frame[name].dropna()
        ratios = series / series.shift()
        flips = ratios[ratios < 0]
        if len(flips) and flips.between(-1.33, -0.75).mean() > 0.8:
            notes.add("Minus signs were kept but look like flags (--absolute drops them)", name)
    alike = defaultdict(list)
    for name in frame.columns:
        alike[key(name.replace("(", " "))].append(name)
    similar = [" / ".join(names) for word, names in alike.items() if word and len(names) > 1]
    notes.add("Names that differ only in case or punctuation were kept apart", *similar)
