"""Opening a file as a sheet: by its content it is a workbook, Parquet, JSON or delimited text."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from jaxcoint._extras import require
from jaxcoint._limits import MAX_CELLS, LimitError
from jaxcoint.io._context import Notes, Options, Source, UnfitOptionError, listing
from jaxcoint.io._dates import OpenOrderError
from jaxcoint.io._decoding import open_bytes, signature, unicode_form
from jaxcoint.io._delimited import Delimited
from jaxcoint.io._json import read_json
from jaxcoint.io._sheet import Sheet
from jaxcoint.io._typed import Frame, Parquet, pick_sheet

MAX_WORKBOOK_BYTES = 2**30
ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_JSON = re.compile(r'\ufeff*\s*(\{\s*["}]|\[\s*[]{\[])')


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip archive is one document, from Excel or in OpenDocument format."""
    return not {"[Content_Types].xml", "META-INF/manifest.xml"}.isdisjoint(archive.namelist())


@contextmanager
def open_sheet(path: Source, options: Options, notes: Notes) -> Iterator[Sheet]:
    """Open a table, and put the file's name in front of any complaint about it."""
    try:
        with _unpacking():
            start = signature(path)
            if start.startswith(b"PAR1"):
                pyarrow, parquet = require("pyarrow", "files"), require("pyarrow.parquet", "files")
                with _damage("Parquet file", pyarrow.ArrowException), path.open("rb") as stream:
                    yield Parquet(parquet.ParquetFile(stream))
            elif start.startswith((ZIP, _OLD_WORKBOOK)):
                yield _worksheet(path, start.startswith(ZIP), options, notes)
            else:
                yield _text(path, options, notes)
    except ValueError as error:
        kept = isinstance(error, LimitError | OpenOrderError | UnfitOptionError)
        raise (type(error) if kept else ValueError)(f"{listing([str(path)])}: {error}") from None


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise ValueError("the zip archive is damaged or cut short; save it again") from None


@contextmanager
def _damage(what: str, errors: type[BaseException]) -> Iterator[None]:
    try:
        yield
    except errors as error:
        raise ValueError(f"this is not a readable {what}; save it again, or as CSV") from error


def _text(path: Source, options: Options, notes: Notes) -> Sheet:
    with open_bytes(path) as stream:
        start = stream.read(1024)
    if start[257:262] == b"ustar":
        raise ValueError("this is a tar archive; unpack it, and name the folder")
    if _JSON.match(start.decode(unicode_form(start) or "utf-8", "replace")):
        return Frame(read_json(path, options.encoding, notes))
    return Delimited(path, options, notes)


def _worksheet(path: Source, zipped: bool, options: Options, notes: Notes) -> Sheet:
    import python_calamine as calamine

    with path.open("rb") as stream:
        if zipped:
            with zipfile.ZipFile(stream) as archive:
                if not is_workbook(archive):
                    raise ValueError("this is a zip archive, not one table; unpack it")
                if sum(entry.file_size for entry in archive.infolist()) > MAX_WORKBOOK_BYTES:
                    raise LimitError("the workbook unpacks to over the limit of 1 GB; use CSV")
            stream.seek(0)
        with _damage("workbook, or it has a password", calamine.CalamineError):
            try:
                return pick_sheet(calamine.load_workbook(stream), options.sheet, notes, path.name)
            except calamine.CalamineError as error:
                if "Cell limit" not in str(error):
                    raise
        raise LimitError(
            f"a sheet spans over the limit of {MAX_CELLS:,} cells; clear any stray cell far from "
            "the table"
        )
