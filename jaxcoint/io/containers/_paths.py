"""Which files a list of files, folders, archives and wildcard patterns stands for."""

import glob
import os
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from jaxcoint._limits import MAX_SERIES, check_limit
from jaxcoint.io._context import SUFFIX, Notes, PathLike, explained
from jaxcoint.io.containers._archives import (
    DAMAGED_ZIP,
    PACKINGS,
    ZIP,
    Member,
    Source,
    check_unpacked,
    is_workbook,
)
from jaxcoint.io.containers._decoding import signature

_NOT_DATA = re.compile(r"(^|/)(\.+[^./]|__MACOSX|~\$|(readme|licen[sc]e)(\.\w+)?(/|$))", re.I)


def list_files(given: PathLike | Iterable[PathLike], notes: Notes) -> tuple[list[Path], set[Path]]:
    """Every file to read, and those among them that were only found in a folder."""
    files: list[Path] = []
    named = set()
    for item in [given] if isinstance(given, str | os.PathLike) else given:
        pattern = Path(item).expanduser()
        matches = [] if pattern.exists() else sorted(map(Path, glob.glob(str(pattern))))
        for path in matches or [pattern]:
            if path.is_dir():
                entries = [entry.name + "/" * entry.is_dir() for entry in sorted(path.iterdir())]
                files += [path / name for name in _tables(entries, path, notes)]
            else:
                files.append(path)
                named.add(path)
    if not files:
        raise ValueError("no files were given; name a price file or a folder")
    check_limit(len(files), MAX_SERIES, "the input", "files", "use fewer")
    return list(dict.fromkeys(files)), set(files) - named


def _tables(names: list[str], place: Path, notes: Notes, *, any_lone: bool = False) -> list[str]:
    """Those of the names in a folder or an archive that are of tables, going by their suffixes."""
    names = [name for name in names if not _NOT_DATA.search(name)]
    tables = names if any_lone and len(names) == 1 else list(filter(SUFFIX.search, names))
    if not tables:
        raise ValueError(f"{place} holds no file of a type that is read; name the files")
    others = sorted(name.removesuffix("/") for name in set(names) - set(tables))
    notes.add("Subfolders and files of other types were not read", *others)
    return tables


def sources(path: Path, notes: Notes) -> Iterator[Source]:
    """The file itself or, if it is a zip archive, the files in it, read in place."""
    if not signature(path).startswith(ZIP) or not zipfile.is_zipfile(path):
        yield path
        return
    with explained(f"{path}: {DAMAGED_ZIP}", zipfile.BadZipFile, NotImplementedError):
        archive = zipfile.ZipFile(path)
    with archive:
        if is_workbook(archive):
            yield path
        else:
            names = _members(archive, path, notes)
            yield from (Member(archive, name, len(names)) for name in names)


def _members(archive: zipfile.ZipFile, path: Path, notes: Notes) -> list[str]:
    files = sorted(name for name in archive.namelist() if name[-1:] not in ("", "/"))
    names = _tables(files, path, notes, any_lone=True)
    entries = list(map(archive.getinfo, names))
    if any(entry.flag_bits & 1 or entry.compress_type not in PACKINGS for entry in entries):
        raise ValueError(f"{path} has a password or an unusual compression; unpack it first")
    if len(set(names)) < len(names):
        raise ValueError(f"{path} holds two files of the same name; unpack it and keep one")
    size = sum(entry.file_size for entry in entries)
    check_limit(len(names), MAX_SERIES, str(path), "files", "use fewer")
    check_unpacked(size, path, f"{path}, unpacked,")
    return names
