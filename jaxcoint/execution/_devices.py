"""Running a kernel over a batch of any size with one compiled program, on every local device."""

from collections.abc import Callable
from functools import lru_cache
from threading import Lock
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxcoint.execution._guards import finished, fitting
from jaxcoint.numerics import batch_size, take

# A CPU wants blocks that stay in cache; an accelerator wants them this much wider.
_ACCELERATOR_FACTOR = 64
_compiling = Lock()


def compiler_options() -> dict[str, Any]:
    """Let XLA use the widest vectors that the CPU has."""
    return {"xla_cpu_prefer_vector_width": 512} if jax.default_backend() == "cpu" else {}


def map_blocks(
    kernel: Callable[..., Any], batch: Any, *shared: Any, block: int, blocks_per_call: int = 1
) -> Any:
    """`kernel(batch, *shared)` in float64, for pytrees of NumPy arrays with the batch last.

    The batch is cut into blocks, the last padded with copies of its final element, so neither its
    size nor a ragged end compiles anything new. Blocks are shared among the local devices,
    except blocks of one element, which run on the first.

    Args:
        kernel: Pure, and hashable so that its compiled program is reused.
        batch: Not empty.
        shared: Arrays that every block sees whole.
        block: How many elements the kernel sees at once on a CPU.
        blocks_per_call: How many blocks a CPU device loops over in one call.
    """
    devices = tuple(jax.local_devices()[: 1 if block == 1 else None])
    if devices[0].platform != "cpu" and block > 1:
        block, blocks_per_call = block * _ACCELERATOR_FACTOR, 1
    size, blocks = batch_size(batch), blocks_per_call * len(devices)
    width = blocks * block

    def split(a: np.ndarray) -> np.ndarray:
        if a.shape[-1] < width:
            a = np.pad(a, [(0, 0)] * (a.ndim - 1) + [(0, width - a.shape[-1])], mode="edge")
        return np.ascontiguousarray(np.moveaxis(a.reshape(*a.shape[:-1], blocks, block), -2, 0))

    def merge(*calls: jax.Array) -> np.ndarray:
        a = np.concatenate([np.asarray(call) for call in calls])
        return np.moveaxis(a, 0, -2).reshape(*a.shape[1:-1], len(a) * block)[..., :size]

    results = []
    with jax.enable_x64(True):
        for start in range(0, size, width):
            arguments = jax.tree.map(split, take(batch, slice(start, start + width))), shared
            leaves, structure = jax.tree.flatten(arguments)
            shapes = tuple((leaf.shape, leaf.dtype) for leaf in leaves)
            # Otherwise every thread that arrives early compiles its own copy.
            with _compiling:
                program = _compile(kernel, structure, shapes, devices)
            results.append(program(*arguments))
    return jax.tree.map(merge, *finished(results))


@lru_cache(maxsize=64)
def _compile(kernel: Callable[..., Any], structure: Any, shapes: tuple, devices: tuple) -> Any:
    def run(blocks: Any, shared: tuple) -> Any:
        return jax.lax.map(lambda one: kernel(one, *shared), blocks)

    mesh, specs = Mesh(np.array(devices), ("blocks",)), (PartitionSpec("blocks"), PartitionSpec())
    sharded = jax.shard_map(run, mesh=mesh, in_specs=specs, out_specs=specs[0], check_vma=False)
    program = jax.jit(sharded, in_shardings=tuple(NamedSharding(mesh, spec) for spec in specs))
    arguments = structure.unflatten([jax.ShapeDtypeStruct(*shape) for shape in shapes])
    return fitting(program.lower(*arguments).compile(compiler_options()))
