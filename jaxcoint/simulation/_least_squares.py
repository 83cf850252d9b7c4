"""The input checks and the levels regression that every baseline starts from."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxcoint.kernels._linalg import cholesky

# What is left of a series counts as nothing when it is within this many rounding errors.
_ROUNDING_ERRORS = 16
# Unrolled code for larger matrices takes too long to compile.
_MAX_UNROLLED_ROWS = 8


def as_rows(
    y: Float[ArrayLike, " time"], x: Float[ArrayLike, "time ..."]
) -> list[Float[Array, " time"]]:
    """Each regressor, then y, in one floating dtype."""
    y, x = jnp.asarray(y), jnp.asarray(x)
    if y.ndim != 1 or x.ndim not in (1, 2) or len(x) != len(y) or x.shape[1:] == (0,):
        raise ValueError(
            f"y has shape {y.shape} and x {x.shape}; give y as (T,) and x as (T,) or "
            "(T, regressors), and use jax.vmap for a batch"
        )
    dtype = jnp.result_type(y, x, float)
    return [row.astype(dtype) for row in ([x, y] if x.ndim == 1 else [*x.T, y])]


def check_observations(length: int, needed: int, purpose: str) -> None:
    """Refuse series shorter than `purpose` needs."""
    if length < needed:
        raise ValueError(f"{purpose} needs at least {needed} observations, not {length}")


def orthogonalise(rows: list[Float[Array, " time"]]) -> list[Float[Array, " time"]]:
    """Each series less its least-squares fit on a constant and the series before it.

    The last is therefore the residual of the levels regression. A series that the others
    determine exactly becomes NaN, so that no statistic is made of rounding error.
    """
    done: list[tuple[Array, Array]] = []
    for row in rows:
        noise = (_ROUNDING_ERRORS * jnp.finfo(row.dtype).eps) ** 2 * jnp.vdot(row, row)
        row = row - row.mean()
        for earlier, size in done:
            row = row - jnp.vdot(earlier, row) / size * earlier
        size = jnp.vdot(row, row)
        done.append((jnp.where(size > noise, row, jnp.nan), size))
    return [row for row, _ in done]


def gram(rows: list[Float[Array, " time"]]) -> Float[Array, "rows rows"]:
    """The matrix of inner products.

    A few rows are reduced in one joint pass, which copies nothing and on a CPU is several
    times as fast as a batch of matrix products.
    """
    if len(rows) > _MAX_UNROLLED_ROWS:
        stacked = jnp.stack(rows)
        return jnp.matmul(stacked, stacked.T, precision="highest")
    left, right = np.tril_indices(len(rows))
    products = [rows[i] * rows[j] for i, j in zip(left, right, strict=True)]
    zeros = [np.zeros((), product.dtype) for product in products]
    sums = jax.lax.reduce(products, zeros, lambda a, b: list(map(jnp.add, a, b)), (0,))
    position = np.empty((len(rows), len(rows)), np.int32)
    position[left, right] = position[right, left] = np.arange(len(products))
    return jnp.stack(sums)[position]


def factorise(moments: Float[Array, "rows rows"]) -> Float[Array, "rows rows"]:
    """The lower Cholesky factor."""
    return jnp.linalg.cholesky(moments) if len(moments) > _MAX_UNROLLED_ROWS else cholesky(moments)
