"""Sums and inner products over time."""

from collections.abc import Callable, Iterable
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxcoint.numerics._arrays import namespace

Rows = list[Float[Array, "*batch time"]]
Gram = Float[Array, "*batch rows rows"]

# Joint passes over more rows take too long to compile. One keeps so many sums in registers.
_MOST_ROWS, _SUMS_PER_PASS = 19, 23
# Up to so many rows, NumPy is quicker with each pair in turn than with a small matrix product.
_MOST_DOTTED = 13


def time_sum(values: Float[Array, "*batch time"]) -> Float[Array, "*batch 1"]:
    """The sum over time, which keeps its axis. Differentiable."""
    if namespace(values) is np or values.dtype != np.float64:
        return values.sum(-1, keepdims=True)
    return _in_one_pass([values])[0]


def time_dot(a: Array, b: Array) -> Array:
    """The same for a product."""
    return np.vecdot(a, b)[..., None] if namespace((a, b)) is np else time_sum(a * b)


def averages(terms: Iterable[Array | tuple[Array, Array]], weights: Array) -> list[Array]:
    """The weighted means over time of arrays of one shape, or of the products of pairs of them."""
    terms = list(terms)
    if namespace((terms, weights)) is np:
        whole = time_sum(weights)
        pairs = ((t[0] * weights, t[1]) if isinstance(t, tuple) else (t, weights) for t in terms)
        return [time_dot(*pair) / whole for pair in pairs]
    weighted = [(t[0] * t[1] if isinstance(t, tuple) else t) * weights for t in terms]
    weighted.append(jnp.broadcast_to(weights, weighted[0].shape).astype(weighted[0].dtype))
    joint = weighted[0].dtype == np.float64
    *sums, whole = _in_one_pass(weighted) if joint else map(time_sum, weighted)
    return [part / whole for part in sums]


def average(values: Array, weights: Array) -> Array:
    """The weighted mean over time, which keeps its axis."""
    return averages([values], weights)[0]


@jax.custom_jvp
@jax.jit
def _in_one_pass(terms: Rows) -> Rows:
    """XLA hands a lone sum to a library, whose call costs more than a short sum does."""

    def joint(terms: Rows) -> Rows:
        if len(terms) > 1:
            return _joint(terms)
        values, half = terms[0], terms[0].shape[-1] // 2
        first, second = _joint([values[..., :half], values[..., half : 2 * half]])
        return [first + second + (values[..., -1] if values.shape[-1] % 2 else 0)]

    sums = jax.lax.platform_dependent(terms, cpu=joint, default=lambda t: [a.sum(-1) for a in t])
    return [a[..., None] for a in sums]


@_in_one_pass.defjvp
def _(terms: tuple[Rows], tangents: tuple[Rows]) -> tuple[Rows, Rows]:
    return _in_one_pass(*terms), [a.sum(-1, keepdims=True) for a in tangents[0]]


def plain_gram(rows: Rows, weights: Array | None = None) -> Gram:
    """The rows' weighted inner products, as a matrix. Differentiable."""
    xp = namespace(rows)
    if xp is np and len(rows) <= _MOST_DOTTED:
        return _from_triangle(rows, weights, lambda pairs: [np.vecdot(a, b) for a, b in pairs])
    stacked = xp.stack(rows, -2)
    weighted = stacked if weights is None else stacked * weights[..., None, :]
    if xp is np:
        return weighted @ stacked.mT
    return jnp.matmul(weighted, stacked.mT, precision="highest")


def gram_of(rows: Rows, weights: Array | None = None) -> Gram:
    """The same, for a program that will see many data sets.

    On a CPU, joint passes that copy nothing are several times as fast as small matrix products.
    """
    if namespace(rows) is np or len(rows) > _MOST_ROWS:
        return plain_gram(rows, weights)
    return jax.lax.platform_dependent(rows, weights, cpu=_joint_sums, default=plain_gram)


def _joint_sums(rows: Rows, weights: Array | None) -> Gram:
    def sums(pairs: list[tuple[Array, Array]]) -> list[Array]:
        products, step = [a * b for a, b in pairs], _SUMS_PER_PASS
        return [s for at in range(0, len(pairs), step) for s in _joint(products[at : at + step])]

    return _from_triangle(rows, weights, sums)


def _from_triangle(rows: Rows, weights: Array | None, sums: Callable[[list], list]) -> Gram:
    """The matrix, from a function that gives the inner products of some pairs of rows."""
    left, right, position = _triangle(len(rows))
    weighted = rows if weights is None else [row * weights for row in rows]
    found = sums([(weighted[i], rows[j]) for i, j in zip(left, right, strict=True)])
    return namespace(rows).stack(found, -1)[..., position]


@cache
def _triangle(size: int) -> tuple[list[int], list[int], np.ndarray]:
    """The rows and columns of a lower triangle, and each entry's place among them."""
    left, right = np.tril_indices(size)
    position = np.empty((size, size), np.int32)
    position[left, right] = position[right, left] = np.arange(len(left))
    return left.tolist(), right.tolist(), position


def _joint(terms: Rows) -> list[Array]:
    zeros, axis = [np.zeros((), term.dtype) for term in terms], terms[0].ndim - 1
    return jax.lax.reduce(terms, zeros, lambda a, b: list(map(jnp.add, a, b)), (axis,))
