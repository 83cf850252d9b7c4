"""Work that stays on the devices from its first kernel to its last.

Every transfer is declared here, with `jax.device_put` or `jax.device_get`.
"""

from collections.abc import Callable, Hashable
from functools import cache, lru_cache
from typing import Any

import jax
import numpy as np

from jaxcoint._memory import memory_left
from jaxcoint.execution import chosen_devices, finished, own_settings, program_for, sharding
from jaxcoint.numerics import batch_size, join

# One block may take this share of a device's memory. Two threads each keep one in flight.
_MEMORY_SHARE = 0.25
# What a device is taken to have if it does not say, as a CPU does not.
_ASSUMED_BYTES = 2**30
_LARGEST_BLOCK, _SMALLEST_BLOCK = 2**16, 8
# A block's size keeps so many binary digits. One that was used before is used again while this
# share of it is real work, since a new size compiles new programs.
_DIGITS, _LEAST_FILL = 5, 0.9


def largest_block(footprint: int) -> int:
    """How many data sets a device takes at once, if each needs so many bytes."""
    memory = _memory(chosen_devices())
    return _rounded(max(1, min(int(_MEMORY_SHARE * memory / footprint), _LARGEST_BLOCK)), up=False)


@cache
def _memory(devices: tuple[Any, ...]) -> float:
    memory = min((device.memory_stats() or {}).get("bytes_limit", 0) for device in devices)
    return memory or min(_ASSUMED_BYTES, memory_left().size / len(devices))


def _rounded(count: int, up: bool) -> int:
    step = 2 ** max(count.bit_length() - _DIGITS, 0)
    return (count + up * (step - 1)) // step * step


def block_for(size: int, devices: int, most: int, used: set[int]) -> int:
    """The block, of at most `most`, that shares out a batch with little padding."""

    def fill(block: int) -> float:
        return size / (-(-size // (devices * block)) * devices * block)

    if usable := [block for block in tuple(used) if block <= most and fill(block) >= _LEAST_FILL]:
        return max(usable)
    rounds = -(-size // (devices * most))
    block = min(max(_rounded(-(-size // (devices * rounds)), up=True), _SMALLEST_BLOCK), most)
    used.add(block)
    return block


@lru_cache(maxsize=256)
def _blocks_used(name: Hashable, devices: tuple[Any, ...]) -> set[int]:
    return set()


def upload(arrays: Any, devices: tuple[Any, ...]) -> Any:
    """A copy of the arrays on every device, in the run's dtype."""
    with own_settings():
        return jax.device_put(arrays, sharding(devices))


def on_devices(work: Callable[[Any], Any], batch: Any, *, most: int, name: Hashable) -> Any:
    """Send a batch to the devices a block at a time, and fetch what `work` makes of it.

    Args:
        work: Takes one block for each device. It chains calls of `run_resident`, which leave their
            results on the devices, and returns arrays with the batch last.
        batch: NumPy arrays, not empty. The last block is padded with copies of its final element.
        most: The largest block.
        name: The same for all work that shares compiled programs.
    """
    devices, size = chosen_devices(), batch_size(batch)
    width = len(devices) * block_for(size, len(devices), most, _blocks_used(name, devices))
    split = jax.tree.map(lambda a: sharding(devices, a.ndim), batch)
    results = []
    with own_settings():
        for start in range(0, size, width):
            places = np.arange(start, start + width)
            part = jax.tree.map(lambda a, at=places: a.take(at, -1, mode="clip"), batch)
            results.append(jax.device_get(finished(work(jax.device_put(part, split)))))
    return jax.tree.map(lambda a: np.array(a[..., :size]), join(results))


def run_resident(kernel: Callable[..., Any], batch: Any, shared: tuple, sampler: bool) -> Any:
    """`kernel(batch, *shared)`, for a batch that is on the devices, inside `on_devices`."""
    devices, size = chosen_devices(), batch_size(batch)
    arguments = batch, *jax.device_put((shared, np.int32(size)), sharding(devices))
    return program_for(kernel, arguments, -1, size // len(devices), devices, sampler)(*arguments)
