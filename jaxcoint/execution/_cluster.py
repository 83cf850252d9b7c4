"""Running chunks on a Dask cluster."""

import asyncio
import logging
import pickle
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any

from jaxcoint._extras import require
from jaxcoint.execution._pool import Chunk, Job, Results, single_threaded_blas, stream

_CONNECT_SECONDS = 5.0
_CENSUS_SECONDS = 1.0
_NO_WORKERS_SECONDS = 600.0
_CHUNKS_PER_THREAD = 4

_log = logging.getLogger("jaxcoint")


class _Parcel:
    """A job that travels between workers as bytes and is unpickled once on each."""

    def __init__(self, payload: bytes) -> None:
        self._payload = payload
        self._job: Job | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        return _Parcel, (self._payload,)

    def run(self, index: int) -> Chunk:
        with self._lock:
            if self._job is None:
                self._job = pickle.loads(self._payload)
        with single_threaded_blas():
            return self._job(index)


class _Window:
    """How many chunks to keep in flight as workers come and go. Gives up on an empty cluster."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads = 0
        self._counted_at = -float("inf")
        self._empty_since: float | None = None

    def __call__(self) -> int:
        if self._client.status != "running":
            raise CancelledError
        if time.monotonic() - self._counted_at >= _CENSUS_SECONDS:
            self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
            self._check_for_workers()
        return _CHUNKS_PER_THREAD * max(self._threads, 1)

    def _check_for_workers(self) -> None:
        if self._threads:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = self._counted_at
            _log.warning(
                "The Dask cluster has no workers; waiting up to %g seconds for one",
                _NO_WORKERS_SECONDS,
            )
        elif self._counted_at - self._empty_since >= _NO_WORKERS_SECONDS:
            raise TimeoutError(
                f"the Dask cluster has had no workers for {_NO_WORKERS_SECONDS:g} seconds: "
                "start one with `dask worker ADDRESS` and run again"
            )


@contextmanager
def _connected(client: Any) -> Iterator[Any]:
    """The caller's own client, left open, or a connection to an address, closed afterwards."""
    distributed = require("distributed", "cluster")
    if isinstance(client, distributed.Client):
        if client.asynchronous or client.status != "running":
            raise ValueError("the Dask client is closed or asynchronous: pass an open blocking one")
        yield client
        return
    if not isinstance(client, str) or not client.strip():
        raise ValueError(
            f"client must be a dask.distributed.Client or a scheduler address, not {client!r}"
        )
    try:
        connection = distributed.Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise ConnectionError(
            f"no Dask scheduler answered at {client!r} within {_CONNECT_SECONDS:g} seconds: "
            "check the address and that the scheduler is running"
        ) from error
    except (ValueError, TypeError) as error:
        raise ValueError(
            f"{client!r} is not a usable scheduler address: write it as tcp://HOST:PORT"
        ) from error
    try:
        yield connection
    finally:
        # Closing a client that has lost its scheduler logs a traceback we have already reported.
        with distributed.utils.silence_logging_cmgr(logging.CRITICAL):
            connection.close()


def _ship(client: Any, job: Job) -> Any:
    """Send the job as a task: unlike scattered data, the scheduler can rebuild it after a loss.

    Workers copy it from each other once. Dask may drop the copy of one that runs out of chunks.
    """
    payload = require("cloudpickle", "cluster").dumps(job)
    quiet = {"distributed.admin.large-graph-warning-threshold": 2 * len(payload) + 10**7}
    with require("dask", "cluster").config.set(quiet):
        return client.submit(_Parcel, payload, pure=False)


def _submit(client: Any, parcel: Any, index: int) -> Future[Chunk]:
    """Start a chunk and fetch it in the background, so that the driver never blocks on a worker.

    Dask's own executor does this too, but fails if the worker dies just after the fetch.
    """
    task = client.submit(_Parcel.run, parcel, index, pure=False)

    async def fetch() -> Chunk:
        return await client.gather(task, asynchronous=True)

    return asyncio.run_coroutine_threadsafe(fetch(), client.loop.asyncio_loop)


def run_on_cluster(job: Job, indices: Iterable[int], client: Any) -> Results:
    """Run chunks through a Dask client or a scheduler address. Lost chunks are recomputed."""
    with _connected(client) as client:
        parcel = _ship(client, job)
        try:
            yield from stream(
                lambda index: _submit(client, parcel, index), indices, _Window(client)
            )
        except Exception as error:
            comm_closed = require("distributed.comm", "cluster").CommClosedError
            if client.status == "running" and not isinstance(error, CancelledError | comm_closed):
                raise
            raise ConnectionError(
                "the Dask scheduler went away or cancelled the work: check it and run again"
            ) from error
        finally:
            # Dask cancels the chunks that depend on the parcel along with it.
            if client.status == "running":
                client.cancel(parcel)
