"""One data set's fitted spread, row by row."""

from typing import Any

import numpy as np

from jaxcoint.backends import residual_of
from jaxcoint.inference._fields import ResultFields
from jaxcoint.methods._internal import Draws


def spread_at(result: ResultFields, seasons: Any, series: np.ndarray, time: np.ndarray) -> Any:
    """The spread in (series, row) with these numbers, which start with those that were fitted.

    It is y - beta'x less the deterministic terms, except where the method has its own residual.
    """
    line = result.beta @ series[:-1] + np.nan_to_num(result.intercept) + result.trend_slope * time
    spread = series[-1] - line - (0 if seasons is None else seasons[time % len(seasons)])
    if (own := residual_of(result._method, result._inputs.series)) is not None:
        spread[: len(own)] = own
    return spread


def spread_error(draws: Draws, x: np.ndarray, time: np.ndarray) -> np.ndarray:
    """The posterior standard deviation of beta'x + alpha + any trend, in each row."""
    if not draws.values:
        return np.full(len(time), np.nan)
    slopes = np.concatenate(draws.values["beta"]).T
    if "trend_slope" in draws.values:
        x, slopes = np.vstack([x, time]), np.vstack([slopes, draws.values["trend_slope"].ravel()])
    # Centring x first keeps the variance precise when its level is large.
    centre, weights = x.mean(1), draws.weights
    lines = np.vstack([slopes, draws.values["intercept"].ravel() + centre @ slopes])
    covariance = np.cov(lines, aweights=None if weights is None else weights.ravel())
    terms = np.vstack([x - centre[:, None], np.ones(len(time))])
    return np.sqrt(np.abs((terms * (covariance @ terms)).sum(0)))
