"""Refusing compiled work in a process that was forked after JAX had started.

A fork copies none of XLA's threads, so the child would wait for them for ever. Work on NumPy needs
none of them, and goes on as in any process.
"""

import os
from contextlib import suppress
from pathlib import Path

from jax._src import xla_bridge

# In /proc/self/stat, Linux's mark of a process that was forked and has run no new program.
_FORKED_FLAG = 0x40


def _started() -> set[str]:
    """JAX's running backends, read without its lock, which a thread that is gone may hold."""
    return set(getattr(xla_bridge, "_backends", ()))


def _forked_before_import() -> bool:
    """Whether a fork that came before this module was loaded lost the threads. Only Linux tells."""
    with suppress(OSError, ValueError, IndexError):
        if "cpu" in _started():
            flags = int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6])
            names = (path.read_bytes() for path in Path("/proc/self/task").glob("*/comm"))
            return bool(flags & _FORKED_FLAG) and not any(b"XLA" in name for name in names)
    return False


_threads_lost = _forked_before_import()


def _after_fork() -> None:
    global _threads_lost
    _threads_lost = bool(_started())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def check_not_forked() -> None:
    """Raise RuntimeError if compiling or running a program would hang."""
    if _threads_lost:
        raise RuntimeError(
            "this process was forked after JAX had started, so compiled work would hang in it; "
            "start workers with spawn, as in multiprocessing.get_context('spawn').Pool() or "
            "ProcessPoolExecutor(mp_context=multiprocessing.get_context('spawn'))"
        )
