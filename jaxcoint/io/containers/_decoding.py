"""Bytes to text: compression, encodings and the size of a text file."""

import bz2
import gzip
import io
import json
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

from jaxcoint._limits import MAX_CELLS, check_limit, check_memory
from jaxcoint.io._context import Notes, explained
from jaxcoint.io.cells._words import is_label
from jaxcoint.io.containers._archives import Source, check_unpacked

_STEP = 2**20
# By how a file starts.
_OPENERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&|\x17rE8)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# These once more, or zstd, LZ4, 7z or RAR.
_STILL_PACKED = re.compile(
    b"|".join([*_OPENERS, rb"\(\xb5/\xfd|\x04\x22M\x18|7z\xbc\xaf|Rar!\x1a"])
)
_CODE_PAGES = ("cp1251", "gb18030", "cp932", "cp949", "cp950")
# Bytes that are not UTF-8, as the surrogateescape handler marks them.
_STRAY = re.compile("[\udc80-\udcff]")
# Western text has accents among plain letters. Other scripts make runs, or words of their own.
_NOT_WESTERN = re.compile(
    "[^\0-\x7f\udca0]{3}|(?<![A-Za-z0-9])[^\0-\x7f\udca0]{2}|[\udc81\udc8d\udc8f\udc90\udc9d]"
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def signature(path: Source) -> bytes:
    """The first bytes of a regular file, which tell its format better than its name does."""
    if isinstance(path, Path) and not path.exists():
        raise FileNotFoundError(f"{path}: no such file or folder; check the path")
    if isinstance(path, Path) and not path.is_file():
        raise OSError(f"{path} is not a regular file; save the data to a file and give its name")
    with path.open("rb") as raw:
        return raw.read(8)


@contextmanager
def open_bytes(path: Source) -> Iterator[IO[bytes]]:
    """Open a file, decompressing it if it is compressed."""
    start = signature(path)
    opener = next((use for mark, use in _OPENERS.items() if re.match(mark, start)), nullcontext)
    damaged = "the compressed data is damaged or cut short; fetch it again"
    errors = EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile
    with explained(damaged, *errors), path.open("rb") as raw, opener(raw) as stream:
        yield stream


def unpacked_start(path: Source) -> bytes:
    """The first bytes of a file's content, once any compression is undone."""
    with open_bytes(path) as stream:
        start = stream.read(1024)
    if start[257:262] == b"ustar":
        raise ValueError("this is a tar archive; unpack it, and name the folder")
    if _STILL_PACKED.match(start):
        raise ValueError("this is packed twice, or not with gzip, bzip2, xz or zip; unpack it")
    return start


def read_bytes(path: Source, most_mb: int, what: str) -> bytes:
    """A file's whole content, unpacked, refused as soon as it is too large."""
    content = io.BytesIO()
    with open_bytes(path) as stream:
        while content.write(stream.read(16 * _STEP)):
            check_unpacked(content.tell(), path)
            check_limit(content.tell() / _STEP, most_mb, what, "MB", "save it as CSV")
            check_memory(content.tell(), "the unpacked contents", "save the table as CSV")
    return content.getvalue()


class Text:
    """A text file that can be read many times, in pieces, with every line end as a newline."""

    def __init__(self, path: Source, encoding: str | None, notes: Notes) -> None:
        self._path = path
        with open_bytes(path) as stream:
            start = stream.read(4096)
        self._encoding = encoding or unicode_form(start) or _code_page(start)
        self._errors = "strict" if self._encoding else "surrogateescape"
        if self._encoding in _CODE_PAGES and not encoding:
            notes.add(f"Text read as {self._encoding} (--encoding changes it)", path.name)
        self._notes = notes
        self.lines = 0
        for piece in self.pieces(_STEP):
            self.lines += piece.count("\n")
            check_limit(self.lines, MAX_CELLS, "the file", "lines", "use a shorter period")

    def pieces(self, size: int) -> Iterator[str]:
        """Runs of whole lines of about `size` characters, not cut inside a quoted cell."""
        unknown = f"--encoding {self._encoding!r} is not a text encoding; try utf-8 or cp1252"
        with (
            explained(unknown, LookupError),
            explained(f"the text is not {self._encoding}; set --encoding", UnicodeError),
            open_bytes(self._path) as stream,
            io.TextIOWrapper(stream, self._encoding or "utf-8", self._errors) as text,
        ):
            while piece := text.read(size) + _line(text):
                quotes, rest = piece.count('"'), list[str]()
                while quotes % 2 and len(rest) < 100:
                    rest.append(_line(text))
                    quotes += rest[-1].count('"')
                check_unpacked(stream.tell(), self._path)
                yield self._clean(piece + "".join(rest))

    def _clean(self, piece: str) -> str:
        if not piece.isascii():
            piece = piece.replace("\ufeff", "")
            if stray := _STRAY.search(piece):
                if "\0" in piece:
                    raise ValueError("this is not a text table; save it as CSV, xlsx or Parquet")
                lines = (line for line in piece.split("\n") if _STRAY.search(line))
                if any(map(_NOT_WESTERN.search, lines)):
                    raise ValueError(
                        f"byte 0x{ord(stray[0]) - 0xDC00:x} is not UTF-8 and the text does not "
                        f"look Western; set --encoding, e.g. {', '.join(_CODE_PAGES)}"
                    )
                self._notes.say("Text read as cp1252 (--encoding changes it)")
                piece = piece.translate(_WESTERN)
        return piece.replace("\0", "").replace("\x1a", "")


def _line(text: IO[str]) -> str:
    line = text.readline(8 * _STEP + 1)
    check_limit(len(line) / _STEP, 8, "a line", "MB", "give a table with one row per line")
    return line


def unicode_form(start: bytes) -> str | None:
    if (marked := json.detect_encoding(start)) in ("utf-16", "utf-32"):  # by a byte-order mark
        return marked
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 3 and 0 not in start[1 - offset :: 2][:8]:
            return encoding
    return None


def _code_page(start: bytes) -> str | None:
    """The code page under which a file that is not UTF-8 shows a known column name."""
    if not _STRAY.search(start.rpartition(b"\n")[0].decode("utf-8", "surrogateescape")):
        return None
    for encoding in _CODE_PAGES:
        words = re.findall(r"\w+", start.decode(encoding, "replace"))
        if any(min(word) > "\u0400" and is_label(word) for word in words):
            return encoding
    return None
