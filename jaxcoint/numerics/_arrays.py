"""The few array operations that differ between JAX and NumPy, and the control of XLA's fusion.

The exact kernels are written against these, so the same code runs compiled or, where a job is
too small to repay compiling, directly on NumPy arrays.
"""

import functools
import operator
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.xla_metadata import set_xla_metadata
from jaxtyping import Array

from jaxcoint.numerics._elementary import exp, log

T = TypeVar("T")
P = ParamSpec("P")
NUMPY_TYPES = np.generic, np.ndarray

# Beyond this many steps a loop compiles sooner than unrolled code, and runs nearly as fast.
_MAX_UNROLLED_STEPS = 2


def namespace(tree: Any) -> Any:
    """jax.numpy if the tree holds a JAX array, else NumPy."""
    for leaf in jax.tree.leaves(tree):
        if not isinstance(leaf, NUMPY_TYPES) and isinstance(leaf, jax.Array):  # which is slow
            return jnp
    return np


def column(values: Any, like: Array) -> Array:
    """Constants in the dtype of `like`, shaped to put their axes in front of all of its own."""
    values = np.asarray(values, like.dtype)
    return namespace(like).asarray(values.reshape(values.shape + (1,) * like.ndim))


def varying(value: Array, like: Array) -> Array:
    """The value, typed as varying over a `shard_map` wherever the scalar `like` does.

    A loop's start needs that when it is a constant and its result depends on the data.
    """
    return value + namespace(like).zeros_like(like, value.dtype)


def total(terms: Iterable[Any]) -> Any:
    """The sum of the terms, or along an array's first axis, as elementwise additions."""
    if isinstance(terms, np.ndarray):
        return terms.sum(axis=0)
    return functools.reduce(operator.add, terms)


def largest(terms: Array) -> Array:
    """The maximum along the first axis, as elementwise operations, with no gradient."""
    if isinstance(terms, np.ndarray):
        return terms.max(axis=0)
    return functools.reduce(jnp.maximum, jax.lax.stop_gradient(terms))


def log_total(terms: Array) -> Array:
    """ln sum exp along the first axis."""
    terms = materialise(terms)
    top = largest(terms)
    return top + log(total(exp(terms - top[None])))


def ascending(values: Array) -> Array:
    """A short first axis sorted, by counting. XLA's own sort takes one element at a time."""
    if isinstance(values, np.ndarray):
        return np.sort(values, axis=0)
    values = materialise(values)
    places = column(np.arange(len(values)), values[0])
    before = (
        jnp.where(i < places, v[None] <= values, v[None] < values) for i, v in enumerate(values)
    )
    rank = materialise(total(earlier.astype(values.dtype) for earlier in before))
    return materialise(
        total(jnp.where(r[None] == places, v[None], 0) for r, v in zip(rank, values, strict=True))
    )


def repeat(step: Callable[[Any, T], T], count: int, value: T) -> T:
    """`lax.fori_loop`, unrolled when it is short or the arrays are NumPy's."""
    if count > _MAX_UNROLLED_STEPS and namespace(value) is jnp:
        return jax.lax.fori_loop(0, count, step, value)
    for index in range(count):
        value = step(index, value)
    return value


def batch_last(function: Callable[..., T]) -> Callable[..., T]:
    """A function that takes a batch on trailing axes, made to get it there under `vmap`.

    `vmap` puts its axis first, where a CPU cannot vectorise small matrices. The result has no
    reverse-mode derivative.
    """
    mapped = jax.custom_batching.custom_vmap(function)

    @mapped.def_vmap
    def _(size: int, batched: Any, *arguments: Any) -> Any:
        def last(has_axis: bool, a: Array) -> Array:
            return jnp.moveaxis(a if has_axis else jnp.broadcast_to(a, (size, *a.shape)), 0, -1)

        found = mapped(*materialise(jax.tree.map(last, tuple(batched), arguments)))
        return jax.tree.map(lambda a: jnp.moveaxis(a, -1, 0), found), jax.tree.map(
            lambda _: True, found
        )

    return mapped


def materialise(tree: T) -> T:
    """Have XLA compute these arrays once, before going on.

    Its CPU backend otherwise recomputes a cheap-looking expression in every loop that reads it,
    at the rank of the reader. Up to JAX 0.10 only a conditional stops that.
    """
    if namespace(tree) is np:
        return tree

    def fenced(tree: T) -> T:
        opaque = jax.lax.optimization_barrier(True)
        return jax.lax.cond(opaque, lambda t: t, jax.lax.optimization_barrier, tree)

    return jax.lax.platform_dependent(tree, cpu=fenced, default=lambda t: t)


def materialise_apart(tree: T) -> T:
    """`materialise`, into memory that no input of the same shape has.

    XLA writes a result over an input that is no longer needed. The code generator then sees that
    the two overlap, and may run the loop one element at a time.
    """
    return jax.tree.map(lambda a: a[0], materialise(jax.tree.map(lambda a: a[None], tree)))


def in_one_kernel(function: Callable[..., T], *arguments: Any) -> T:
    """Call a loop of small elementwise steps as one piece of machine code, on a CPU.

    XLA otherwise dispatches each operation, which takes longer than a short one does.
    XLA aborts if the function has a `materialise`, or calls a library as a sort or a sum may.
    """

    def marked(*arguments: Any) -> T:
        found = jax.jit(function)(*arguments)
        return set_xla_metadata(found, xla_cpu_small_call=True, inlineable=False)

    return jax.lax.platform_dependent(*arguments, cpu=marked, default=function)


def materialised(function: Callable[P, T]) -> Callable[P, T]:
    """A decorator that applies `materialise` to a function's results. It changes only the speed."""

    @functools.wraps(function)
    def step(*arguments: P.args, **options: P.kwargs) -> T:
        return materialise(function(*arguments, **options))

    return step
