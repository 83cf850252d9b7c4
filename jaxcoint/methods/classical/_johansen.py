"""Johansen's trace test for the rank of cointegration."""

import math
from typing import ClassVar, NamedTuple

import jax.numpy as jnp
from jax.scipy.linalg import solve_triangular
from jaxtyping import Array, ArrayLike, Float

from jaxcoint._errors import check_count
from jaxcoint._limits import MAX_ORDER
from jaxcoint.data import Design, Observations, series_rows
from jaxcoint.methods._base import Method, option
from jaxcoint.methods.classical._least_squares import check_observations, orthogonalise
from jaxcoint.numerics import cholesky, gram_of

# The asymptotic critical values for two drifting series, by level, that statsmodels reports.
_CRITICAL = {0.01: 19.9349, 0.05: 15.4943, 0.1: 13.4294}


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
    rows = series_rows(y, x)
    size, length = len(rows), len(rows[0])
    check_observations(length, (size + 1) * (lags + 2), f"Johansen's test with lags={lags}")

    # Canonical correlations are the same in any basis, and this one is well conditioned.
    levels = orthogonalise(rows)
    changes = [jnp.diff(level) for level in levels]
    columns = [change[lags - lag : -lag] for lag in range(1, lags + 1) for change in changes]
    columns += [level[lags:-1] for level in levels] + [change[lags:] for change in changes]
    factor = cholesky(gram_of([column - column.mean() for column in columns]))
    explained, unexplained = factor[-size:, -2 * size : -size], factor[-size:, -size:]
    count = length - 1 - lags

    # The squared singular values of this ratio are l / (1 - l).
    ratio = solve_triangular(unexplained, explained, lower=True)
    odds = jnp.linalg.eigvalsh(gram_of(list(ratio)))
    traces = count * jnp.cumsum(jnp.log1p(odds))[::-1]
    return JohansenResult(traces[0], traces)


class Johansen(Method):
    """Johansen's trace test of rank 0, as a method."""

    name: ClassVar[str] = "johansen"
    _null_settles: ClassVar[bool] = True

    lags: int = option(1)

    def __check_init__(self) -> None:
        check_count("lags", self.lags, 0, MAX_ORDER)

    def statistic(self, reduced: Observations) -> Float[Array, ""]:
        """The trace statistic."""
        return johansen(reduced.y, reduced.x, lags=self.lags).statistic

    def _design(self, num_regressors: int) -> Design:
        return Design(num_regressors, self.lags + 1)

    def _threshold(self, length: int, num_regressors: int, level: float) -> float:
        return _CRITICAL.get(level, math.nan) if num_regressors == 1 else math.nan
