"""Which files a list of files, folders and wildcard patterns stands for."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

from jaxcoint._limits import MAX_SERIES, LimitError
from jaxcoint.io._context import Notes, PathLike
from jaxcoint.io._panel import SUFFIX

_NOT_DATA = re.compile(r"\.|~\$|(readme|license|licence)(\.\w+)?$", re.I)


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
        raise ValueError(f"{folder} holds no CSV, TSV, text, Parquet or xlsx file; name the files")
    others = sorted(path.name for path in set(entries) - set(files))
    notes.add("Subfolders and files of other types were not read", *others)
    return files
