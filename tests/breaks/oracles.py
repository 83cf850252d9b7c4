"""Gregory and Hansen's test as it is defined, and their published critical values."""

import warnings
from typing import NamedTuple

import numpy as np
from statsmodels.tsa.stattools import adfuller

LEVELS = 0.01, 0.025, 0.05, 0.1
# ADF* at those levels, for one to four regressors: Gregory and Hansen (1996), as gretl has them.
PUBLISHED = {
    "level": [
        (-5.13, -4.83, -4.61, -4.34),
        (-5.44, -5.16, -4.92, -4.69),
        (-5.77, -5.50, -5.28, -5.02),
        (-6.05, -5.80, -5.56, -5.31),
    ],
    "trend": [
        (-5.45, -5.21, -4.99, -4.72),
        (-5.80, -5.51, -5.29, -5.03),
        (-6.05, -5.79, -5.57, -5.33),
        (-6.36, -6.07, -5.83, -5.59),
    ],
    "regime": [
        (-5.47, -5.19, -4.95, -4.68),
        (-5.97, -5.73, -5.50, -5.23),
        (-6.51, -6.23, -6.00, -5.75),
        (-6.92, -6.64, -6.41, -6.17),
    ],
}


class Refit(NamedTuple):
    statistic: float
    rows_before: int
    rho: float
    coefficients: np.ndarray  # the constant, its change, x, and then the trend or x's change
    residual: np.ndarray


def refit_at_every_date(y, x, shift="level", lags=4, criterion="bic", time=None):
    """A regression and an `adfuller` for each date. The lowest t ratio, and the closest fit."""
    length, x = len(y), np.reshape(x, (len(y), -1))
    time, fits = np.arange(length) if time is None else time, []
    for rows in range(round(0.15 * length), round(0.85 * length) + 1):
        later = np.arange(length)[:, None] >= rows
        extra = {"level": [], "trend": [time], "regime": [later * x]}[shift]
        terms = np.column_stack([np.ones(length), later, x, *extra])
        coefficients = np.linalg.lstsq(terms, y)[0]
        residual = y - terms @ coefficients
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            t, *_, stored = adfuller(residual, lags, "n", criterion, store=True)
        fits.append(Refit(t, rows, 1 + stored.resols.params[0], coefficients, residual))
    closest = min(fits, key=lambda fit: fit.residual @ fit.residual)
    return min(fits, key=lambda fit: fit.statistic), closest
