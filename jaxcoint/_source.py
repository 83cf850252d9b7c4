"""Which version of the package's source this process is running.

This module is loaded before any kernel. The files can change after that, as in an upgrade.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

PACKAGE = os.path.dirname(__file__)


def _files(folder: str = PACKAGE) -> Iterator[tuple[str, int, int, int]]:
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                about = entry.stat()
                yield entry.path, about.st_size, about.st_mtime_ns, about.st_ctime_ns
            elif entry.name != "__pycache__" and entry.is_dir():
                yield from _files(entry.path)


_AT_IMPORT = sorted(_files())


def is_unchanged() -> bool:
    """Whether the files are still those that were there at import."""
    return sorted(_files()) == _AT_IMPORT


@cache
def source_digest() -> str | None:
    """A digest of the source as it was at import, or None if it can no longer be read."""
    digest = hashlib.sha256()
    with suppress(OSError):
        for path, *_ in _AT_IMPORT:
            with open(path, "rb") as file:
                digest.update(file.read())
        if _AT_IMPORT and is_unchanged():
            return digest.hexdigest()
    return None
