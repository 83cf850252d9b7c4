"""Checks of the residuals, for autocorrelation and for changing variance."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from jaxcoint.error_correction._model import CorrectionModel

# The checks look so many lags beyond the model's own, or fewer if that leaves under so many rows
# for each lag.
_FURTHER_LAGS, _ROWS_PER_LAG = 10, 5
# Low enough that a sound model seldom gets a warning.
_WARNING_LEVEL = 0.001
_ROBUST = "autocorrelation, robust"


def residual_checks(model: CorrectionModel, residuals: np.ndarray) -> pd.DataFrame:
    """Three portmanteau tests, on the residuals z_t whitened to unit covariance.

    - Autocorrelation sums (sum_t z_it z_j,t-h)^2 / (rows - h) over i, j and the lags h.
    - The robust version divides each square by sum_t (z_it z_j,t-h)^2 instead, since the first
      rejects far too often when the variance changes.
    - Changing variance is Ljung and Box's statistic of the ranks of z_t' z_t. Without ranks, one
      outlier would hide every volatile spell.
    """
    (rows, size), own = residuals.shape, model.fit.regressors.lags
    most = own + min(_FURTHER_LAGS, max(rows // _ROWS_PER_LAG - own, 2))
    lags = range(1, most + 1)
    # The symmetric root of the correlations, so that the order of the series does not matter.
    left, _, right = np.linalg.svd(residuals / np.linalg.norm(residuals, axis=0), False)
    z = np.sqrt(rows) * left @ right
    squares = z**2
    lengths = squares.sum(1).argsort().argsort() - (rows - 1) / 2
    products = np.array([z[h:].T @ z[:-h] for h in lags]) ** 2
    variances = np.array([squares[h:].T @ squares[:-h] for h in lags])
    echoes = np.array([lengths[h:] @ lengths[:-h] for h in lags]) / (lengths @ lengths)
    pairs = rows - np.array(lags)
    _, rank = model.coefficients.loadings.shape
    freedom = size**2 * (most - own) - rank * model.restrictions.loadings.shape[1]
    checks = {
        "autocorrelation": ((products.sum((1, 2)) / pairs).sum(), freedom),
        _ROBUST: ((products / np.maximum(variances, np.finfo(float).tiny)).sum(), freedom),
        "changing variance": (rows * (rows + 2) * (echoes**2 / pairs).sum(), most),
    }
    table = pd.DataFrame.from_dict(checks, "index", columns=["statistic", "df"])
    return table.assign(pvalue=chdtrc(table["df"], table["statistic"]), lags=most)


def residual_doubts(checks: pd.DataFrame, lags: int) -> list[str]:
    """Changing variance is no warning, as nearly all prices have it. The summary notes it."""
    if (pvalue := checks["pvalue"][_ROBUST]) > _WARNING_LEVEL:
        return []
    return [
        f"the residuals are autocorrelated (p = {pvalue:.2g}), so the rank and the standard "
        f"errors are in doubt; try more lagged differences than {lags}, or seasons"
    ]
