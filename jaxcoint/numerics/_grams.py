"""Sums and inner products over time."""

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
    return _in_halves(values)


def average(values: Array, weights: Array) -> Array:
    """The weighted mean over time, which keeps its axis."""
    return time_sum(values * weights) / time_sum(weights)


@jax.custom_jvp
@jax.jit
def _in_halves(values: Array) -> Array:
    """XLA hands a lone sum to a library, whose call costs more than a short sum does."""

    def joint(values: Array) -> Array:
        half = values.shape[-1] // 2
        first, second = _joint([values[..., :half], values[..., half : 2 * half]])
        return first + second + (values[..., -1] if values.shape[-1] % 2 else 0)

    return jax.lax.platform_dependent(values, cpu=joint, default=lambda a: a.sum(-1))[..., None]


_in_halves.defjvps(lambda tangent, _, __: tangent.sum(-1, keepdims=True))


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
