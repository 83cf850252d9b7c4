"""Running a job's chunks here or on a cluster, with progress and a checkpoint."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from typing import Any

from jaxcoint.execution._checkpoint import Checkpoint
from jaxcoint.execution._cluster import run_on_cluster
from jaxcoint.execution._pool import Chunk, Results, run_locally
from jaxcoint.execution._progress import show_progress
from jaxcoint.execution._settings import on_callers_device


def run_job(
    job: Callable[[int], Chunk],
    sizes: Sequence[int],
    *,
    identity: Callable[[], dict[str, str]],
    label: str,
    progress: bool = False,
    checkpoint: str | os.PathLike | None = None,
    client: Any | str | None = None,
    upgrade: Callable[[Chunk], Chunk | None] = dict,
) -> Results:
    """Yield `(i, job(i))` once for every chunk, in any order, with bounded work in flight.

    Nothing happens until the first chunk is asked for. Closing the generator stops the run.

    Args:
        job: Deterministic and thread-safe, and picklable if there is a client. It runs in other
            threads, so it opens its own x64 scope. It returns numeric arrays.
        sizes: The number of items in each chunk.
        identity: Names everything the results depend on, such as `{"data": digest(values)}`.
            Called only with a checkpoint, which is refused if it was made with other entries.
        label: What the items are, in the plural.
        progress: Whether to report on standard error.
        checkpoint: A directory that keeps finished chunks, so that a later run resumes.
        client: A `dask.distributed.Client` or a scheduler's address. By default, local threads.
        upgrade: Gives a stored chunk its present form, or None to have it computed again.
    """
    store = None if checkpoint is None else Checkpoint(checkpoint, identity(), sizes)
    missing, resumed = [], 0
    for index, size in enumerate(sizes):
        if store is not None and (chunk := store.load(index)) and (chunk := upgrade(chunk)):
            resumed += int(size)
            yield index, chunk
        else:
            missing.append(index)

    with ExitStack() as stack:
        if progress:
            advance = stack.enter_context(show_progress(label, int(sum(sizes)), resumed))
        if not missing:
            return
        if client is None:
            run = run_locally(on_callers_device(job), missing)
        else:
            run = run_on_cluster(job, missing, client)
        for index, chunk in stack.enter_context(closing(run)):
            if store is not None:
                store.save(index, chunk)
            if progress:
                advance(int(sizes[index]))
            yield index, chunk
