"""`read_prices`: files and folders in, one panel out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from jaxcoint._limits import LimitError
from jaxcoint.io._context import Notes, Options, PathLike, UnfitOptionError
from jaxcoint.io.cells._dates import ORDER_NOTES, OpenOrderError
from jaxcoint.io.cells._words import is_field, key
from jaxcoint.io.containers._paths import list_files, sources
from jaxcoint.io.objects._native import as_table
from jaxcoint.io.objects._tables import as_frame, read_frame
from jaxcoint.io.panels._file import read_file
from jaxcoint.io.panels._merge import PanelUnion


def read_prices(
    path_or_paths: PathLike | Iterable[PathLike] | Any,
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
        path_or_paths: Files, folders, zip archives or wildcard patterns: delimited text (plain or
            compressed), JSON, Parquet, Arrow, Stata or workbooks. Or any table that `scan` takes.
        price_column: The field to use, by name or position from 1. By default adjusted close,
            then close, then price, then the mean of bid and ask.
        date_column: The column of dates, by name or position.
        ticker_column: The column of series names in a long table, by name or position. Two,
            as in "SYMBOL,SERIES", make a series of each combination.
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
    given = locals()
    options = Options(**{one.name: given[one.name] for one in fields(Options) if one.name in given})
    notes = Notes()
    if (table := as_table(path_or_paths)) is not None:
        frame = read_frame(as_frame(table, notes), options, notes)
    else:
        frame = _read_all(*list_files(path_or_paths, notes), options, notes)
    if not isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.reset_index(drop=True)
    if absolute:
        frame = frame.abs()
    _remark(frame, notes)
    frame.index.name = "date" if isinstance(frame.index, pd.DatetimeIndex) else None
    frame.attrs["notes"] = notes.lines()
    return frame


def _read_all(
    files: list[Path], in_folders: set[Path], options: Options, notes: Notes
) -> pd.DataFrame:
    """Read and join the files. One found in a folder or an archive is skipped if it is unreadable.

    A file is tried again with what the others show: their day/month order, or that an option
    which does not fit it was meant for them.
    """
    union, optional = PanelUnion(), set(map(str, in_folders))
    errors: dict[str, Exception | None] = {}

    @contextmanager
    def attempt(name: str) -> Iterator[None]:
        """Keep a file's error for later, if it may be skipped or the others may yet settle it."""
        try:
            yield
        except (ValueError, OSError) as error:
            may_go_on = name in optional or isinstance(error, OpenOrderError | UnfitOptionError)
            if isinstance(error, LimitError) or not may_go_on:
                raise
            errors[name] = error

    def read(options: Options, only: set[str] | None) -> None:
        for path in files:
            with attempt(str(path)):
                for source in sources(path, notes):
                    optional.update([str(source)] if source is not path else [])
                    if only is None or str(source) in only:
                        with attempt(str(source)):
                            for home, panel in read_file(source, options, notes):
                                union.add(home, panel)
                            errors[str(source)] = None

    def again(kind: type[Exception], changed: Options, note: str) -> None:
        if names := [name for name, error in errors.items() if isinstance(error, kind)]:
            read(changed, set(names))
        notes.add(note, *(Path(name).name for name in names if not errors[name]))

    read(options, None)
    if None in errors.values():
        price = options.price_column if is_field(str(options.price_column)) else None
        options = replace(
            options, price_column=price, date_column=None, ticker_column=None, date_format=None
        )
        again(
            UnfitOptionError, options, "Read without the column or date options, which do not fit"
        )
    orders = [dayfirst for dayfirst, note in ORDER_NOTES.items() if note in notes]
    if len(orders) == 1:
        ordered = replace(options, dayfirst=orders[0], date_format=None)
        again(OpenOrderError, ordered, "Day/month order taken from the other files")
    failures = {name: error for name, error in errors.items() if error}
    for name, error in failures.items():
        needed = name not in optional or len(failures) == len(errors)
        if needed or isinstance(error, OpenOrderError):
            raise error
    notes.add("Files that could not be read were skipped", *(f"[{e}]" for e in failures.values()))
    return union.merged(optional, notes)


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
