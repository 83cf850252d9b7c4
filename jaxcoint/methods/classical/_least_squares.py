"""The levels regression that every classical test starts from."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxcoint.numerics import time_sum

# What is left of a series counts as nothing when it is within this many rounding errors.
_ROUNDING_ERRORS = 16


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
        noise = (_ROUNDING_ERRORS * jnp.finfo(row.dtype).eps) ** 2 * _inner(row, row)
        row = row - time_sum(row) / len(row)
        for earlier, size in done:
            row = row - _inner(earlier, row) / size * earlier
        size = _inner(row, row)
        done.append((jnp.where(size > noise, row, jnp.nan), size))
    return [row for row, _ in done]


def _inner(a: Array, b: Array) -> Array:
    return time_sum(a * b)[0]
