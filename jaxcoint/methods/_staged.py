"""A method as the package runs it: one or two stages that take a whole batch.

    rows -> `row_stage` -> a summary that is free of T -> `fit_stage` -> `Fit`

A method that needs only the moments has no row stage, and one whose row stage gives the `Fit` has
no fit stage. The built-in methods are written this way, and `OwnMethod` adapts a caller's.
"""

import abc
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

from jaxtyping import Array, Float

from jaxcoint.data import Design, Moments, Observations, Rows, moments_of
from jaxcoint.methods._base import Method, tuning_of
from jaxcoint.methods._records import Draws, Estimates, Fit, Spread
from jaxcoint.methods._traits import Assumptions, NullLaw, Runner, Stage
from jaxcoint.numerics import Kernel

# The lags that the checks on a data set allow for, when the method has no order of its own.
CHECKED_ORDER = 5


class StagedMethod(Method):
    """A method's statistics for a batch, and the records that calibration and warnings read."""

    null_law: ClassVar[NullLaw] = NullLaw()
    assumptions: ClassVar[Assumptions] = Assumptions()
    # False for a step in some other analysis, whose data sets need no diagnostics of their own.
    checked: ClassVar[bool] = True
    # Equinox would make each bound function a pytree, which takes longer than most of them do.
    __getattribute__ = object.__getattribute__

    @property
    def written(self) -> Method:
        """The object whose fields are the options, and whose class has the author's functions."""
        return self

    def design(self, num_regressors: int) -> Design:
        """The model's terms."""
        return Design(num_regressors, CHECKED_ORDER)

    def given_design(self, num_regressors: int) -> Design:
        """The terms of the moments that it is given. One that forms its own needs no lags there."""
        return self.design(num_regressors)

    def row_stage(self) -> Stage | None:
        """From `Rows` to a `Fit`, or to a record whose `moments` replace those that it was given.

        The rows have padding only if the method is `masked`.
        """
        return None

    def fit_stage(self) -> Stage | None:
        """From the moments, or the row stage's record, to a `Fit`."""
        return None

    def statistic_stage(self) -> Stage | None:
        """The fit stage, when only the statistic is wanted."""
        stage = self.fit_stage()
        return stage and stage._replace(kernel=Kernel(_statistic, stage.kernel), alone=None)

    def draws(self, rows: Rows, run: Runner) -> Draws:
        """Posterior draws for a batch of one in NumPy arrays, if the method has a posterior."""
        return Draws({})

    def summary(self, data: Observations, many: bool = False) -> Any:
        """What the fit stage reads of one data set, under JAX. `many` is as in `Design.gram`."""
        return moments_of(data.y, data.x, self.design(data.x.shape[1]), data.time, many)

    def calibrated_as(self) -> "StagedMethod":
        """The method whose null law gives the p-values: this one at its default tuning."""
        return replace(self, **tuning_of(self))

    def critical_value(self, length: int, num_regressors: int, level: float) -> float | None:
        """The evidence that passes by the test's published rule.

        It is None for a test that goes by its p-value, and NaN if the rule does not cover the case.
        """
        return None

    def evidence(self, statistic: Any) -> Any:
        """The statistic in the sign that makes large values favour cointegration."""
        return -statistic if self.rejects_low else statistic

    @property
    def chains(self) -> int:
        """The Markov chains that it runs for each data set."""
        return stage.chains if (stage := self.fit_stage()) else 0


class MomentMethod(StagedMethod):
    """A method that reads only a data set's moments, so that its cost does not depend on T."""

    @abc.abstractmethod
    def fit_stage(self) -> Stage:
        """From the moments to a `Fit`."""

    def reduce(self, data: Observations) -> Moments:
        """The moments, as from `lag_moments`."""
        return self.summary(data)

    def statistic(self, reduced: Moments) -> Float[Array, ""]:
        """The evidence of cointegration in one data set."""
        return self.fit_stage()(reduced).statistic

    def estimate(self, reduced: Moments) -> Estimates:
        """The posterior means."""
        return self.fit_stage()(reduced).estimates


class PairProducts(StagedMethod):
    """A test of pairs whose sums are inner products of rows that each series has by itself.

    A whole panel's sums are then a few matrix products. Its fit stage maps them to a `PairFit`.
    """

    checked: ClassVar[bool] = False

    @abc.abstractmethod
    def series_kernel(self) -> Kernel:
        """From (series, time), and the offset that each has been moved by, to their rows."""

    @abc.abstractmethod
    def sums_kernel(self) -> Kernel:
        """From a `data.Sides` of those rows to the pairs' sums."""

    def statistic(self, reduced: Any) -> Float[Array, ""]:
        """It has no form for one data set."""
        raise NotImplementedError(f"{self.name!r} is only a scan's screen")


class PairFit(NamedTuple):
    """What a `PairProducts` method finds. It forms no moments to take the last two from."""

    fit: Fit
    spread: Spread
    n_obs: Any


def _statistic(kernel: Kernel, *arguments: Any) -> Any:
    return kernel(*arguments).statistic
