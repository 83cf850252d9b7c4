"""Which files a list of files, folders, archives and wildcard patterns stands for."""

import glob
import os
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from jaxcoint._limits import MAX_SERIES, LimitError
from jaxcoint.io._context import Notes, PathLike, Source
from jaxcoint.io._decoding import MAX_BYTES, signature
from jaxcoint.io._formats import ZIP, is_workbook
from jaxcoint.io._panel import SUFFIX

_NOT_DATA = re.compile(r"\.|__MACOSX|~\$|(readme|license|licence)(\.\w+)?$", re.I)
_PACKINGS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


def list_files(given: PathLike | Iterable[PathLike], notes: Notes) -> tuple[list[Path], set[Path]]:
    """Every file to read, and those among them that were only found in a folder."""
    files: list[Path] = []
    named = set()
    for item in [given] if isinstance(given, str | os.PathLike) else given:
        pattern = Path(item).expanduser()
        matches = [] if pattern.exists() else sorted(map(Path, glob.glob(str(pattern))))
        for path in matches or [pattern]:
            if path.is_dir():
                files += _in_folder(path, notes)
            else:
                files.append(path)
                named.add(path)
    if not files:
        raise ValueError("no files were given; name a price file or a folder")
    if len(files) > MAX_SERIES:
        raise LimitError(f"{len(files):,} files is over the limit of {MAX_SERIES:,}; use fewer")
    return list(dict.fromkeys(files)), set(files) - named


def _in_folder(folder: Path, notes: Notes) -> list[Path]:
    entries = sorted(path for path in folder.iterdir() if not _NOT_DATA.match(path.name))
    files = [path for path in entries if SUFFIX.search(path.name) and not path.is_dir()]
    if not files:
        raise ValueError(f"{folder} holds no file of a type that is read; name the files")
    others = sorted(path.name for path in set(entries) - set(files))
    notes.add("Subfolders and files of other types were not read", *others)
    return files


def sources(path: Path, notes: Notes) -> Iterator[Source]:
    """The file itself or, if it is a zip archive, the files in it, read in place."""
    if not signature(path).startswith(ZIP) or not zipfile.is_zipfile(path):
        yield path
        return
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError):
        raise ValueError(f"{path}: the zip archive is damaged; save it again") from None
    with archive:
        if is_workbook(archive):
            yield path
        else:
            yield from (zipfile.Path(archive, name) for name in _members(archive, path, notes))


def _members(archive: zipfile.ZipFile, path: Path, notes: Notes) -> list[str]:
    entries = [
        entry
        for entry in archive.infolist()
        if entry.filename[-1:] not in ("", "/")
        and not any(_NOT_DATA.match(part) for part in entry.filename.split("/") if part.strip("."))
    ]
    tables = [entry for entry in entries if SUFFIX.search(entry.filename) or len(entries) == 1]
    if not tables:
        raise ValueError(f"{path} holds no file of a type that is read; check the download")
    if any(entry.flag_bits & 1 or entry.compress_type not in _PACKINGS for entry in tables):
        raise ValueError(f"{path} has a password or an unusual compression; unpack it first")
    if len(tables) > MAX_SERIES or sum(entry.file_size for entry in tables) > MAX_BYTES:
        raise LimitError(
            f"{path} is over the limit of {MAX_SERIES:,} files or {MAX_BYTES >> 30} GB; use fewer"
        )
    names = sorted(entry.filename for entry in tables)
    if len(set(names)) < len(names):
        raise ValueError(f"{path} holds two files of the same name; unpack it and keep one")
    others = sorted({entry.filename for entry in entries} - set(names))
    notes.add("Subfolders and files of other types were not read", *others)
    return names
