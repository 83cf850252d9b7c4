"""Work that stays on the devices from its first kernel to its last.

Every transfer is declared here, with `jax.device_put` or `jax.device_get`.
"""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any

import jax
import numpy as np

from jaxcoint._memory import memory_left
from jaxcoint.execution._blocks import AXIS, program_for, sharding
from jaxcoint.execution._guards import finished
from jaxcoint.execution._settings import accelerated, chosen_devices, own_settings
from jaxcoint.numerics import join

# One block may take this share of a device's memory. Two threads each keep one in flight.
_MEMORY_SHARE, FEEDING_THREADS = 0.25, 2
# What a device is taken to have if it does not say, as a CPU does not.
_ASSUMED_BYTES = 2**30
_LARGEST_BLOCK, _SMALLEST_BLOCK, _BLOCKS_PER_CHUNK = 2**16, 8, 16
# A block's size keeps so many binary digits. One that was used before is used again while this
# share of it is real work, since a new size compiles new programs.
_DIGITS, _LEAST_FILL = 5, 0.9
# The entry of a checkpoint's identity that records a chunk size chosen here.
_SIZED = "chosen chunk size"


def largest_block(footprint: int) -> int:
    """How many data sets a device takes at once, if each needs so many bytes."""
    devices = chosen_devices()
    memory = min((device.memory_stats() or {}).get("bytes_limit", 0) for device in devices)
    memory = memory or min(_ASSUMED_BYTES, memory_left().size / len(devices))
    return _rounded(max(1, min(int(_MEMORY_SHARE * memory / footprint), _LARGEST_BLOCK)), up=False)


def _rounded(count: int, up: bool) -> int:
    step = 2 ** max(count.bit_length() - _DIGITS, 0)
    return (count + up * (step - 1)) // step * step


def chunk_size_for(
    given: int | None, default: int, footprint: int, stored: dict[str, str], least: int = 0
) -> tuple[int, dict[str, str]]:
    """The data sets in a chunk, and the entries that let other devices resume its checkpoint.

    Args:
        given: The caller's choice, if any.
        default: The size of a checkpoint that records none.
        footprint: The bytes that a data set needs on a device.
        stored: The identity of the checkpoint to resume, if there is one.
        least: A larger size that is better for this run on any device.
    """
    if stored.get(_SIZED, "").isdecimal():
        return given or int(stored[_SIZED]), {_SIZED: stored[_SIZED]}
    if given or stored:
        return given or default, {}
    size = max(default, least)
    if accelerated():
        size = max(size, len(chosen_devices()) * largest_block(footprint) * _BLOCKS_PER_CHUNK)
    return size, {} if size == default else {_SIZED: str(size)}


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


def upload(arrays: Any) -> Any:
    """A copy of the arrays on every device, in the run's dtype."""
    with own_settings():
        return jax.device_put(arrays, sharding(chosen_devices()))


def on_devices(
    work: Callable[[Any], Any], batch: Any, *, most: int, name: Hashable, axis: int = -1
) -> Any:
    """Send a batch to the devices a block at a time, and fetch what `work` makes of it.

    Args:
        work: Takes one block for each device. It chains calls of `map_blocks`, which leave their
            results on the devices, and returns arrays with the batch last.
        batch: NumPy arrays, not empty. The last block is padded with copies of its final element.
        most: The largest block.
        name: The same for all work that shares compiled programs.
        axis: The batch's axis in every leaf: -1 or 0.
    """
    devices, size = chosen_devices(), jax.tree.leaves(batch)[0].shape[axis]
    width = len(devices) * block_for(size, len(devices), most, _blocks_used(name, devices))
    split = jax.tree.map(lambda a: sharding(devices, a.ndim, axis), batch)
    results = []
    with own_settings():
        for start in range(0, size, width):
            places = np.arange(start, start + width)
            part = jax.tree.map(lambda a, at=places: a.take(at, axis, mode="clip"), batch)
            results.append(jax.device_get(finished(work(jax.device_put(part, split)))))
    return jax.tree.map(lambda a: np.array(a[..., :size]), join(results))


def is_resident(batch: Any) -> bool:
    """Whether these arrays are on the devices, inside `on_devices`."""
    mesh = getattr(getattr(jax.tree.leaves(batch)[0], "sharding", None), "mesh", None)
    return mesh is not None and mesh.axis_names == (AXIS,)


def run_resident(
    kernel: Callable[..., Any], batch: Any, shared: tuple, axis: int, sampler: bool
) -> Any:
    """`map_blocks` for such arrays."""
    devices, size = chosen_devices(), jax.tree.leaves(batch)[0].shape[axis]
    arguments = batch, *jax.device_put((shared, np.int32(size)), sharding(devices))
    return program_for(kernel, arguments, axis, size // len(devices), devices, sampler)(*arguments)
