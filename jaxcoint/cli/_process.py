"""What the command does only when the process is its own, and not a caller's of `main`."""

import atexit
import gc
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import NoReturn

from jaxcoint._streams import Forgiving

# How long after Ctrl-C the main thread has to tidy up and end the process by itself.
_GRACE_SECONDS = 2.0


def exit_now(status: int) -> NoReturn:
    """End the process. A normal exit would wait for the chunks that are still running."""
    Forgiving(sys.stdout).flush()
    os._exit(status)


@contextmanager
def own_process(interrupted: Callable[[], int]) -> Iterator[None]:
    """Set the process up for a command. `interrupted` reports Ctrl-C and gives the status."""
    # Tracing the imported modules for garbage, while they load and again at exit, would take a
    # good part of a short command.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # After `2>&-` the next file opened would be descriptor 2, and get what C libraries log.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    with ExitStack() as stack:
        # Without a socket or a thread to spare, Ctrl-C is left to the main thread.
        with suppress(OSError, ValueError, RuntimeError):
            reader, writer = socket.socketpair()
            stack.enter_context(writer).setblocking(False)
            threading.Thread(target=_watch, args=(reader, interrupted), daemon=True).start()
            stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writer.fileno()))
        yield


def _watch(signals: socket.socket, interrupted: Callable[[], int]) -> None:
    """End the process on Ctrl-C even if the main thread is inside XLA, where it cannot notice."""
    with signals:
        while number := signals.recv(1):
            if number[0] == signal.SIGINT:
                time.sleep(_GRACE_SECONDS)
                os._exit(interrupted())
