"""Sums and inner products over time."""

from collections.abc import Iterable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxcoint.numerics._arrays import namespace

Rows = list[Float[Array, "*batch time"]]
Gram = Float[Array, "*batch rows rows"]

# Joint passes over more rows take too long to compile. One keeps so many sums in registers.
_MOST_ROWS, _SUMS_PER_PASS = 19, 23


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
    """The rows' weighted inner products, as one matrix product. Differentiable."""
    xp = namespace(rows)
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
    left, right = np.tril_indices(len(rows))
    weighted = rows if weights is None else [row * weights for row in rows]
    products, sums = [weighted[i] * rows[j] for i, j in zip(left, right, strict=True)], []
    for start in range(0, len(products), _SUMS_PER_PASS):
        sums += _joint(products[start : start + _SUMS_PER_PASS])
    position = np.empty((len(rows), len(rows)), np.int32)
    position[left, right] = position[right, left] = np.arange(len(products))
    return jnp.stack(sums, -1)[..., position]


def _joint(terms: Rows) -> list[Array]:
    zeros, axis = [np.zeros((), term.dtype) for term in terms], terms[0].ndim - 1
    return jax.lax.reduce(terms, zeros, lambda a, b: list(map(jnp.add, a, b)), (axis,))
