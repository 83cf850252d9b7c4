"""p-values from the null tables."""

import numpy as np

from jaxcoint.calibration._null import Null, null_of
from jaxcoint.calibration._tables import Table, table_of
from jaxcoint.methods._internal import unit_root_test

# The tail's power law is in the statistic plus about this much.
_TAIL_SHIFT = 5.0
_SMALLEST = 1e-300
_TIE = 1e-12


def pvalues(null: Null, statistic: np.ndarray, n_obs: np.ndarray) -> np.ndarray:
    """P(evidence as strong) for unrelated random walks of the same length; NaN stays NaN."""
    result = np.full(len(statistic), np.nan)
    known = np.flatnonzero(~np.isnan(statistic))
    if not len(known):
        return result
    table, law = table_of(null), null.method.null_law
    log_p = np.log(null.probabilities(table.num_draws))
    known = known[np.argsort(n_obs[known], kind="stable")]
    values = null.tabulated(statistic[known], n_obs[known] - null.design.max_order)
    edges = np.flatnonzero(np.diff(n_obs[known])) + 1
    for members, value in zip(np.split(known, edges), np.split(values, edges), strict=True):
        rows = int(n_obs[members[0]]) - null.design.max_order
        quantiles = _quantiles(table, rows, law.settles)
        if not law.settles:
            # A statistic of the caller's may be a count, and a tie is evidence as strong.
            value = value - _TIE * np.abs(quantiles).max()
        found = np.interp(value, quantiles, log_p, left=0)
        if law.chi_square_tail:
            beyond = value > quantiles[-1]
            found[beyond] = _chi_square_tail(value[beyond], quantiles[-1], log_p[-1])
        elif (power := law.tail_power) is not None:
            excess = np.maximum(value - quantiles[-1], 0)
            found -= excess + power * np.log1p(excess / (abs(quantiles[-1]) + _TAIL_SHIFT))
        result[members] = np.maximum(np.exp(found), _SMALLEST)
    return result


def unit_root_pvalues(t: np.ndarray, n_obs: np.ndarray, trend: bool = False) -> np.ndarray:
    """p-values for one series' Dickey-Fuller statistic."""
    return pvalues(null_of(unit_root_test(trend), 1), t, n_obs)


def _chi_square_tail(value: np.ndarray, last: float, log_p: float) -> np.ndarray:
    """ln p beyond the last quantile, from the chi-square law that has that quantile too."""
    from scipy.special import chdtrc, chdtriv

    return np.log(np.maximum(chdtrc(chdtriv(-np.expm1(log_p), last), value), _SMALLEST))


def _quantiles(table: Table, rows: int, settles: bool) -> np.ndarray:
    """Interpolate in rows, or in 1 / rows for a law that has settled by the longest length."""
    at, among = (-1 / max(rows, 1), -1 / table.lengths) if settles else (rows, table.lengths)
    position = np.interp(at, among, np.arange(len(among)))
    index, share = int(position), position % 1
    below = table.row(index)
    return below + share * (table.row(index + 1) - below) if share else below
