"""Johansen's trace test for the rank of cointegration."""

from typing import NamedTuple

import jax.numpy as jnp
from jax.scipy.linalg import solve_triangular
from jaxtyping import Array, ArrayLike, Float

from jaxcoint.kernels._moments import check_count
from jaxcoint.simulation._least_squares import (
    as_rows,
    check_observations,
    factorise,
    gram,
    orthogonalise,
)


class JohansenResult(NamedTuple):
    """`traces[r]` tests a rank of at most r; `statistic` is `traces[0]`, high if cointegrated."""

    statistic: Float[Array, ""]
    traces: Float[Array, " series"]


def johansen(
    y: Float[ArrayLike, " time"], x: Float[ArrayLike, "time ..."], *, lags: int = 1
) -> JohansenResult:
    """Trace statistics of one data set, with an unrestricted constant.

    traces[r] = -n sum_{i>r} log(1 - l_i), where l_i are the squared canonical correlations,
    largest first, of dZ_t and Z_{t-1} given a constant and the lagged differences of
    Z = (y, x). Constant, exactly collinear or non-finite series give NaN.

    Args:
        y: Shape (T,).
        x: Shape (T,) or (T, regressors).
        lags: Lagged differences. From 1 up the result is that of statsmodels'
            `coint_johansen(Z, 0, lags)`; at 0 statsmodels uses Z_t in place of Z_{t-1}.
    """
    check_count("lags", lags, 0)
    rows = as_rows(y, x)
    size, length = len(rows), len(rows[0])
    check_observations(length, (size + 1) * (lags + 2), f"Johansen's test with lags={lags}")

    # Canonical correlations are the same in any basis, and this one is well conditioned.
    levels = orthogonalise(rows)
    changes = [jnp.diff(level) for level in levels]
    columns = [change[lags - lag : -lag] for lag in range(1, lags + 1) for change in changes]
    columns += [level[lags:-1] for level in levels] + [change[lags:] for change in changes]
    factor = factorise(gram([column - column.mean() for column in columns]))
    explained, unexplained = factor[-size:, -2 * size : -size], factor[-size:, -size:]
    count = length - 1 - lags

    # The squared singular values of this ratio are l / (1 - l).
    ratio = solve_triangular(unexplained, explained, lower=True)
    odds = jnp.linalg.eigvalsh(gram(list(ratio)))
    traces = count * jnp.cumsum(jnp.log1p(odds))[::-1]
    return JohansenResult(traces[0], traces)
