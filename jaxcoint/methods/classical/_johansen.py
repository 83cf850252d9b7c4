"""Johansen's trace test for the rank of cointegration."""

import math
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import solve_triangular
from jaxtyping import Array, ArrayLike, Float

from jaxcoint._errors import check_count
from jaxcoint._limits import MAX_ORDER
from jaxcoint.data import Moments, Observations, series_rows
from jaxcoint.methods._base import option
from jaxcoint.methods._records import Fit
from jaxcoint.methods._traits import Stage
from jaxcoint.methods.classical._classical import Classical, point_estimates
from jaxcoint.methods.classical._least_squares import check_observations, orthogonalise
from jaxcoint.numerics import (
    Kernel,
    apply,
    cholesky,
    eliminate,
    gram_of,
    log,
    product,
    regress,
    repeat,
    total,
)

# The asymptotic critical values for two drifting series, by level, that statsmodels reports.
_CRITICAL = {0.01: 19.9349, 0.05: 15.4943, 0.1: 13.4294}
# A matrix squared this often has only its leading eigenvector left, unless the second eigenvalue
# is within 0.002% of the first. That needs no LAPACK, whose batched calls are slow.
_SQUARINGS = 20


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


def first_relation(moments: Moments) -> Fit:
    """The trace statistic for rank 0, and the maximum-likelihood relation of rank 1.

    With S the sums of squares of the steps (0) and levels (1) given the short-run terms, the
    statistic is n ln(|S00| / |S00 - S01 S11^-1 S10|). The relation b is the leading eigenvector of
    S11^-1 S10 S00^-1 S01, with eigenvalue l. Normalised on Y, the rest of it has covariance
    b'S11 b (1 - l) / (n l) times the inverse of their block of S11.
    """
    design, n = moments._design, moments._rows
    gram, size, width = design.error_correction(moments._gram), design.num_series, design.width
    order = np.roll(np.arange(len(gram)), size)
    unexplained, alone = eliminate(gram[order[:, None], order[None]], size)
    given_levels = eliminate(gram, len(gram))[1][width:]
    trace = n * total(log(a / b) for a, b in zip(alone, given_levels, strict=True))

    def square(_: Any, matrix: Any) -> Any:
        matrix = matrix / total(matrix[i, i] for i in range(width))[None, None]
        return product(matrix, matrix)

    levels, inverse = gram[:width, :width], regress(gram[: width + 1, : width + 1]).inverse
    power = repeat(square, _SQUARINGS, product(inverse, levels - unexplained))
    b = apply(power, inverse[-1])
    b = b / b[-1:]
    whole, left = (total(b * apply(matrix, b)) for matrix in (levels, unexplained))
    covariance = regress(levels).inverse * (whole * left / (n * (whole - left)))[None, None]
    pull = total(b[design.first_observed :] * apply(gram[width:, :width], b)) / whole
    estimates = point_estimates(moments, -b[:-1], covariance, -pull)
    return Fit.without_posterior(trace, estimates, moments.max_order)


class Johansen(Classical):
    """Johansen's trace test of rank 0, as a method.

    The trends "n", "c" and "ct" are the cases "none", "constant" and "restricted-trend".
    """

    name: ClassVar[str] = "johansen"
    _season_fit: ClassVar[str] = "terms"

    lags: int = option(1)

    def __check_init__(self) -> None:
        check_count("lags", self.lags, 0, MAX_ORDER)

    @property
    def _highest_order(self) -> int:
        return self.lags + 1

    def statistic(self, reduced: Observations) -> Float[Array, ""]:
        """The trace. With a constant alone it also takes series too short for the moments."""
        if not self._is_plain:
            return super().statistic(reduced)
        return johansen(reduced.y, reduced.x, lags=self.lags).statistic

    def fit_stage(self) -> Stage:
        return Stage(Kernel(first_relation), light=True)

    def critical_value(self, length: int, num_regressors: int, level: float) -> float | None:
        if not self._is_plain:
            return None
        return _CRITICAL.get(level, math.nan) if num_regressors == 1 else math.nan
