"""Work that stays on the devices from its first kernel to its last.

Every transfer is declared here, with `jax.device_put` or `jax.device_get`.
"""

from collections.abc import Callable, Hashable
from functools import lru_cache
from threading import BoundedSemaphore
from typing import Any

import jax
import numpy as np

from jaxcoint._limits import LimitError
from jaxcoint.backends.devices._sizes import IN_FLIGHT, BlockSizes, budget
from jaxcoint.execution import (
    chosen_devices,
    finished,
    own_settings,
    planned_bytes,
    program_for,
    sharding,
)
from jaxcoint.numerics import batch_size, join_padded

# Shared by all threads, whether they are this package's or a Dask worker's.
_in_flight = BoundedSemaphore(IN_FLIGHT)
# The least that a program exceeds the budget by if it would not fit in the memory at all.
_BEYOND_MEMORY = 4


class _TooLargeError(Exception):
    """A compiled program needs `args[0]` times the memory that a block may take."""


@lru_cache(maxsize=256)
def _sizes_of(name: Hashable, devices: tuple[Any, ...]) -> BlockSizes:
    return BlockSizes()


def upload(arrays: Any, devices: tuple[Any, ...]) -> Any:
    """A copy of the arrays on every device, in the run's dtype."""
    with own_settings():
        return jax.device_put(arrays, sharding(devices))


def on_devices(work: Callable[[Any], Any], batch: Any, *, most: int, name: Hashable) -> Any:
    """Send a batch to the devices a block at a time, and fetch what `work` makes of it.

    The results have the dtypes that the host's have.

    Args:
        work: Takes one block for each device. It chains calls of `run_resident`, which leave their
            results on the devices, and returns arrays with the batch last.
        batch: NumPy arrays, not empty. The last block is padded with copies of its final element.
        most: The largest block. It is lowered if a compiled program turns out to need more memory.
        name: The same for all work that shares compiled programs.
    """
    devices, size = chosen_devices(), batch_size(batch)
    sizes = _sizes_of(name, devices)

    def joined(*parts: np.ndarray) -> np.ndarray:
        wide = {np.float32: np.float64, np.int32: np.int64}.get(parts[0].dtype.type)
        return join_padded(parts, size, wide)

    while True:
        block = sizes.choose(size, len(devices), most)
        width = block * len(devices)
        try:
            with own_settings():
                results = [_fetched(work, _cut(batch, at, width)) for at in range(0, size, width)]
            return jax.tree.map(joined, *results)
        except _TooLargeError as error:
            sizes.shrink(block, error.args[0])


def _cut(batch: Any, start: int, width: int) -> Any:
    places = np.arange(start, start + width)
    return jax.tree.map(lambda a: a.take(places, -1, mode="clip"), batch)


def _fetched(work: Callable[[Any], Any], part: Any) -> Any:
    split = jax.tree.map(lambda a: sharding(chosen_devices(), a.ndim), part)
    with _in_flight:
        return jax.device_get(finished(work(jax.device_put(part, split))))


def run_resident(kernel: Callable[..., Any], batch: Any, shared: tuple, chains: int) -> Any:
    """`kernel(batch, *shared)`, for a batch that is on the devices, inside `on_devices`."""
    devices, size = chosen_devices(), batch_size(batch)
    block = size // len(devices)
    arguments = batch, *jax.device_put((shared, np.int32(size)), sharding(devices))
    try:
        program = program_for(kernel, arguments, -1, block, devices, chains)
    except LimitError:
        if block == 1:
            raise
        raise _TooLargeError(_BEYOND_MEMORY) from None
    needed = sum(a.nbytes for a in jax.tree.leaves(batch)) / len(devices) + planned_bytes(program)
    if block > 1 and needed > budget():
        raise _TooLargeError(needed / budget())
    return program(*arguments)
