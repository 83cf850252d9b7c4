"""What the classical tests share as methods."""

import abc
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import numpy as np
from jaxtyping import Array, Float

from jaxcoint.data import DataSets, Design, Diagnostics, Moments, Observations, diagnose, moments_of
from jaxcoint.methods._averages import Averages, in_caller_units
from jaxcoint.methods._base import option
from jaxcoint.methods._records import Estimates, Fit
from jaxcoint.methods._running import COMPILED_FROM, run_on_moments
from jaxcoint.methods._with_terms import MethodWithTerms
from jaxcoint.numerics import column, outer


class Classical(MethodWithTerms):
    """A test with a statistic and point estimates, and no posterior.

    People compare these with other software, so seasons are removed only on request.
    """

    _null_settles: ClassVar[bool] = True
    _tail_power: ClassVar[float | None] = 0.0
    _chi_square_tail: ClassVar[bool] = True
    _adjusts_unasked: ClassVar[bool] = False
    _season_fit: ClassVar[str] = "levels"

    # None stands for True, so that these methods are spelled as they were before they had it.
    intercept: bool = option(None)

    def _design(self, num_regressors: int) -> Design:
        design = super()._design(num_regressors)
        return replace(design, season_fit=self._season_fit, keeps_head=True)

    def _compiles(self, num_datasets: int) -> bool:
        return num_datasets >= COMPILED_FROM

    def _moments(self, data: Observations) -> Moments:
        return moments_of(data.y, data.x, self._design(data.x.shape[1]), data.time)


class ClassicalOnMoments(Classical):
    """One that is an exact function of the moments, so that scans use matrix products."""

    @abc.abstractmethod
    def _test(self, moments: Moments) -> tuple[Any, Estimates]:
        """The statistic and estimates of a batch on the last axis, in JAX or NumPy arrays."""

    @abc.abstractmethod
    def _plain_statistic(self, data: Observations) -> Float[Array, ""]:
        """The statistic with a constant alone, by a route that also takes very short series."""

    @property
    def _is_plain(self) -> bool:
        return self.intercept is not False and not self.trend and not self.seasonal

    def statistic(self, reduced: Observations) -> Float[Array, ""]:
        """The test's statistic for one data set."""
        if self._is_plain:
            return self._plain_statistic(reduced)
        return self._test(self._moments(reduced))[0]

    def estimate(self, reduced: Observations) -> Estimates:
        """The fitted spread."""
        return self._test(self._moments(reduced))[1]

    def _statistics(self, data: DataSets, compiled: bool) -> np.ndarray:
        return run_on_moments(_kernels(self._null_twin())[0], data.moments, compiled, light=True)

    def _fit(self, data: DataSets, compiled: bool) -> tuple[Fit, Diagnostics]:
        return self._fit_moments(data.moments, compiled)

    @property
    def _takes_padding(self) -> bool:
        return True

    def _fit_resident(self, moments: Moments, data: Observations) -> tuple[Fit, Diagnostics]:
        return self._fit_moments(moments, True)

    def _fit_moments(self, moments: Moments, compiled: bool) -> tuple[Fit, Diagnostics]:
        kernel = _kernels(self._null_twin())[1]
        (statistic, estimates), checks = run_on_moments(kernel, moments, compiled, light=True)
        return Fit.without_posterior(statistic, estimates, moments.max_order), checks


@cache
def _kernels(method: Any) -> tuple[Callable[[Moments], Any], Callable[[Moments], Any]]:
    """For the statistic, and for everything: the same objects each time, so they compile once."""
    return lambda m: method._test(m)[0], lambda m: (method._test(m), diagnose(m))


def point_estimates(moments: Moments, slope: Any, covariance: Any, e: Any) -> Estimates:
    """The caller's units for the spread w_Y - slope'w_X, less its mean if it has a constant."""
    mean = moments._mean if moments.intercept else 0 * moments._origin
    alpha = mean[-1] - sum(slope * mean[:-1])
    square = outer(slope, slope) + covariance
    return in_caller_units(moments, Averages(e, alpha, slope, slope * alpha[None], square))


def least_squares_estimates(moments: Moments, e: Any) -> Estimates:
    """The regression in levels. Its usual standard errors do not hold, so there are none."""
    slope = 0 * moments._origin[:-1]
    return point_estimates(moments, slope, column([[np.nan]], slope[0]), e)


def likelihood_ratio(t: Any, rows: Any) -> Any:
    """A t ratio as twice a log likelihood ratio, with its sign."""
    return np.sign(t) * rows * np.log1p(t * t / rows)
