"""Replace a file in one step, so that a failed write never damages the previous version."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def reason(error: OSError) -> str:
    """The system's words for what went wrong, without the name of any temporary file."""
    return os.strerror(error.errno) if error.errno else str(error)


def write_error(path: str | os.PathLike[str], error: OSError, advice: str = "") -> OSError:
    """An error of the same class and number that names `path`, unless `error` already does."""
    if str(error).startswith(start := f"cannot write {path}: "):
        return error
    if isinstance(error, PermissionError) and not advice:
        advice = "another program may have it open"
    named = type(error)(start + reason(error) + (advice and f"; {advice}"))
    named.errno = error.errno
    return named


@contextmanager
def atomic_path(path: str | os.PathLike[str], *, replace: bool = True) -> Iterator[Path]:
    """Yield an empty temporary sibling of `path`, and move it over `path` on success.

    The temporary name ends like the target's, for writers that pick a format by suffix.
    A symbolic link is written through, and a file that is replaced keeps its permissions.
    Without `replace`, all but the first of several writers get FileExistsError.
    Any OSError, the block's included, names `path`.
    """
    target = Path(os.path.realpath(Path(path).expanduser()))
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is not a regular file; give a file name")
    temporary = target.with_name(f".{secrets.token_hex(6)}.{target.name[-50:]}")
    try:
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise write_error(path, error, "choose another path") from None
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, temporary)
        (os.replace if replace else _create)(temporary, target)
    except OSError as error:
        raise write_error(path, error) from None
    finally:
        with suppress(OSError):
            temporary.unlink(missing_ok=True)


def _create(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        # Either the name is taken, which this finds too, or the file system has no hard links.
        target.touch(exist_ok=False)
        os.replace(source, target)
