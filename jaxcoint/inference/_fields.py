"""The fields of a result, apart from what can be done with them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxcoint.methods._internal import StagedMethod
from jaxcoint.sample import Sample


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResultFields:
    """The fields that `CointResult` documents."""

    method: str
    level: float
    cointegrated: Any
    pvalue: Any
    statistic: Any
    log_bayes_factor: Any
    prob_stationary: Any
    order_probs: np.ndarray
    beta: np.ndarray
    beta_sd: np.ndarray
    intercept: Any
    trend_slope: Any
    rho: Any
    half_life: Any
    y_share: Any
    loadings: np.ndarray
    zscore: Any
    n_obs: Any
    status: Any
    r_hat: Any = None
    ess: Any = None
    jump_acceptance: Any = None
    converged: Any = None
    extras: dict[str, Any]
    warnings: tuple[str, ...] = ()
    _inputs: Sample
    _rows_marked: dict[str, Any]  # the numbers of the rows that extras name
    _method: StagedMethod
