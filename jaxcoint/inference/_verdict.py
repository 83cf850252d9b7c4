"""From a whole run's figures to p-values, statuses and warnings."""

import numpy as np

from jaxcoint.calibration import null_of, pvalues, unit_root_pvalues
from jaxcoint.data import Status
from jaxcoint.inference._evaluate import Evaluation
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


def conclude(found: Evaluation, method: Method) -> Verdict:
    """Look up the p-values, and discount those that one stationary series explains."""
    status, checks = found.status.copy(), found.checks
    null = null_of(method, len(found.fit.estimates.beta))
    pvalue = pvalues(null, found.fit.statistic, found.n_obs)
    # With every series stationary, no spread can explain the flag away.
    telling = np.where(checks.explained_alone, checks.own_t, checks.weakest_own_t)
    telling = np.where(telling < _PLAINLY_A_WALK, telling, np.nan)
    own_pvalue = unit_root_pvalues(telling, found.n_obs, null.design.trend)
    stationary = own_pvalue <= STATIONARY_LEVEL
    status[stationary] = Status.STATIONARY_SERIES
    pvalue[stationary] = np.maximum(pvalue[stationary], _STATIONARY_PVALUE)
    return Verdict(status=status, pvalue=pvalue, own_pvalue=own_pvalue)
