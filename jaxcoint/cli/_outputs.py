"""Saving a command's files, so that one failure costs neither the others nor the result."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from jaxcoint._atomic import atomic_path, write_error
from jaxcoint._errors import Message, OptionError
from jaxcoint._extras import require
from jaxcoint._memory import is_out_of_memory
from jaxcoint.cli._messages import say

Writer = Callable[[Path], object]
_PICTURES = ".png", ".svg", ".pdf"


def check_outputs(*tables: Path | None, plot: Path | None = None) -> None:
    """Refuse, before any work is done, tables or a figure that could not be saved."""
    from jaxcoint.io._internal import check_writable

    for path in filter(None, tables):
        check_writable(path)
    if plot is not None:
        check_writable(plot, _PICTURES)
        require("matplotlib", "plot")


def save_picture(figure: Any, path: Path) -> None:
    """Replace `path` in one step, in the format that it names."""
    from jaxcoint.io._internal import suffix_of

    with atomic_path(path) as temporary:
        figure.savefig(temporary, format=suffix_of(path, _PICTURES)[1:], dpi=110)


@contextmanager
def saving(outputs: Mapping[Path | None, Writer], quiet: bool) -> Iterator[None]:
    """Print the results in the block; then each file is saved, whatever else has failed.

    Args:
        outputs: For each path, what writes the file. It is called again with another path if that
            one cannot be written. A path of None, for a flag that was not given, is skipped.
        quiet: Whether to keep from listing the files that were saved as asked.

    Raises:
        ExceptionGroup: Of everything that failed, which `main` reports line by line.
    """
    failures, saved = list[Exception](), []
    try:
        yield
    except Exception as error:
        failures.append(error)
    for path, write in outputs.items():
        if path is not None:
            try:
                write(path)
                saved.append(str(path))
            except Exception as error:
                failures.append(_failure(error, path, write))
    if saved and not quiet:
        say("saved", ", ".join(saved))
    if failures:
        raise ExceptionGroup("some of the results were not delivered", failures)


def _failure(error: Exception, path: Path, write: Writer) -> Exception:
    """The error with the file's name, and what became of the result if the place was at fault."""
    if is_out_of_memory(error):
        return OSError(f"cannot write {path}: out of memory")
    if isinstance(error, OSError):
        copy = _save_elsewhere(path, write)
        outcome = f"saved as {copy} instead" if copy else "no other place could take it"
        return OSError(f"{write_error(path, error)} ({outcome})")
    if isinstance(error, ValueError):
        cause = error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)
        return OptionError(f"cannot write {path}: ", cause)
    return error


def _save_elsewhere(path: Path, write: Writer) -> Path | None:
    """Try a new name in the file's own folder, then the temporary folder, then the home folder."""
    for folder in lambda: path.expanduser().parent, tempfile.gettempdir, Path.home:
        with suppress(OSError, RuntimeError):  # RuntimeError: there is no home folder
            # A name that nothing else has, and that only its owner can read.
            descriptor, name = tempfile.mkstemp(f"-{path.name[-50:]}", "rescued-", str(folder()))
            os.close(descriptor)
            with suppress(Exception), ExitStack() as on_failure:
                on_failure.callback(os.unlink, name)
                write(Path(name))
                on_failure.pop_all()
                return Path(name)
    return None


def save_rows(table: Any, path: Path, **about: str) -> None:
    """Write a table whose index is its rows' labels, with `about` added to its `attrs`."""
    from jaxcoint.io import write_table
    from jaxcoint.io._internal import suffix_of

    index = table.index.rename(table.index.name or "row")
    # In plain text a date is written without a time of midnight.
    plain = index.dtype.kind == "M" and suffix_of(path) not in (".parquet", ".json")
    table = table.set_axis(index.astype(str) if plain else index)
    table.attrs.update(about)
    write_table(table, path)
