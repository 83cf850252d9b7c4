"""Opening a file as a sheet: by its content it is a workbook, Parquet, JSON or delimited text."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from jaxcoint._extras import require
from jaxcoint._limits import MAX_CELLS, LimitError, check_limit
from jaxcoint.io._context import Notes, Options, Source, UnfitOptionError, explained, listing
from jaxcoint.io.cells._dates import OpenOrderError
from jaxcoint.io.containers._decoding import open_bytes, signature, unicode_form
from jaxcoint.io.containers._paths import ZIP, is_workbook
from jaxcoint.io.grids._delimited import Delimited
from jaxcoint.io.grids._json import read_json
from jaxcoint.io.grids._sheet import Sheet
from jaxcoint.io.grids._typed import Frame, Parquet, pick_sheet

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_DAMAGED_ZIP = "the zip archive is damaged or cut short; save it again"
_UNREADABLE = "this is not a readable {}; save it again, or as CSV"
_JSON = re.compile(r'\ufeff*\s*(\{\s*["}]|\[\s*[]{\[])')


@contextmanager
def open_sheet(path: Source, options: Options, notes: Notes) -> Iterator[Sheet]:
    """Open a table, and put the file's name in front of any complaint about it."""
    try:
        with explained(_DAMAGED_ZIP, zipfile.BadZipFile, zlib.error, EOFError):
            start = signature(path)
            if start.startswith(b"PAR1"):
                pyarrow, parquet = require("pyarrow", "files"), require("pyarrow.parquet", "files")
                damaged = explained(_UNREADABLE.format("Parquet file"), pyarrow.ArrowException)
                with damaged, path.open("rb") as stream:
                    yield Parquet(parquet.ParquetFile(stream))
            elif start.startswith((ZIP, _OLD_WORKBOOK)):
                yield _worksheet(path, start.startswith(ZIP), options, notes)
            else:
                yield _text(path, options, notes)
    except ValueError as error:
        kept = isinstance(error, LimitError | OpenOrderError | UnfitOptionError)
        raise (type(error) if kept else ValueError)(f"{listing([str(path)])}: {error}") from None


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
                size = sum(entry.file_size for entry in archive.infolist())
                check_limit(size / 2**30, 1, "the workbook, unpacked,", "GB", "use CSV")
            stream.seek(0)
        try:
            return pick_sheet(calamine.load_workbook(stream), options.sheet, notes)
        except calamine.CalamineError as error:
            if "Cell limit" not in str(error):
                raise ValueError(_UNREADABLE.format("workbook, or it has a password")) from error
    advice = "clear any stray cell far from the table"
    raise LimitError(f"a sheet spans over the limit of {MAX_CELLS:,} cells; {advice}")
