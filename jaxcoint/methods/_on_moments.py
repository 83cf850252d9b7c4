"""Methods that read only a data set's moments, so that their cost does not depend on T."""

import abc
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

import numpy as np
from jaxtyping import Array, Float

from jaxcoint.data import DataSets, Diagnostics, Moments, Observations, diagnose, moments_of
from jaxcoint.methods._records import Estimates, Fit
from jaxcoint.methods._running import COMPILED_FROM, run_on_moments
from jaxcoint.methods._with_terms import MethodWithTerms


class MomentMethod(MethodWithTerms):
    """Scans form these methods' moments by matrix products, and sweeps share them."""

    _null_settles: ClassVar[bool] = True

    @abc.abstractmethod
    def _statistics_of_moments(self, moments: Moments, compiled: bool) -> np.ndarray:
        """`_statistics`, for a sweep, which keeps no observations."""

    def reduce(self, data: Observations) -> Moments:
        """The moments, as from `lag_moments`."""
        return moments_of(data.y, data.x, self._design(data.x.shape[1]), data.time)

    def _before_batch(self, data: Observations) -> Moments:
        return moments_of(data.y, data.x, self._design(data.x.shape[1]), data.time, many=True)

    def _after_batch(self, reduced: Moments) -> np.ndarray:
        return self._statistics_of_moments(reduced, True)

    @property
    def _takes_padding(self) -> bool:
        return True

    def _statistics(self, data: DataSets, compiled: bool) -> np.ndarray:
        return self._statistics_of_moments(data.moments, compiled)


class ExactMethod(MomentMethod):
    """A method that integrates. Its two kernels take a batch, in JAX or NumPy arrays."""

    _statistic_kernel: ClassVar[Callable[[Moments], Any]]
    _fit_kernel: ClassVar[Callable[[Moments], Fit]]

    def statistic(self, reduced: Moments) -> Float[Array, ""]:
        """The evidence of cointegration in one data set."""
        return type(self)._statistic_kernel(reduced)

    def estimate(self, reduced: Moments) -> Estimates:
        """The posterior means."""
        return type(self)._fit_kernel(reduced).estimates

    def _compiles(self, num_datasets: int) -> bool:
        return num_datasets >= COMPILED_FROM

    def _statistics_of_moments(self, moments: Moments, compiled: bool) -> np.ndarray:
        return run_on_moments(type(self)._statistic_kernel, moments, compiled)

    def _fit(self, data: DataSets, compiled: bool) -> tuple[Fit, Diagnostics]:
        return run_on_moments(with_diagnostics(type(self)._fit_kernel), data.moments, compiled)

    def _fit_resident(self, moments: Moments, data: Observations) -> tuple[Fit, Diagnostics]:
        return run_on_moments(with_diagnostics(type(self)._fit_kernel), moments, True)


@cache
def with_diagnostics(kernel: Callable[[Moments], Fit]) -> Callable[[Moments], Any]:
    """One kernel for both, which is the same object each time so that it compiles once."""

    def both(moments: Moments) -> tuple[Fit, Diagnostics]:
        return kernel(moments), diagnose(moments)

    # A stored program is found by its kernel's name.
    both.__module__, both.__qualname__ = kernel.__module__, f"{kernel.__qualname__} and diagnose"
    return both
