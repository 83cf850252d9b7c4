"""What the classical tests share as methods."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from jaxtyping import Array, Float

from jaxcoint.data import Design, Moments, Observations, Rows
from jaxcoint.methods._averages import Averages, in_caller_units
from jaxcoint.methods._base import option
from jaxcoint.methods._records import Estimates, Fit
from jaxcoint.methods._traits import NullLaw
from jaxcoint.methods._with_terms import MethodWithTerms
from jaxcoint.numerics import column, outer


def likelihood_ratio(t: Any, rows: Any) -> Any:
    """A t ratio as twice a log likelihood ratio, with its sign."""
    return np.sign(t) * rows * np.log1p(t * t / rows)


# The null laws of a statistic that is like a chi-square far out, and of a t ratio.
CHI_SQUARE_LIKE = NullLaw(settles=True, tail_power=0.0, chi_square_tail=True)
T_RATIO = CHI_SQUARE_LIKE._replace(scale=likelihood_ratio)


class Classical(MethodWithTerms):
    """A test with a statistic and point estimates, and no posterior. It has one stage.

    People compare these with other software, so seasons are removed only on request.
    """

    null_law: ClassVar[NullLaw] = CHI_SQUARE_LIKE
    _season_fit: ClassVar[str] = "levels"

    # None stands for True, so that these methods are spelled as they were before they had it.
    intercept: bool = option(None)

    def reduce(self, data: Observations) -> Observations:
        """The observations, less any seasons."""
        return data.without_seasons(self.design(data.x.shape[1]))

    def statistic(self, reduced: Observations) -> Float[Array, ""]:
        """The test's statistic for one data set."""
        return self._fit_one(reduced).statistic

    def estimate(self, reduced: Observations) -> Estimates:
        """The fitted spread."""
        return self._fit_one(reduced).estimates

    def design(self, num_regressors: int) -> Design:
        design = super().design(num_regressors)
        return replace(design, season_fit=self._season_fit, keeps_head=True)

    @property
    def _is_plain(self) -> bool:
        """Whether the relation has a constant alone, which published critical values assume."""
        return self.intercept is not False and not self.trend and not self.seasonal

    def _fit_one(self, data: Observations) -> Fit:
        moments, stage = self.summary(data), self.fit_stage()
        on_rows: Any = self.row_stage()
        return stage(moments) if stage else on_rows(Rows.of(data, moments))


def point_estimates(moments: Moments, slope: Any, covariance: Any, e: Any) -> Estimates:
    """The caller's units for the spread w_Y - slope'w_X, less its mean if it has a constant."""
    mean = moments._mean if moments.intercept else 0 * moments._origin
    alpha = mean[-1] - sum(slope * mean[:-1])
    square = outer(slope, slope) + covariance
    return in_caller_units(moments, Averages(e, alpha, slope, square))


def least_squares_estimates(moments: Moments, e: Any) -> Estimates:
    """The regression in levels. Its usual standard errors do not hold, so there are none."""
    slope = 0 * moments._origin[:-1]
    return point_estimates(moments, slope, column([[np.nan]], slope[0]), e)
