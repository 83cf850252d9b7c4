"""Engle and Granger's test: a Dickey-Fuller regression on the least-squares residual."""

import math
from typing import Any, ClassVar, Literal, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from jaxcoint._errors import check_count
from jaxcoint._limits import MAX_ORDER
from jaxcoint.data import Design, Observations, series_rows
from jaxcoint.methods._base import Method, option
from jaxcoint.methods.classical._least_squares import check_observations, orthogonalise
from jaxcoint.numerics import cholesky, gram_of

# MacKinnon's (2010) critical values for two series, by level, as polynomials in 1 / (T - 1).
_CRITICAL = {
    0.01: (-3.89644, -10.9519, -33.527),
    0.05: (-3.33613, -6.1101, -6.823),
    0.1: (-3.04445, -4.2412, -2.72),
}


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
    rows = series_rows(y, x)
    length = len(rows[0])
    needed = max(2 * lags + 3, len(rows) + 1)
    check_observations(length, needed, f"Engle-Granger with lags={lags}")

    residual = orthogonalise(rows)[-1]
    change = jnp.diff(residual)
    padded = jnp.pad(change, (lags, 0))
    lagged = [padded[lags - lag : -lag] for lag in range(1, lags + 1)]
    columns = [*lagged, residual[:-1], change]
    moments = gram_of([column[lags:] for column in columns])

    chosen = jnp.asarray(lags)
    if criterion is not None and lags > 0:
        chosen = _choose_lags(moments, length - 1 - lags, criterion)
        moments += gram_of([jnp.where(jnp.arange(lags) >= chosen, c[:lags], 0) for c in columns])
        index = jnp.arange(lags + 2)
        used = (index < chosen) | (index >= lags)
        identity = jnp.eye(lags + 2, dtype=moments.dtype)
        moments = jnp.where(used[:, None] & used[None, :], moments, identity)

    factor = cholesky(moments)
    freedom = (length - 2 - 2 * chosen).astype(moments.dtype)
    return EngleGrangerResult(factor[-1, -2] / factor[-1, -1] * jnp.sqrt(freedom), chosen)


def _choose_lags(moments: Float[Array, "size size"], count: int, criterion: str) -> Int[Array, ""]:
    """The best number of lags, from the moments of (lagged differences, level, difference)."""
    lags = len(moments) - 2
    level_first = jnp.array([lags, *range(lags), lags + 1])
    explained = cholesky(moments[level_first][:, level_first])[-1, 1:] ** 2
    unexplained = jnp.stack([explained[lag:].sum() for lag in range(lags + 1)])
    penalty = math.log(count) if criterion == "bic" else 2.0
    return jnp.argmin(
        count * jnp.log(unexplained) + penalty * jnp.arange(lags + 1, dtype=moments.dtype)
    )


class EngleGranger(Method):
    """Engle and Granger's test as a method. Its statistic is the t ratio."""

    name: ClassVar[str] = "engle-granger"
    rejects_low: ClassVar[bool] = True
    _null_settles: ClassVar[bool] = True

    lags: int = option(4)
    criterion: Any = option("bic")

    def __check_init__(self) -> None:
        check_count("lags", self.lags, 0, MAX_ORDER)

    def statistic(self, reduced: Observations) -> Float[Array, ""]:
        """The t ratio."""
        test = engle_granger(reduced.y, reduced.x, lags=self.lags, criterion=self.criterion)
        return test.statistic

    def _design(self, num_regressors: int) -> Design:
        return Design(num_regressors, self.lags + 1)

    def _threshold(self, length: int, num_regressors: int, level: float) -> float:
        if num_regressors > 1 or level not in _CRITICAL:
            return math.nan
        return -np.polyval(_CRITICAL[level][::-1], 1 / (length - 1)).item()
