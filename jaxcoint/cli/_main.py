"""Running a command, and how each way of ending is reported.

A command reports bad input by raising ValueError or OSError, and a doubt by `warnings.warn`.
It may print freely: while it runs, neither standard stream raises.
"""

import errno
import io
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from functools import cache, partial
from typing import Any

import typer

from jaxcoint._extras import MissingExtraError
from jaxcoint._memory import is_out_of_memory
from jaxcoint._streams import Forgiving, quietly
from jaxcoint.cli._app import app
from jaxcoint.cli._messages import in_flags, say
from jaxcoint.cli._process import exit_now, own_process

# Typer does not export this class, and has moved it between releases.
_UsageError: Any = next(c for c in typer.BadParameter.__mro__ if c.__name__ == "UsageError")
_FAILED, _INTERRUPTED, _CLOSED_PIPE = 2, 130, 141
# What writing gives once the reader has gone. Windows calls that an invalid argument.
_NO_READER = {errno.EPIPE, errno.ECONNRESET, *[errno.EINVAL] * (sys.platform == "win32")}


def main(args: Sequence[str] | None = None) -> int:
    """Run the command line on `args` and return the exit status.

    With no `args` this is the `jaxcoint` command itself. It reads the process's arguments, and
    after Ctrl-C or a lack of memory it ends the process without waiting for running work.
    """
    is_command = args is None
    args = list(sys.argv[1:] if args is None else args) or ["--help"]
    group: Any = typer.main.get_command(app)
    command = group.commands.get(args[0], group)
    flags = {flag for parameter in command.params for flag in parameter.opts}
    interrupted = cache(partial(_interrupted, args, flags))  # Two threads may notice one Ctrl-C.
    try:
        with ExitStack() as stack:
            if is_command:
                stack.enter_context(own_process(interrupted))
            stack.enter_context(warnings.catch_warnings())
            warnings.showwarning = lambda text, *_, **__: say("warning", in_flags(text, flags))
            status, errors = _invoke(group, args)
    except KeyboardInterrupt:
        return exit_now(interrupted()) if is_command else interrupted()
    name = "jaxcoint" if command is group else f"jaxcoint {args[0]}"
    causes = [_cause(error, name, flags) for error in errors]
    for cause in filter(None, causes):
        say("error", cause)
    if None in causes:
        raise errors[causes.index(None)]
    if is_command and any(map(is_out_of_memory, errors)):
        exit_now(_FAILED)
    return _FAILED if errors else status


def _invoke(group: Any, args: list[str]) -> tuple[int, list[Exception]]:
    """The command's exit status, and all that went wrong."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        with suppress(OSError, ValueError):
            sys.stdout.reconfigure(errors="backslashreplace")
    for command in group.commands.values():
        command.callback = partial(_heeding_quiet, command.callback)
    output: Any = Forgiving(sys.stdout)
    log: Any = Forgiving(sys.stderr)
    status, errors = 0, list[Exception]()
    with redirect_stdout(output), redirect_stderr(log):
        # Typer's own runner would swallow Ctrl-C and box its errors.
        try:
            with group.make_context("jaxcoint", args.copy()) as context:
                group.invoke(context)
        except typer.Exit as stop:
            status = stop.exit_code
        except Exception as error:
            errors += error.exceptions if isinstance(error, ExceptionGroup) else [error]
        output.flush()
    if (lost := output.error) is not None:
        if lost.errno in _NO_READER:
            return _CLOSED_PIPE, errors
        errors.append(OSError(f"cannot write standard output: {lost.strerror or lost}"))
    return status, errors


def _heeding_quiet(command: Callable[..., Any], /, **options: Any) -> Any:
    with quietly(options.get("quiet", False)):
        return command(**options)


def _cause(error: Exception, name: str, flags: set[str]) -> str | None:
    """What to tell the user of the command `name`, or None for a fault that keeps its traceback."""
    if isinstance(error, _UsageError):
        return f"{error.format_message().rstrip('.')} (see {name} --help)"
    if is_out_of_memory(error):
        return "out of memory; use less data or fewer draws, or allow the process more memory"
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}; check the path"
    if isinstance(error, ValueError | OSError | MissingExtraError):
        return in_flags(error, flags) or type(error).__name__
    if type(error).__name__ == "KilledWorker":  # by name, as Dask may not be installed
        return (
            "the cluster's workers keep dying on one chunk, most likely for want of memory; "
            "give them more, or drop --scheduler"
        )
    return None


def _interrupted(args: list[str], flags: set[str]) -> int:
    if any(arg.partition("=")[0] == "--checkpoint" for arg in args):
        advice = "run the same command again to resume from the checkpoint"
    elif "--checkpoint" in flags:
        advice = "add --checkpoint DIR to make a run that can be resumed"
    else:
        advice = "the command did not finish"
    say("interrupted", advice)
    return _INTERRUPTED
