"""Dickey and Fuller's test of one series, or of a spread whose weights are known.

These are steps in other analyses. As methods, they get null tables and run on every backend.
"""

from functools import cache
from typing import Any, ClassVar

import numpy as np

from jaxcoint.data import Moments, dickey_fuller, spread_weights
from jaxcoint.methods._records import Estimates, Fit, from_slopes
from jaxcoint.methods._staged import CHECKED_ORDER, MomentMethod, StagedMethod
from jaxcoint.methods._traits import NullLaw, Stage
from jaxcoint.methods._with_terms import MethodWithTerms
from jaxcoint.numerics import Kernel, total


class DickeyFuller(MethodWithTerms, MomentMethod):
    """The augmented Dickey-Fuller t of the first series, with up to four lags chosen by BIC."""

    name: ClassVar[str] = "dickey-fuller"
    rejects_low: ClassVar[bool] = True
    null_law: ClassVar[NullLaw] = NullLaw(settles=True)
    checked: ClassVar[bool] = False

    @property
    def _highest_order(self) -> int:
        return CHECKED_ORDER

    def fit_stage(self) -> Stage:
        return Stage(Kernel(_of_first_series), light=True)


class KnownSpread(DickeyFuller):
    """The same for Y - slopes'X, where the slopes are given with each data set."""

    def fit_stage(self) -> Stage:
        return Stage(Kernel(_of_spread), light=True)


@cache
def unit_root_test(trend: bool = False, of_spread: bool = False) -> StagedMethod:
    """The test of a series around any trend, or of a given spread that may include one."""
    return (KnownSpread if of_spread else DickeyFuller)(trend="ct" if trend else None)


def _of_first_series(moments: Moments) -> Fit:
    t, e, _ = dickey_fuller(moments, moments._basis[moments._design.first_observed][None])
    unknown = np.nan * moments._origin[1:]
    return Fit.without_posterior(t[0], _line(moments, unknown, 1 - e[0]), CHECKED_ORDER)


def _of_spread(given: tuple[Moments, Any]) -> Fit:
    moments, slopes = given
    t, e, _ = dickey_fuller(moments, spread_weights(moments, slopes)[None], detrend=False)
    statistic = t[0] + 0 * total(slopes)  # NaN where the slopes are
    return Fit.without_posterior(statistic, _line(moments, slopes, 1 - e[0]), CHECKED_ORDER)


def _line(moments: Moments, slopes: Any, rho: Any) -> Estimates:
    return from_slopes(moments._design.trend, slopes, np.nan * slopes, np.nan * rho, rho)
