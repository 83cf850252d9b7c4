"""From a whole run's results to p-values, statuses and warnings."""

from typing import Any

import numpy as np

from jaxcoint.backends import Evaluation
from jaxcoint.calibration import null_of, pvalues, unit_root_pvalues
from jaxcoint.data import Status
from jaxcoint.methods import Method
from jaxcoint.numerics import record

# A series is flagged as stationary at this level, so one random walk in a thousand may be.
STATIONARY_LEVEL = 1e-3
# Its pair's p-value is raised to this. That passes no usual level, and still ranks the pair above
# most unrelated ones, since a real relation with a small hedge ratio can look the same.
_STATIONARY_PVALUE = 0.2
# A Dickey-Fuller statistic above this passes no level in use, so its p-value is not looked up.
_PLAINLY_A_WALK = -2


@record
class Verdict:
    """What is concluded about each data set."""

    status: np.ndarray
    pvalue: np.ndarray
    own_pvalue: np.ndarray  # of a unit root in the series that might explain the result alone


def conclude(found: Evaluation, method: Method, rough: tuple[Method, Any] | None = None) -> Verdict:
    """Look up the p-values, and discount those that one stationary series explains.

    `rough` is a screen's cheaper test, and which data sets kept its statistic.
    """
    status, checks = found.status.copy(), found.checks
    statistic, null = found.fit.statistic, null_of(method, len(found.fit.estimates.beta))
    if rough is None or (other := null_of(rough[0], null.design.num_regressors)) == null:
        pvalue = pvalues(null, statistic, found.n_obs)
    else:
        pvalue = pvalues(null, np.where(rough[1], np.nan, statistic), found.n_obs)
        pvalue[rough[1]] = pvalues(other, statistic[rough[1]], found.n_obs[rough[1]])
    # One stationary series is enough if it explains the result. Otherwise all must be stationary.
    own_t = np.where(checks.explained_alone, checks.own_t, checks.weakest_own_t)
    own_t = np.where(own_t < _PLAINLY_A_WALK, own_t, np.nan)
    own_pvalue = unit_root_pvalues(own_t, found.n_obs, null.design.trend)
    stationary = own_pvalue <= STATIONARY_LEVEL
    status[stationary] = Status.STATIONARY_SERIES
    pvalue[stationary] = np.maximum(pvalue[stationary], _STATIONARY_PVALUE)
    return Verdict(status=status, pvalue=pvalue, own_pvalue=own_pvalue)
