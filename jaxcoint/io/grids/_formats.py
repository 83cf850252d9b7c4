"""Opening a file as a sheet. By its content it is text, JSON, a workbook, Arrow or Stata."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from jaxcoint._extras import require
from jaxcoint._limits import MAX_CELLS, LimitError, check_memory
from jaxcoint.io._context import Notes, Options, UnfitOptionError, explained, listing
from jaxcoint.io.cells._dates import OpenOrderError
from jaxcoint.io.containers._archives import (
    DAMAGED_ZIP,
    ZIP,
    Source,
    check_unpacked,
    check_workbook,
)
from jaxcoint.io.containers._decoding import read_bytes, signature, unicode_form, unpacked_start
from jaxcoint.io.grids._delimited import Delimited
from jaxcoint.io.grids._json import read_json
from jaxcoint.io.grids._sheet import Sheet
from jaxcoint.io.grids._typed import Arrow, Frame
from jaxcoint.io.grids._workbook import pick_sheet

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_ARROW = (b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")  # a file, Feather's first version, a stream
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00.[^\x20-\x7e]", re.S)
_JSON = re.compile(r'\ufeff*\s*(\{\s*["}]|\[\s*[]{\[])')
_TEXT_TYPES = ("string", "large_string")
_UNREADABLE = "this is not a readable {}; save it again, or as CSV"
# Formats that are not read from start to end are held in memory.
_MOST_MB = 2048


@contextmanager
def open_sheet(path: Source, options: Options, notes: Notes) -> Iterator[Sheet]:
    """Open a table, and put the file's name in front of any complaint about it."""
    name = listing([str(path)])
    try:
        with explained(DAMAGED_ZIP, zipfile.BadZipFile, zlib.error, EOFError):
            start = unpacked_start(path)
            if start.startswith((b"PAR1", *_ARROW)):
                with _arrow(path, start) as sheet:
                    yield sheet
            elif start.startswith((ZIP, _OLD_WORKBOOK)):
                with _workbook(path, start) as book:
                    yield pick_sheet(book, options.sheet)
            elif _STATA.match(start):
                yield _stata(path)
            elif _JSON.match(start.decode(unicode_form(start) or "utf-8", "replace")):
                yield Frame(read_json(path, options.encoding, notes))
            else:
                yield Delimited(path, options, notes)
    except MemoryError:
        raise LimitError(f"{name}: it does not fit in memory; use a part of it") from None
    except ValueError as error:
        kept = isinstance(error, LimitError | OpenOrderError | UnfitOptionError)
        raise (type(error) if kept else ValueError)(f"{name}: {error}") from None


def _seekable(path: Source, start: bytes) -> IO[bytes]:
    if isinstance(path, Path) and start.startswith(signature(path)):
        return path.open("rb")
    return io.BytesIO(read_bytes(path, _MOST_MB, "the file, unpacked,"))


@contextmanager
def _arrow(path: Source, start: bytes) -> Iterator[Sheet]:
    pyarrow, is_parquet = require("pyarrow", "files"), start.startswith(b"PAR1")
    unreadable = _UNREADABLE.format("Parquet file" if is_parquet else "Arrow file")
    with explained(unreadable, pyarrow.ArrowException, OSError):
        if is_parquet:
            with _seekable(path, start) as stream:
                parquet = require("pyarrow.parquet", "files")
                # Text stays coded, or one long word would be copied into every row.
                text = [f.name for f in parquet.read_schema(stream) if str(f.type) in _TEXT_TYPES]
                file = parquet.ParquetFile(stream, read_dictionary=text)
                yield Arrow(file.schema_arrow.names, file.metadata.num_rows, file.iter_batches)
            return
        content = read_bytes(path, _MOST_MB, "the Arrow file")
        check_unpacked(size := _arrow_size(content), path, "the Arrow file, unpacked,")
        check_memory(2 * size, "the Arrow file's columns", "save the table as Parquet")
        if start.startswith(_ARROW[-1]):
            table = pyarrow.ipc.open_stream(content).read_all()
        else:
            table = require("pyarrow.feather", "files").read_table(pyarrow.BufferReader(content))

        def batches(size: int, columns: list[str] | None = None) -> Any:
            return (table if columns is None else table.select(columns)).to_batches(size)

        yield Arrow(table.schema.names, table.num_rows, batches)


def _arrow_size(content: bytes) -> int:
    """The bytes in an Arrow file's compressed buffers. Each is its size, then a frame's mark."""
    words = np.frombuffer(content, "<i8", len(content) // 8)
    marks = words[1:].view("<u4")[::2]
    sizes = words[:-1][(marks == 0x184D2204) | (marks == 0xFD2FB528)]  # LZ4, zstd
    return int(sizes[(sizes > 0) & (sizes < 2**48)].sum(dtype=float))


def _stata(path: Source) -> Sheet:
    content = read_bytes(path, _MOST_MB, "the Stata file")
    with explained(_UNREADABLE.format("Stata file"), Exception):  # pandas raises many kinds.
        return Frame(pd.read_stata(io.BytesIO(content)))


@contextmanager
def _workbook(path: Source, start: bytes) -> Iterator[Any]:
    import python_calamine as calamine

    with _seekable(path, start) as stream:
        if start.startswith(ZIP):
            check_workbook(stream, path)
            stream.seek(0)
        try:
            yield calamine.load_workbook(stream)
        except calamine.CalamineError as error:
            if "Cell limit" not in str(error):
                raise ValueError(_UNREADABLE.format("workbook, or it has a password")) from error
            raise LimitError(
                f"a sheet spans over the limit of {MAX_CELLS:,} cells; clear any stray cell far "
                "from the table"
            ) from None
