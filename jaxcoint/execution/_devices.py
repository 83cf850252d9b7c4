"""Running a kernel over a batch of any size with one compiled program, on every chosen device."""

from collections.abc import Callable
from functools import lru_cache, partial
from threading import Lock
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxcoint.execution._compiler import compiler_options
from jaxcoint.execution._guards import finished, fitting
from jaxcoint.execution._settings import chosen_devices, own_settings
from jaxcoint.execution._stored_programs import stored_program
from jaxcoint.numerics import materialise

# A CPU wants blocks that stay in cache; an accelerator wants them this much wider.
_ACCELERATOR_FACTOR = 64
_compiling = Lock()


class Layout(NamedTuple):
    """What a compiled program depends on besides its kernel."""

    structure: Any
    shapes: tuple[tuple[tuple[int, ...], Any], ...]  # of each leaf, with its dtype
    axis: int
    block: int
    devices: tuple[Any, ...]
    sampler: bool


def map_blocks(
    kernel: Callable[..., Any],
    batch: Any,
    *shared: Any,
    block: int,
    blocks_per_call: int = 1,
    axis: int = -1,
    sampler: bool = False,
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
        sampler: Whether the kernel runs chains, which are worth a longer compilation.
    """
    devices = chosen_devices()[: 1 if block == 1 else None]
    if devices[0].platform != "cpu" and block > 1:
        block, blocks_per_call = block * _ACCELERATOR_FACTOR, 1
    leaves, structure = jax.tree.flatten(batch)
    size, width = leaves[0].shape[axis], block * blocks_per_call * len(devices)
    results = []
    with own_settings():
        for start in range(0, size, width):
            count = min(width, size - start)
            part = [_padded(leaf, axis, start, count, block, width) for leaf in leaves]
            arguments = jax.tree.unflatten(structure, part), shared, np.int32(count)
            flat, whole = jax.tree.flatten(arguments)
            shapes = tuple((a.shape, a.dtype) for a in flat)
            layout = Layout(whole, shapes, axis, block, devices, sampler)
            # Otherwise every thread that arrives early compiles its own copy.
            with _compiling:
                program = _compile(kernel, layout)
            with jax.transfer_guard("allow"):
                results.append(program(*arguments))

    def merge(*calls: jax.Array) -> np.ndarray:
        arrays = [np.asarray(call) for call in calls]
        arrays[-1] = arrays[-1][..., : size - (len(calls) - 1) * width]
        return np.concatenate(arrays, -1)

    with jax.transfer_guard("allow"):
        return jax.tree.map(merge, *finished(results))


def _padded(leaf: Any, axis: int, start: int, count: int, block: int, width: int) -> np.ndarray:
    """One call's share of a leaf. What lies beyond its last block is never read."""
    rows = np.moveaxis(leaf, axis, 0)[start : start + count]
    if count == width:
        return np.moveaxis(rows, 0, axis)
    shape = list(leaf.shape)
    shape[axis] = width
    whole = np.zeros(shape, leaf.dtype)
    view = np.moveaxis(whole, axis, 0)
    view[:count], view[count : -(-count // block) * block] = rows, rows[-1]
    return whole


@lru_cache(maxsize=64)
def _compile(kernel: Callable[..., Any], layout: Layout) -> Any:
    return fitting(stored_program(kernel, layout, partial(_build, kernel, layout)))


def _build(kernel: Callable[..., Any], layout: Layout, name: str) -> Any:
    axis, block = layout.axis, layout.block
    # Finding the results' shapes and running share this one trace.
    once = jax.jit(lambda one, shared: kernel(one, *shared), inline=True)

    def run(batch: Any, shared: tuple, count: jax.Array) -> Any:
        width = jax.tree.leaves(batch)[0].shape[axis]

        def cut(start: Any) -> Any:
            return jax.tree.map(
                lambda a: jax.lax.dynamic_slice_in_dim(a, start, block, axis), batch
            )

        def step(index: jax.Array, results: Any) -> Any:
            found = once(materialise(cut(index * block)), shared)
            place = partial(jax.lax.dynamic_update_slice_in_dim, start_index=index * block, axis=-1)
            return jax.tree.map(place, results, found)

        if width == block:
            return once(batch, shared)
        shapes = once.eval_shape(cut(0), shared)
        blank = jax.tree.map(lambda a: jnp.zeros((*a.shape[:-1], width), a.dtype), shapes)
        own = jnp.clip(count - jax.lax.axis_index("blocks") * width, 0, width)
        return jax.lax.fori_loop(0, (own + block - 1) // block, step, blank)

    def split(a: Any, at: int) -> PartitionSpec:
        return PartitionSpec(*["blocks" if i == at % a.ndim else None for i in range(a.ndim)])

    arguments = layout.structure.unflatten([jax.ShapeDtypeStruct(*leaf) for leaf in layout.shapes])
    mesh, whole = Mesh(np.array(layout.devices), ("blocks",)), PartitionSpec()
    specs = jax.tree.map(lambda a: split(a, axis), arguments[0]), whole, whole

    def batch_first(*arguments: Any) -> Any:
        return jax.tree.map(lambda a: jnp.moveaxis(a, -1, 0), run(*arguments))

    def on_devices(*arguments: Any) -> Any:
        each = jax.shard_map(
            batch_first,
            mesh=mesh,
            in_specs=specs,
            out_specs=PartitionSpec("blocks"),
            check_vma=False,
        )
        return jax.tree.map(lambda a: jnp.moveaxis(a, 0, -1), each(*arguments))

    on_devices.__name__ = name
    program = jax.jit(
        on_devices, in_shardings=jax.tree.map(lambda spec: NamedSharding(mesh, spec), specs)
    )
    return program.lower(*arguments).compile(compiler_options(layout.sampler))
