"""A scenario whose shocks are the returns of real series."""

import math
from numbers import Real
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import PRNGKeyArray

from jaxcoint._errors import bad_value
from jaxcoint.data import moves_of
from jaxcoint.numerics import normal, uniform
from jaxcoint.sample import prepare
from jaxcoint.simulation._autoregression import autoregress, random_walk
from jaxcoint.simulation._scenarios import Flag, Generator, Series

# A series lends its returns if it has them in this share of the rows. It stands still in the rest.
_LEAST_COVERAGE = 0.95


def panel_scenario(
    prices: Any, *, half_life: tuple[float, float] = (10.0, 40.0), transform: str = "log"
) -> Generator:
    """A scenario for `roc_sweep` that keeps the crashes, jumps and correlations of real prices.

    Each data set takes the returns a and b of two series over one stretch of rows, and multiplies
    each row by a random sign. With beta = sd(a) / sd(b) and gap = y - beta x,

        dy = a - s e gap,    dx = b + (1 - s) e gap / beta

    The share s is uniform on (0, 1). The pull e is 0 for an unrelated pair, and otherwise gives the
    half-life. The gap starts from its stationary law.

    Args:
        prices: Any table that `scan` takes.
        half_life: It is uniform between these two, in rows.
        transform: "log" for log returns, or "none" for differences.
    """
    ends = list(half_life) if isinstance(half_life, tuple | list) else []
    if not (
        len(ends) == 2
        and all(isinstance(h, Real) for h in ends)
        and 0 < ends[0] <= ends[1] < math.inf
    ):
        raise bad_value("half_life", half_life, "give the shortest and the longest, as in (10, 40)")
    with np.errstate(invalid="ignore"):
        moves = moves_of(prepare(prices, transform=transform, by_name=True).series)[:, 1:]
    known = np.isfinite(moves)
    moves = np.where(known, moves, 0)
    moves = moves[(known.sum(1) >= _LEAST_COVERAGE * moves.shape[1]) & moves.any(1)]
    if len(moves) < 2:
        raise ValueError(
            f"the shocks need two series that move and have prices in {_LEAST_COVERAGE:.0%} of the "
            "rows; use a period that they cover"
        )

    def real_shocks(key: PRNGKeyArray, length: int, cointegrated: Flag) -> tuple[Series, Series]:
        count, rows = moves.shape
        if length > rows:
            raise bad_value("length", length, f"the prices have only {rows:,} returns")
        choice_key, sign_key, start_key = jax.random.split(key, 3)
        u = uniform(choice_key, (5,))
        first, step, row = (
            u[:3] * jnp.array([count, count - 1, rows - length + 1], u.dtype)
        ).astype(int)
        signs = jnp.sign(uniform(sign_key, (length,)) - 0.5)
        a, b = (
            signs * jax.lax.dynamic_slice(jnp.asarray(moves, u.dtype), (i, row), (1, length))[0]
            for i in (first, (first + 1 + step) % count)
        )
        beta, pull = a.std() / b.std(), 1 - 0.5 ** (1 / (ends[0] + (ends[1] - ends[0]) * u[3]))
        start = (a - beta * b).std() / jnp.sqrt(pull * (2 - pull)) * normal(start_key)
        pull = jnp.where(cointegrated, pull, 0)
        gap = autoregress(1 - pull[None], (a - beta * b).at[0].set(start))
        x = random_walk(b + (1 - u[4]) * pull * jnp.append(0, gap[:-1]) / beta)
        return beta * x + gap, x

    return real_shocks
