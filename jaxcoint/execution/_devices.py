"""Running a kernel over a batch of any size with one compiled program, on every chosen device."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np

from jaxcoint.execution._blocks import program_for
from jaxcoint.execution._guards import finished
from jaxcoint.execution._settings import chosen_devices, own_settings
from jaxcoint.numerics import aligned, is_aligned, join_padded

# A CPU wants blocks that stay in cache; an accelerator may take them this much wider.
_ACCELERATOR_FACTOR = 64


def map_blocks(
    kernel: Callable[..., Any],
    batch: Any,
    *shared: Any,
    block: int,
    blocks_per_call: int = 1,
    axis: int = -1,
    chains: int = 0,
) -> Any:
    """`kernel(batch, *shared)` for pytrees of NumPy arrays. Its results have the batch last.

    The program loops over as many blocks as there are, the last padded with copies of its final
    element, so neither the batch's size nor a ragged end compiles anything new. Blocks are shared
    among the devices, except blocks of one element, which run on the first.

    Args:
        kernel: Pure, and hashable so that its compiled program is reused.
        batch: Not empty.
        shared: Arrays that every block sees whole.
        block: How many elements the kernel sees at once on a CPU.
        blocks_per_call: The most blocks that a CPU device loops over in one call.
        axis: The batch's axis in every leaf: -1 or 0.
        chains: How many it runs for each element. Many in a block are worth a longer compilation.
    """
    devices = chosen_devices()[: 1 if block == 1 else None]
    leaves, structure = jax.tree.flatten(batch)
    size = leaves[0].shape[axis]
    if block > 1 and devices[0].platform != "cpu":
        block, blocks_per_call = min(block * _ACCELERATOR_FACTOR, 2 ** size.bit_length()), 1
    width = block * blocks_per_call * len(devices)
    results = []

    with own_settings(), jax.transfer_guard("allow"):
        for start in range(0, size, width):
            count = min(width, size - start)
            part = [_padded(np.asarray(leaf), axis, start, count, block, width) for leaf in leaves]
            arguments = jax.tree.unflatten(structure, part), shared, np.int32(count)
            program = program_for(kernel, arguments, axis, block, devices, chains)
            results.append(program(*arguments))
        return jax.tree.map(lambda *calls: join_padded(calls, size), *finished(results))


def map_calls(kernel: Callable[..., Any], calls: Sequence[tuple[np.ndarray, ...]]) -> list[Any]:
    """`kernel(*arrays)` on the first device, for each of several calls with the same shapes."""
    block = len(calls[0][0])
    arguments = [(first, tuple(rest), np.int32(block)) for first, *rest in calls]
    with own_settings(), jax.transfer_guard("allow"):
        program = program_for(kernel, arguments[0], 0, block, chosen_devices()[:1], 0)
        return jax.tree.map(np.asarray, finished([program(*each) for each in arguments]))


def _padded(leaf: Any, axis: int, start: int, count: int, block: int, width: int) -> np.ndarray:
    """One call's share of a leaf. What lies beyond its last block is never read."""
    if count == width == leaf.shape[axis] and is_aligned(leaf):
        return leaf
    shape = list(leaf.shape)
    shape[axis] = width
    whole = aligned(shape, leaf.dtype)
    view, rows = whole.swapaxes(axis, 0), leaf.swapaxes(axis, 0)[start : start + count]
    view[:count], view[count : -(-count // block) * block] = rows, rows[-1]
    return whole
