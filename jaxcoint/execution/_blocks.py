"""Compiling a kernel into a program that runs blocks of a batch on every chosen device."""

from collections.abc import Callable
from functools import lru_cache, partial
from threading import Lock
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxcoint.execution._compiler import compiler_options
from jaxcoint.execution._guards import fitting
from jaxcoint.execution._stored_programs import stored_program
from jaxcoint.numerics import materialise

AXIS = "blocks"
_finding = Lock()


class Signature(NamedTuple):
    """What a compiled program depends on besides its kernel."""

    structure: Any
    shapes: tuple[tuple[tuple[int, ...], Any], ...]  # of each leaf, with its dtype
    axis: int
    block: int
    devices: tuple[Any, ...]
    chains: int  # of each element
    x64: bool


def sharding(devices: tuple[Any, ...], rank: int = 0, axis: int = -1) -> NamedSharding:
    """For an array split on this axis among the devices; of rank 0, for one that each has whole."""
    spec = PartitionSpec(*[AXIS if i == axis % rank else None for i in range(rank)])
    return NamedSharding(Mesh(np.array(devices), (AXIS,)), spec)


def program_for(
    kernel: Callable[..., Any],
    arguments: Any,
    axis: int,
    block: int,
    devices: tuple[Any, ...],
    chains: int,
) -> Any:
    """The compiled program for the arguments (batch, shared, count)."""
    flat, structure = jax.tree.flatten(arguments)
    shapes = tuple((a.shape, a.dtype) for a in flat)
    signature = Signature(structure, shapes, axis, block, devices, chains, jax.enable_x64.value)
    # Otherwise every thread that arrives early compiles its own copy.
    with _finding:
        lock = _lock_of(kernel, signature)
    with lock:
        return _compile(kernel, signature)


@lru_cache(maxsize=64)
def _lock_of(kernel: Callable[..., Any], signature: Signature) -> Any:
    return Lock()


@lru_cache(maxsize=64)
def _compile(kernel: Callable[..., Any], signature: Signature) -> Any:
    return fitting(stored_program(kernel, signature, partial(_build, kernel, signature)))


def _build(kernel: Callable[..., Any], signature: Signature, name: str) -> Any:
    options = compiler_options(signature.chains * signature.block)
    return traced(kernel, signature, name).lower().compile(options)


def traced(kernel: Callable[..., Any], signature: Signature, name: str = "blocks") -> Any:
    """The program, ready to be lowered for any platform."""
    axis, block = signature.axis, signature.block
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
        own = jnp.clip(count - jax.lax.axis_index(AXIS) * width, 0, width)
        return jax.lax.fori_loop(0, (own + block - 1) // block, step, blank)

    arguments = signature.structure.unflatten(
        [jax.ShapeDtypeStruct(*leaf) for leaf in signature.shapes]
    )
    whole = sharding(signature.devices)
    given = (
        jax.tree.map(lambda a: sharding(signature.devices, a.ndim, axis), arguments[0]),
        whole,
        whole,
    )

    def batch_first(*arguments: Any) -> Any:
        return jax.tree.map(lambda a: jnp.moveaxis(a, -1, 0), run(*arguments))

    def batch_last(a: jax.Array) -> jax.Array:
        split = sharding(signature.devices, a.ndim)
        return jax.lax.with_sharding_constraint(jnp.moveaxis(a, 0, -1), split)

    def on_devices(*arguments: Any) -> Any:
        each = jax.shard_map(
            batch_first,
            mesh=whole.mesh,
            in_specs=jax.tree.map(lambda one: one.spec, given),
            out_specs=PartitionSpec(AXIS),
            check_vma=False,
        )
        return jax.tree.map(batch_last, each(*arguments))

    on_devices.__name__ = name
    return jax.jit(on_devices, in_shardings=given).trace(*arguments)
