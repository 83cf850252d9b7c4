"""Writing to standard output and error, which may be closed or full, without ending the run."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

_quiet = ContextVar("quiet", default=False)


class Forgiving:
    """A text stream that drops what cannot be written, and keeps the first `error`."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt("write", text)
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def isatty(self) -> bool:
        return self._is_open() and self._stream.isatty()

    def _is_open(self) -> bool:
        return self._stream is not None and not getattr(self._stream, "closed", False)

    def _attempt(self, method: str, *arguments: str) -> None:
        try:
            if self._is_open():
                getattr(self._stream, method)(*arguments)
        except OSError as error:
            self.error = self.error or error
            self._drop_buffered()

    def _drop_buffered(self) -> None:
        """Flush into the null device. Python would fail on the same text at exit, with status 120.

        The descriptor is put back, as it is the caller's and a full disk may recover.
        """
        with suppress(OSError, ValueError, AttributeError), open(os.devnull, "wb") as nowhere:
            descriptor = self._stream.fileno()
            original = os.dup(descriptor)
            try:
                os.dup2(nowhere.fileno(), descriptor)
                self._stream.flush()
            finally:
                os.dup2(original, descriptor)
                os.close(original)


def tell(line: object) -> None:
    """Put a line on standard error, if it can be written."""
    print(f"{line}\n", end="", file=Forgiving(sys.stderr), flush=True)


@contextmanager
def quietly(quiet: bool = True) -> Iterator[None]:
    """Within the block, keep slow steps from showing progress that nobody asked for."""
    token = _quiet.set(quiet or is_quiet())
    try:
        yield
    finally:
        _quiet.reset(token)


def is_quiet() -> bool:
    """Whether this thread is within `quietly`."""
    return _quiet.get()
