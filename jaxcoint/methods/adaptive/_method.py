"""The adaptive test as a method."""

from dataclasses import replace
from typing import ClassVar

import jax
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxcoint._errors import check_flag
from jaxcoint.data import Design, Observations, Rows, check_length, if_full_rank, moments_of
from jaxcoint.methods._base import Screen, option
from jaxcoint.methods._records import Draws, Estimates, Fit
from jaxcoint.methods._traits import Assumptions, Runner, Stage
from jaxcoint.methods.adaptive._evidence import estimate, log_evidence, summarise, weight_lost
from jaxcoint.methods.adaptive._moments import Weighted, weighted_moments
from jaxcoint.methods.adaptive._screen import ORDER, RoughAdaptive
from jaxcoint.methods.robust._method import ErrorCorrection
from jaxcoint.methods.system._draws import system_draws
from jaxcoint.numerics import Kernel

# The rough log Bayes factor from which a pair gets the full test, in a scan of fewer pairs than
# `_MANY_PAIRS` and of more. About one unrelated pair in six reaches the first, and one in thirteen
# the second.
_PROMISING, _MANY_PAIRS = (-1.6, -1.15), 50_000
# With a trend it is higher by this, since twice as many pairs of real stocks would reach it.
_WITH_TREND = 0.25


class Adaptive(ErrorCorrection):
    """The error-correction Bayes factor, for heavy-tailed shocks whose volatility changes.

    Attributes:
        symmetric: True gives the test as first released. It takes the shocks to be symmetric, and
            rejects too often if they are not.
    """

    name: ClassVar[str] = "adaptive"
    masked: ClassVar[bool] = True
    assumptions: ClassVar[Assumptions] = Assumptions(no_noisy_series=True, adjusted_seasons=True)

    symmetric: bool | None = option(None, tuning=True)

    def __check_init__(self) -> None:
        if self.symmetric is not None:
            check_flag("symmetric", self.symmetric)

    @property
    def _skew(self) -> float:
        return 0.0 if self.symmetric else 1.0

    def reduce(self, data: Observations) -> Fit:
        """The test's results."""
        return _summarise_one(self.summary(data))

    def statistic(self, reduced: Fit) -> Float[Array, ""]:
        """The log Bayes factor."""
        return reduced.statistic

    def estimate(self, reduced: Fit) -> Estimates:
        """The estimates, from the model of the whole system."""
        return reduced.estimates

    def screened_by(self, num_pairs: int) -> Screen | None:
        """The rough test, which needs a constant and at least its own lags."""
        if not self.intercept or self.max_order < ORDER:
            return None
        rough = RoughAdaptive(stands_for=self.calibrated_as(), skew=self._skew)
        return Screen(rough, _PROMISING[num_pairs >= _MANY_PAIRS] + _WITH_TREND * bool(self.trend))

    def given_design(self, num_regressors: int) -> Design:
        return replace(self.design(num_regressors), max_order=1)

    def row_stage(self) -> Stage:
        return Stage(Kernel(weighted_moments, self.max_order, True), (np.float64(self._skew),))

    def fit_stage(self) -> Stage:
        return Stage(Kernel(summarise))

    def statistic_stage(self) -> Stage:
        return Stage(Kernel(log_evidence))

    def summary(self, data: Observations, many: bool = False) -> Weighted:
        check_length(self.design(data.x.shape[1]), len(data.y))
        return _weigh_one(data, self._skew, self.design(data.x.shape[1]), many)

    def draws(self, rows: Rows, run: Runner) -> Draws:
        weighted = self.row_stage()(rows)
        return system_draws(weighted.moments, weight_lost(weighted), self.seed)


def system_method(design: Design, seed: int) -> Adaptive:
    """The method whose draws forecast a spread with this order, intercept and trend."""
    trend = "ct" if design.trend else "c" if design.intercept else "n"
    return Adaptive(max_order=design.max_order, trend=trend, seed=seed)


def adaptive_log_bayes_factor(
    y: Float[ArrayLike, " time"],
    x: Float[ArrayLike, "time ..."],
    max_order: int = 5,
    intercept: bool = True,
    *,
    trend: str | None = None,
    seasonal: int | None = None,
) -> Float[Array, ""]:
    """The adaptive test's log Bayes factor; positive favours cointegration. Differentiable.

    It reads the observations, so its cost is linear in T. The arguments are those of `lag_moments`,
    and so is the treatment of bad values.
    """
    method = Adaptive(max_order=max_order, intercept=intercept, trend=trend, seasonal=seasonal)
    return _evidence_of_one(method.summary(Observations.of(y, x)))


def adaptive_estimates(
    y: Float[ArrayLike, " time"],
    x: Float[ArrayLike, "time ..."],
    max_order: int = 5,
    intercept: bool = True,
    *,
    trend: str | None = None,
    seasonal: int | None = None,
) -> Estimates:
    """The adaptive method's estimates, from the model of the whole system.

    The arguments are those of `lag_moments`, and so is the treatment of bad values.
    """
    method = Adaptive(max_order=max_order, intercept=intercept, trend=trend, seasonal=seasonal)
    return _estimates_of_one(method.summary(Observations.of(y, x)))


_summarise_one, _evidence_of_one = jax.jit(summarise), jax.jit(log_evidence)
_estimates_of_one = jax.jit(estimate)


@jax.jit(static_argnums=(2, 3))
def _weigh_one(data: Observations, skew: float, design: Design, many: bool) -> Weighted:
    with jax.default_matmul_precision("highest"):
        plain = moments_of(data.y, data.x, replace(design, max_order=1), data.time, many)
        rows = Rows.of(data, plain)
        weighted = weighted_moments(design.max_order, many, rows, skew)
    return weighted._replace(moments=if_full_rank(weighted.moments, rows.with_time(), many))
