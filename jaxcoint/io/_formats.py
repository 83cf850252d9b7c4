"""Opening a file as a sheet: by its content it is a workbook, Parquet or delimited text."""

import ast
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from jaxcoint._extras import require
from jaxcoint._limits import LimitError
from jaxcoint.io._context import Notes, Options, listing
from jaxcoint.io._dates import OpenOrderError
from jaxcoint.io._decoding import signature
from jaxcoint.io._delimited import Delimited
from jaxcoint.io._numbers import is_number
from jaxcoint.io._sheet import BLOCK_CELLS, Sheet

MAX_WORKBOOK_BYTES = 2**30


@contextmanager
def open_sheet(path: Path, options: Options, notes: Notes) -> Iterator[Sheet]:
    """Open a table, and put the file's name in front of any complaint about it."""
    start = signature(path)
    try:
        if start.startswith(b"PAR1"):
            pyarrow, parquet = require("pyarrow", "files"), require("pyarrow.parquet", "files")
            with _damage("Parquet file", pyarrow.ArrowException), parquet.ParquetFile(path) as file:
                yield _Parquet(file)
        elif start.startswith(b"PK\x03\x04"):
            with path.open("rb") as stream, closing(_workbook(stream)) as book:
                yield _pick_sheet(book, options.sheet, notes, path.name)
        elif start.startswith(b"\xd0\xcf\x11\xe0"):
            raise ValueError("this is an old or encrypted workbook; save it as plain xlsx or CSV")
        else:
            yield Delimited(path, options, notes)
    except ValueError as error:
        kind = type(error) if isinstance(error, LimitError | OpenOrderError) else ValueError
        raise kind(f"{listing([str(path)])}: {error}") from None


@contextmanager
def _damage(what: str, errors: type[Exception]) -> Iterator[None]:
    try:
        yield
    except errors as error:
        raise ValueError(f"this is not a readable {what}; save it again, or as CSV") from error


def _workbook(stream: Any) -> Any:
    # openpyxl passes on whatever its zip and XML readers raise.
    with _damage("xlsx workbook", Exception), zipfile.ZipFile(stream) as archive:
        sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
    if "[Content_Types].xml" not in sizes:
        raise ValueError("this is a zip archive, not an xlsx workbook; unpack it or save it as CSV")
    if sum(sizes.values()) > MAX_WORKBOOK_BYTES:
        raise LimitError("the workbook unpacks to over the limit of 1 GB; save it as CSV")
    openpyxl = require("openpyxl", "files")
    with _damage("xlsx workbook", Exception), warnings.catch_warnings(action="ignore"):
        return openpyxl.load_workbook(stream, read_only=True, data_only=True)


class _Worksheet(Sheet):
    def __init__(self, sheet: Any) -> None:
        sheet.reset_dimensions()  # Some writers record a wrong size, which would cut the table.
        self._sheet = sheet

    def rows(self) -> Iterator[list[Any]]:
        with _damage("xlsx workbook", Exception):
            yield from map(list, self._sheet.iter_rows(values_only=True))


def _pick_sheet(book: Any, wanted: str | int | None, notes: Notes, source: str) -> Sheet:
    """The sheet asked for, or else the first that has a few rows of numbers."""
    names = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        by_name = {str(i): name for i, name in enumerate(names, 1)} | {n: n for n in names}
        if str(wanted) not in by_name:
            raise ValueError(f"no sheet {wanted!r}; set --sheet to one of {listing(names, 12)}")
        return _Worksheet(book[by_name[str(wanted)]])
    sheets = {name: _Worksheet(book[name]) for name in names}
    if not sheets:
        raise ValueError("the workbook has no worksheet; save the table as one")
    chosen = max(names, key=lambda n: min(5, sum(any(map(is_number, r)) for r in sheets[n].head)))
    if len(names) > 1:
        notes.add(f"Only sheet {chosen!r} was read (--sheet picks another)", source)
    return sheets[chosen]


class _Parquet(Sheet):
    def __init__(self, file: Any) -> None:
        self._file = file
        self._names = file.schema_arrow.names
        levels = zip_longest(*map(_levels, self._names), fillvalue="")
        self._header = [list(level) for level in levels]
        self.header_rows = len(self._header)
        self.length = file.metadata.num_rows + len(self._header)

    def rows(self) -> Iterator[list[Any]]:
        yield from self._header
        for batch in self._file.iter_batches(batch_size=200):
            yield from map(list, zip(*(c.to_pylist() for c in batch.columns), strict=True))

    def blocks(
        self, start: int, width: int, text: list[int], numeric: list[int], decimal: str
    ) -> Iterator[pd.DataFrame]:
        columns = sorted({*text, *numeric})
        names = [self._names[j] for j in columns]
        if len(set(self._names)) < len(self._names):
            raise ValueError("two columns have the same name; rename one")
        first = len(self._header) + 1
        for batch in self._file.iter_batches(4 * BLOCK_CELLS // len(names), columns=names):
            block = batch.select(names).to_pandas(ignore_metadata=True)
            for name in names:
                if batch.schema.field(name).type.num_fields:  # Lists and records are not prices.
                    block[name] = "nested"
            block.columns, block.index = columns, pd.RangeIndex(first, first + len(block))
            first += len(block)
            yield block.loc[start + 1 :]


def _levels(name: str) -> tuple[str, ...]:
    """Undo pandas' spelling of unnamed indexes and of columns with several levels."""
    if name.startswith("__index_level_"):
        return ("",)
    if name.startswith("('") and name.endswith("')"):
        try:
            levels = ast.literal_eval(name)
        except (SyntaxError, ValueError):
            return (name,)
        if isinstance(levels, tuple):
            return tuple(map(str, levels))
    return (name,)
