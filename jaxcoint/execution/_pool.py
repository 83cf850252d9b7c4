"""Running chunks on an executor with bounded work in flight, and the local thread pool."""

import os
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from jaxcoint._memory import memory_left
from jaxcoint.execution._settings import chosen_devices

Chunk = dict[str, np.ndarray]
Job = Callable[[int], Chunk]
Results = Generator[tuple[int, Chunk], None, None]

# An untimed wait cannot be interrupted on Windows, nor when another thread receives the signal.
_POLL_SECONDS = 0.2
# Allowed for each thread. A scan's largest tile holds 128 MB of lag terms, and then their products.
_BYTES_PER_THREAD = 250_000_000
# They keep a core busy while its thread waits for XLA or for Python's lock.
_SPARE_THREADS = 2
# Each keeps one block in flight on an accelerator.
_FEEDING_THREADS = 2
# On a smaller batch, handing tasks to threads costs more than it saves.
_THREADED_FROM = 500_000


def usable_cores() -> int:
    """The number of cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@lru_cache(maxsize=1)
def _blas(num_modules: int) -> ThreadpoolController:
    """The loaded BLAS libraries. The search is slow, so it is repeated only after an import."""
    return ThreadpoolController().select(user_api="blas")


class _BlasLimit:
    """Holds BLAS to one thread. The setting is process-wide, so the last user out restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limiter: Any = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limiter = _blas(len(sys.modules)).limit(limits=1)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limiter.restore_original_limits()


single_threaded_blas = _BlasLimit()


def stream(
    submit: Callable[[int], Future[Chunk]], indices: Iterable[int], window: Callable[[], int]
) -> Results:
    """Yield chunks as they finish, with at most `window()` submitted and not yet yielded.

    `window` is called several times a second even while nothing finishes, and may raise.
    """
    waiting = iter(indices)
    running: dict[Future[Chunk], int] = {}
    finished: SimpleQueue[Future[Chunk]] = SimpleQueue()
    while True:
        for index in islice(waiting, max(window() - len(running), 0)):
            future = submit(index)
            running[future] = index
            future.add_done_callback(finished.put)
        if not running:
            return
        done = None
        with suppress(Empty):
            done = finished.get(timeout=_POLL_SECONDS)
        if done is not None:
            yield running.pop(done), done.result()


def run_locally(job: Job, indices: Iterable[int]) -> Results:
    """Run chunks on a few more threads than there are usable cores, or as many as memory allows.

    On an error or Ctrl-C, queued chunks are dropped and running ones are not waited for.
    """
    cores = usable_cores()
    wanted = (
        cores + min(cores, _SPARE_THREADS)
        if chosen_devices()[0].platform == "cpu"
        else _FEEDING_THREADS
    )
    threads = max(1, int(min(wanted, memory_left().size / _BYTES_PER_THREAD)))
    with _pool_of(threads) as pool, single_threaded_blas():
        yield from stream(lambda index: pool.submit(job, index), indices, lambda: 2 * threads)


def in_threads(tasks: Sequence[Callable[[], Any]], size: int) -> list[Any]:
    """The results of NumPy tasks on a batch of this size, side by side if that is worth while."""
    if size < _THREADED_FROM or len(tasks) < 2:
        return [task() for task in tasks]
    results = dict(run_locally(lambda index: tasks[index](), range(len(tasks))))
    return [results[index] for index in range(len(tasks))]


# The last run's threads, by process and number. New threads would each take memory of their own
# from the allocator, which makes repeated runs slower and nearly twice as large.
_idle: dict[tuple[int, int], ThreadPoolExecutor] = {}


@contextmanager
def _pool_of(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Threads that no other run is using. They are kept for the next only if this one ends well."""
    key = os.getpid(), threads
    pool = _idle.pop(key, None) or ThreadPoolExecutor(threads, thread_name_prefix="jaxcoint")
    try:
        yield pool
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    # A pool that is dropped ends its threads.
    _idle.clear()
    _idle[key] = pool
