"""Engle and Granger's test: a Dickey-Fuller regression on the least-squares residual."""

import math
from typing import Literal, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from jaxcoint.kernels._moments import check_count
from jaxcoint.simulation._least_squares import (
    as_rows,
    check_observations,
    factorise,
    gram,
    orthogonalise,
)


class EngleGrangerResult(NamedTuple):
    """The t statistic, low when the series are cointegrated, and the lagged differences used."""

    statistic: Float[Array, ""]
    lags: Int[Array, ""]


def engle_granger(
    y: Float[ArrayLike, " time"],
    x: Float[ArrayLike, "time ..."],
    *,
    lags: int = 4,
    criterion: Literal["bic", "aic"] | None = "bic",
) -> EngleGrangerResult:
    """Test one data set for cointegration, as statsmodels' `coint` does with a constant.

    With R the residual of y on a constant and x, the statistic is the t ratio of g in
    dR_t = g R_{t-1} + sum_{i<=p} a_i dR_{t-i} + eps_t. Constant, exactly collinear or
    non-finite series give NaN.

    Args:
        y: Shape (T,).
        x: Shape (T,) or (T, regressors).
        lags: The largest p considered, or p itself when `criterion` is None.
        criterion: Chooses p on the sample that all candidates share. The chosen regression
            is then refitted on every observation that it can use.
    """
    check_count("lags", lags, 0)
    if criterion not in ("bic", "aic", None):
        raise ValueError(f"unknown criterion {criterion!r}; choose 'bic', 'aic' or None")
    rows = as_rows(y, x)
    length = len(rows[0])
    needed = max(2 * lags + 3, len(rows) + 1)
    check_observations(length, needed, f"Engle-Granger with lags={lags}")

    residual = orthogonalise(rows)[-1]
    change = jnp.diff(residual)
    padded = jnp.pad(change, (lags, 0))
    lagged = [padded[lags - lag : -lag] for lag in range(1, lags + 1)]
    columns = [*lagged, residual[:-1], change]
    moments = gram([column[lags:] for column in columns])

    chosen = jnp.asarray(lags)
    if criterion is not None and lags > 0:
        chosen = _choose_lags(moments, length - 1 - lags, criterion)
        moments += gram([jnp.where(jnp.arange(lags) >= chosen, c[:lags], 0) for c in columns])
        index = jnp.arange(lags + 2)
        used = (index < chosen) | (index >= lags)
        identity = jnp.eye(lags + 2, dtype=moments.dtype)
        moments = jnp.where(used[:, None] & used[None, :], moments, identity)

    factor = factorise(moments)
    freedom = (length - 2 - 2 * chosen).astype(moments.dtype)
    return EngleGrangerResult(factor[-1, -2] / factor[-1, -1] * jnp.sqrt(freedom), chosen)


def _choose_lags(moments: Float[Array, "size size"], count: int, criterion: str) -> Int[Array, ""]:
    """The best number of lags, from the moments of (lagged differences, level, difference)."""
    lags = len(moments) - 2
    level_first = jnp.array([lags, *range(lags), lags + 1])
    explained = factorise(moments[level_first][:, level_first])[-1, 1:] ** 2
    unexplained = jnp.stack([explained[lag:].sum() for lag in range(lags + 1)])
    penalty = math.log(count) if criterion == "bic" else 2.0
    return jnp.argmin(
        count * jnp.log(unexplained) + penalty * jnp.arange(lags + 1, dtype=moments.dtype)
    )
