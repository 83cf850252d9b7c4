"""Zip archives, whose files are never unpacked beyond the size that they may have."""

import bz2
import copy
import io
import lzma
import re
import zipfile
import zlib
from functools import cached_property
from pathlib import Path
from typing import IO

from jaxcoint._limits import MAX_CELLS, check_limit, check_memory
from jaxcoint._memory import memory_left
from jaxcoint.io._context import explained

ZIP = b"PK\x03\x04"
DAMAGED_ZIP = "the zip archive is damaged or cut short; save it again"
MAX_GB = 8
# Prices pack to a tenth of their size or so, and a sparse table to a hundredth. Whatever is tighter
# than this, and not small, repeats itself.
_TIGHTEST, _SMALL = 200, 64 * 2**20
_STREAMED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_BYTES_PER_CELL = 32
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]{,80}>')
PACKINGS = (*_STREAMED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


class Member:
    """A file in an open archive of `count` tables."""

    def __init__(self, archive: zipfile.ZipFile, name: str, count: int) -> None:
        self._archive, self.entry, self.count = archive, archive.getinfo(name), count
        self.name = name.rpartition("/")[2]

    def __str__(self) -> str:
        return f"{self._archive.filename}/{self.entry.filename}"

    def open(self, mode: str) -> IO[bytes]:
        if self.entry.compress_type in _STREAMED:
            return self._archive.open(self.entry)
        return io.BytesIO(self._content)

    @cached_property
    def _content(self) -> bytes:
        """A bzip2 or LZMA member. `zipfile` would unpack it to any size, whatever it declares."""
        size = self.entry.file_size
        check_unpacked(size, self)
        check_memory(2 * size, "the unpacked contents", "unpack the archive first")
        packed = _open_as(self._archive, self.entry, zipfile.ZIP_STORED, self.entry.compress_size)
        with packed, explained(DAMAGED_ZIP, OSError, lzma.LZMAError):
            data = packed.read()
            if self.entry.compress_type == zipfile.ZIP_BZIP2:
                content = bz2.BZ2Decompressor().decompress(data, size)
            else:  # With the header of an .lzma file: five bytes of settings, and no size.
                data = data[4:9] + b"\xff" * 8 + data[9:]
                content = lzma.LZMADecompressor(lzma.FORMAT_ALONE).decompress(data, size)
        if zlib.crc32(content) != self.entry.CRC:
            raise ValueError(DAMAGED_ZIP)
        return content


# A file on disk, or one in a zip archive.
Source = Path | Member


def check_unpacked(size: int, source: Source, what: str = "the file") -> None:
    """Refuse a file that has come to `size` bytes, if that is too many for its size on disk."""
    check_limit(size / 2**30, MAX_GB, what, "GB", "use fewer series or a shorter period")
    if isinstance(source, Member):
        packed, small = source.entry.compress_size, _SMALL / source.count
    else:
        packed, small = source.stat().st_size, _SMALL
    advice = "if it does hold prices, unpack it first"
    check_limit((size - small) / max(packed, 1), _TIGHTEST, what, "times its packed size", advice)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip archive is one document, from Excel or in OpenDocument format."""
    return not {"[Content_Types].xml", "META-INF/manifest.xml"}.isdisjoint(archive.namelist())


def check_workbook(stream: IO[bytes], source: Source) -> None:
    """Refuse a zip archive that is no workbook, or that is too large to hand to their reader."""
    with zipfile.ZipFile(stream) as archive:
        if not is_workbook(archive):
            raise ValueError("this is a zip archive, not one table; unpack it")
        size = sum(entry.file_size for entry in archive.infolist())
        check_limit(size / 2**30, 1, "the workbook, unpacked,", "GB", "use CSV")
        check_unpacked(size, source, "the workbook, unpacked,")
        check_memory(2 * size, "the workbook's cells", "save the table as CSV")
        scarce = memory_left().size < _BYTES_PER_CELL * MAX_CELLS
        for entry in archive.infolist():
            if entry.compress_type not in _STREAMED or entry.flag_bits & 1:
                raise ValueError("the workbook has a password or an unusual compression; use CSV")
            with _open_as(archive, entry, entry.compress_type, entry.file_size + 1) as part:
                size, span = _measure(part, scarce)
            if size > entry.file_size:
                raise ValueError(DAMAGED_ZIP)
            advice = "clear any stray cell far from the table"
            check_memory(_BYTES_PER_CELL * span, "the cells that a sheet spans", advice)


def _measure(part: IO[bytes], scarce: bool) -> tuple[int, int]:
    """The bytes in a part of a workbook, and the cells from A1 to its last row and column.

    The workbook reader holds all those cells, and ends the process if memory is refused. They are
    counted only if memory is `scarce`, so that the most that it allows would not fit.
    """
    size = rows = columns = 0
    while piece := part.read(2**20):
        size += len(piece)
        if scarce and (cells := _FILLED_CELL.findall(piece)):
            letters = max({name for name, _ in cells}, key=lambda name: (len(name), name))
            column = sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1]))
            rows, columns = max(rows, int(cells[-1][1])), max(columns, column)
    return size, rows * columns


def _open_as(
    archive: zipfile.ZipFile, entry: zipfile.ZipInfo, packing: int, size: int
) -> IO[bytes]:
    """Open a member as if it had this packing and size, and no checksum."""
    entry = copy.copy(entry)
    entry.compress_type, entry.file_size = packing, size
    del entry.CRC
    return archive.open(entry)
