"""Running a command, and how each way of ending is reported.

A command reports bad input by raising ValueError or OSError, and a doubt by `warnings.warn`.
"""

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

import typer

from jaxcoint._extras import MissingExtraError
from jaxcoint.cli._app import app
from jaxcoint.cli._messages import in_flags, say

# Typer does not export this class, and has moved it between releases.
_UsageError: Any = next(c for c in typer.BadParameter.__mro__ if c.__name__ == "UsageError")
_BAD_INPUT, _INTERRUPTED, _CLOSED_PIPE = 2, 130, 141


def main(args: Sequence[str] | None = None) -> int:
    """Run the command line on `args`, by default the process's own, and return the exit status."""
    if args is None:
        # The process is ours. Tracing the imported modules for garbage, while they load and
        # again at exit, would take a good part of a short command.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    args = list(sys.argv[1:] if args is None else args) or ["--help"]
    group: Any = typer.main.get_command(app)
    command = group.commands.get(args[0], group)
    flags = {flag for parameter in command.params for flag in parameter.opts}
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: say("warning", in_flags(text, flags))
            return _invoke(group, args)
    except KeyboardInterrupt:
        _interrupted(args, flags)
    except BrokenPipeError:
        _discard_output()
        return _CLOSED_PIPE
    except _UsageError as error:
        name = "jaxcoint" if command is group else f"jaxcoint {args[0]}"
        say("error", f"{error.format_message().rstrip('.')} (see {name} --help)")
    except Exception as error:
        if (message := _cause(error, flags)) is None:
            raise
        say("error", message)
    return _BAD_INPUT


def _invoke(group: Any, args: list[str]) -> int:
    # Typer's own runner would swallow Ctrl-C and box its errors.
    try:
        with group.make_context("jaxcoint", args.copy()) as context:
            group.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    finally:
        try:
            if sys.stdout is not None:
                sys.stdout.flush()
        except OSError:
            _discard_output()
            raise
    return 0


def _cause(error: Exception, flags: set[str]) -> str | None:
    """What to tell the user, or None for a fault of ours, which keeps its traceback."""
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}; check the path"
    if isinstance(error, ValueError | OSError | MissingExtraError):
        return in_flags(error, flags)
    if isinstance(error, MemoryError):
        return "out of memory; use less data, or a machine with more memory"
    if type(error).__name__ == "KilledWorker":  # by name, as Dask may not be installed
        return (
            "the cluster's workers keep dying on one chunk, most likely for want of memory; "
            "give them more, or drop --scheduler"
        )
    return None


def _discard_output() -> None:
    """Keep Python from failing again when it flushes standard output at exit."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _interrupted(args: list[str], flags: set[str]) -> NoReturn:
    if any(arg.partition("=")[0] == "--checkpoint" for arg in args):
        advice = "run the same command again to resume from the checkpoint"
    elif "--checkpoint" in flags:
        advice = "add --checkpoint DIR to make a run that can be resumed"
    else:
        advice = "the command did not finish"
    with suppress(OSError):
        say("interrupted", advice)
    # A normal exit would wait for the chunks that are still running. Both streams are flushed.
    os._exit(_INTERRUPTED)
