"""Small linear algebra on the leading axes of an array; any trailing axes are a batch.

LAPACK spends more on each call than a tiny matrix needs. These routines are elementwise
operations instead, and with the batch last XLA turns each into one SIMD loop.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxcoint.numerics._arrays import column, namespace, total
from jaxcoint.numerics._elementary import log

Matrix = Float[Array, "size size *batch"]

# Unrolled code for larger matrices takes too long to compile.
_MAX_UNROLLED_PIVOTS, _MAX_UNROLLED_COLUMNS = 13, 8
# So many moderate factors can be multiplied without leaving the range of a float of so many bytes.
_FACTORS_AT_ONCE = {4: 3, 8: 12}


def log_product(factors: Sequence[Array]) -> Array:
    """The logarithm of a product, taking few logarithms."""
    return total(map(log, _partial_products(factors)))


def product_ratio(above: Sequence[Array], below: Sequence[Array]) -> Array:
    """One product over another with as many factors, taking few divisions."""
    ratios = map(operator.truediv, _partial_products(above), _partial_products(below))
    return functools.reduce(operator.mul, ratios)


def _partial_products(factors: Sequence[Array]) -> list[Array]:
    size = _FACTORS_AT_ONCE[factors[0].dtype.itemsize]
    groups = (factors[i : i + size] for i in range(0, len(factors), size))
    return [functools.reduce(operator.mul, group) for group in groups]


def outer(a: Float[Array, "rows *batch"], b: Float[Array, "columns *batch"]) -> Array:
    """The outer product of two vectors."""
    return a[:, None] * b[None]


def product(a: Float[Array, "rows inner *batch"], b: Float[Array, "inner columns *batch"]) -> Array:
    """The product of two matrices."""
    return total(outer(a[:, i], b[i]) for i in range(len(b)))


def apply(a: Float[Array, "rows columns *batch"], v: Float[Array, "columns *batch"]) -> Array:
    """A matrix times a vector."""
    return total(a[:, i] * v[i][None] for i in range(len(v)))


def sandwich(change: Matrix, matrix: Matrix) -> Matrix:
    """C M C', which is a Gram matrix M after its variables are changed by C."""
    return product(change, product(matrix, change.swapaxes(0, 1)))


def eliminate(gram: Matrix, count: int) -> tuple[Matrix, list[Array]]:
    """Regress the first `count` variables out of the rest.

    Returns the Gram matrix of the residuals and the pivots, whose product is the determinant of
    the eliminated block.
    """
    if count > _MAX_UNROLLED_PIVOTS and namespace(gram) is jnp:
        gram, stacked = jax.lax.scan(pivot_step, gram, np.arange(count))
        return gram[count:, count:], list(stacked)
    pivots = []
    for _ in range(count):
        pivots.append(gram[0, 0])
        gram = gram[1:, 1:] - outer(gram[1:, 0], gram[1:, 0] * (1 / gram[:1, 0]))
    return gram, pivots


def eliminate_nested(gram: Matrix, block: int, steps: int) -> Array:
    """Eliminate 0, 1, ..., `steps` leading blocks, and stack what is left of the last variables.

    The new axis comes straight after the two matrix axes.
    """
    xp, start = namespace(gram), block * steps
    tails = [gram[start:, start:]]
    if start > _MAX_UNROLLED_PIVOTS and xp is jnp:

        def step(gram: Matrix, indices: Any) -> tuple[Matrix, Matrix]:
            gram = jax.lax.scan(pivot_step, gram, indices)[0]
            return gram, gram[start:, start:]

        tails.extend(jax.lax.scan(step, gram, np.arange(start).reshape(steps, block))[1])
    else:
        for remaining in range(start - block, -1, -block):
            gram = eliminate(gram, block)[0]
            tails.append(gram[remaining:, remaining:])
    return xp.stack(tails, axis=2)


def pivot_step(gram: Matrix, index: Any) -> tuple[Matrix, Array]:
    """One elimination step that keeps the matrix's shape, for use in a loop."""
    row = gram[index]
    return gram - outer(row, row / row[index][None]), row[index]


class Regression(NamedTuple):
    """The regression of a Gram matrix's last variable on the others."""

    rss: Float[Array, "*batch"]
    pivots: list[Array]
    slope: Float[Array, "size-1 *batch"]
    inverse: Float[Array, "size-1 size-1 *batch"]


def regress(gram: Matrix | Callable[[Any, Any], Array], size: int = 0) -> Regression:
    """Least squares from a Gram matrix. Under `jit`, fields that go unused cost nothing.

    The matrix may be given as its size and a function from row and column indices to entries,
    which for one or two regressors saves XLA from storing it.
    """
    if not callable(gram):
        matrix = gram
        return regress(lambda i, j: matrix[i, j], len(matrix))
    entries, size = gram, size - 1
    if size == 1:
        square, cross = entries(0, 0), entries(0, 1)
        inverse = 1 / square
        slope = cross * inverse
        return Regression(entries(1, 1) - cross * slope, [square], slope[None], inverse[None, None])
    if size == 2:
        xp, first, shared = namespace(entries(0, 0)), entries(0, 0), entries(0, 1)
        ratio, along = shared / first, entries(0, 2) / first
        second, cross = entries(1, 1) - ratio * shared, entries(1, 2) - along * shared
        last, off = cross / second, -ratio / second
        rss = entries(2, 2) - along * entries(0, 2) - last * cross
        inverse = xp.stack([xp.stack([1 / first - ratio * off, off]), xp.stack([off, 1 / second])])
        return Regression(rss, [first, second], xp.stack([along - ratio * last, last]), inverse)
    gram = entries(slice(None), slice(None))
    residual, pivots = eliminate(gram, size)
    # Bordering with an identity makes the same elimination yield the slope and the inverse.
    border = np.eye(2 * size + 1, k=size + 1)
    padded = namespace(gram).pad(gram, [(0, size)] * 2 + [(0, 0)] * (gram.ndim - 2))
    solved = eliminate(padded + column(border + border.T, gram[0, 0]), size)[0]
    return Regression(residual[0, 0], pivots, -solved[0, 1:], -solved[1:, 1:])


def cholesky(matrix: Matrix) -> Matrix:
    """The lower-triangular L with L L' = matrix."""
    xp, columns = namespace(matrix), []
    if len(matrix) > _MAX_UNROLLED_COLUMNS and xp is jnp:

        def step(rest: Matrix, index: Any) -> tuple[Matrix, Array]:
            return pivot_step(rest, index)[0], rest[index] / jnp.sqrt(rest[index, index])[None]

        upper = jax.lax.scan(step, matrix, np.arange(len(matrix)))[1]
        return jnp.where(column(np.tri(len(matrix)), matrix[0, 0]) > 0, upper.swapaxes(0, 1), 0)
    for i in range(len(matrix)):
        columns.append(matrix[i] / xp.sqrt(matrix[i, i])[None])
        matrix = matrix - outer(columns[-1], columns[-1])
    return xp.stack(columns, axis=1) * column(np.tri(len(matrix)), matrix[0, 0])


def inverse(matrix: Matrix) -> Matrix:
    """The inverse of a positive definite matrix."""
    return regress(
        namespace(matrix).pad(matrix, [(0, 1)] * 2 + [(0, 0)] * (matrix.ndim - 2))
    ).inverse
