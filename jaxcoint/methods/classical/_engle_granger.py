"""Engle and Granger's test: a Dickey-Fuller regression on the least-squares residual."""

import math
from typing import Any, ClassVar, Literal, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from jaxcoint._errors import check_count
from jaxcoint._limits import MAX_ORDER
from jaxcoint.data import PAST, Moments, Observations, series_rows
from jaxcoint.methods._base import option
from jaxcoint.methods._records import Fit
from jaxcoint.methods._traits import NullLaw, Stage
from jaxcoint.methods.classical._classical import T_RATIO, Classical, least_squares_estimates
from jaxcoint.methods.classical._least_squares import check_observations, orthogonalise
from jaxcoint.numerics import (
    Kernel,
    cholesky,
    column,
    eliminate,
    eliminate_nested,
    gram_of,
    log,
    namespace,
    outer,
)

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
    check_criterion(criterion)
    rows = series_rows(y, x)
    length = len(rows[0])
    needed = max(2 * lags + 3, len(rows) + 1)
    check_observations(length, needed, f"Engle-Granger with lags={lags}")

    residual = orthogonalise(rows)[-1]
    change = jnp.diff(residual)
    padded = jnp.pad(change, (lags, 0))
    lagged = [padded[lags - lag : -lag] for lag in range(1, lags + 1)]
    columns = [*lagged, residual[:-1], change]
    moments = gram_of([c[lags:] for c in columns])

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


def check_criterion(criterion: Any) -> None:
    if criterion not in ("bic", "aic", None):
        raise ValueError(f"unknown criterion {criterion!r}; choose 'bic', 'aic' or None")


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


def residual_regression(criterion: str | None, moments: Moments) -> Fit:
    """The same test from moments that keep their head, with up to m - 1 lags."""
    xp, n, m = namespace(moments), moments._rows, moments.max_order
    products, sums = moments._design.blocks(moments._gram)
    # The last working series is the residual, but for its mean.
    mean = moments._mean[-1] if moments.intercept else 0 * n
    shift = column(np.eye(m + 1)[PAST], n) * mean[None]
    cross = outer(shift, sums[:, -1] - shift * n[None] / 2)
    gram = products[:, -1, :, -1] - cross - cross.swapaxes(0, 1)

    lags = 0 * n + (m - 1)
    if criterion is not None and m > 1:
        (past, both), (_, step) = eliminate_nested(gram, 1, m - 1)
        penalty = log(n) if criterion == "bic" else 0 * n + 2
        score = n[None] * log(step - both * both / past) + column(range(m), n) * penalty[None]
        lags = score.argmin(0).astype(n.dtype)
        # Fewer lags leave room for earlier rows.
        head = moments._head[:, -1] - mean[None]
        for t in range(1, m):
            steps = [head[t - i] - head[t - i - 1] if i < t else 0 * n for i in range(m)]
            row = xp.where((lags < t)[None], xp.stack([*steps[1:], head[t - 1], steps[0]]), 0)
            gram = gram + outer(row, row)
        used = column([*range(m - 1), -1, -1], n) < lags[None]
        gram = xp.where(used[:, None] & used[None], gram, column(np.eye(m + 1), n))
    (past, both), (_, step) = eliminate(gram, m - 1)[0]
    g = both / past
    t = g * xp.sqrt(past * (n + m - 2 - 2 * lags) / (step - g * both))
    return Fit.without_posterior(t, least_squares_estimates(moments, -g), m)


class EngleGranger(Classical):
    """Engle and Granger's test as a method. Its statistic is the t ratio."""

    name: ClassVar[str] = "engle-granger"
    rejects_low: ClassVar[bool] = True
    null_law: ClassVar[NullLaw] = T_RATIO

    lags: int = option(4)
    criterion: Any = option("bic")

    def __check_init__(self) -> None:
        check_count("lags", self.lags, 0, MAX_ORDER)
        check_criterion(self.criterion)

    @property
    def _highest_order(self) -> int:
        return self.lags + 1

    def statistic(self, reduced: Observations) -> Float[Array, ""]:
        """The t ratio. With a constant alone it also takes series too short for the moments."""
        if not self._is_plain:
            return super().statistic(reduced)
        options = {"lags": self.lags, "criterion": self.criterion}
        return engle_granger(reduced.y, reduced.x, **options).statistic

    def fit_stage(self) -> Stage:
        return Stage(Kernel(residual_regression, self.criterion), light=True)

    def critical_value(self, length: int, num_regressors: int, level: float) -> float | None:
        if not self._is_plain:
            return None
        if num_regressors > 1 or level not in _CRITICAL:
            return math.nan
        return -np.polyval(_CRITICAL[level][::-1], 1 / (length - 1)).item()
