"""p-values from the null tables."""

from functools import partial

import numpy as np

from jaxcoint.calibration._null import Null, null_of
from jaxcoint.calibration._tables import Table, table_of
from jaxcoint.execution import in_threads
from jaxcoint.methods._internal import unit_root_test

# The tail's power law is in the statistic plus about this much.
_TAIL_SHIFT = 5.0
_SMALLEST = 1e-300
_TIE = 1e-12
# Values that are looked up at once, few enough to stay in cache, and the cells of their grid.
_BLOCK, _CELLS = 2**16, 2**12


def pvalues(null: Null, statistic: np.ndarray, n_obs: np.ndarray) -> np.ndarray:
    """P(evidence as strong) for unrelated random walks of the same length; NaN stays NaN."""
    result = np.full(len(statistic), np.nan)
    known = np.flatnonzero(~np.isnan(statistic))
    if not len(known):
        return result
    table, law = table_of(null), null.method.null_law
    log_p = np.log(null.probabilities(table.num_draws))

    def look_up(members: np.ndarray, rows: int, quantiles: np.ndarray) -> None:
        value = null.tabulated(statistic[members], rows)
        if not law.settles:
            # A statistic of the caller's may be a count, and a tie is evidence as strong.
            value = value - _TIE * np.abs(quantiles).max()
        found = _interpolated(value, quantiles, log_p)
        beyond, last = np.flatnonzero(value > quantiles[-1]), quantiles[-1]
        if law.chi_square_tail:
            found[beyond] = _chi_square_tail(value[beyond], last, log_p[-1])
        elif (power := law.tail_power) is not None:
            excess = value[beyond] - last
            found[beyond] -= excess + power * np.log1p(excess / (abs(last) + _TAIL_SHIFT))
        result[members] = np.maximum(np.exp(found), _SMALLEST)

    tasks = []
    for group in _by_length(known, n_obs):
        rows = int(n_obs[group[0]]) - null.design.max_order
        quantiles = _quantiles(table, rows, law.settles)
        blocks = (group[i : i + _BLOCK] for i in range(0, len(group), _BLOCK))
        tasks += [partial(look_up, block, rows, quantiles) for block in blocks]
    in_threads(tasks, len(known))
    return result


def _by_length(members: np.ndarray, n_obs: np.ndarray) -> list[np.ndarray]:
    if n_obs.min() == n_obs.max():
        return [members]
    members = members[np.argsort(n_obs[members], kind="stable")]
    return np.split(members, np.flatnonzero(np.diff(n_obs[members])) + 1)


def _interpolated(value: np.ndarray, quantiles: np.ndarray, log_p: np.ndarray) -> np.ndarray:
    """ln p, linear between the quantiles and 0 below them.

    Searching for each value's place is slow. So many values are placed by arithmetic on an even
    grid, and only those in a cell that holds a quantile are searched for.
    """
    low, span = quantiles[0], quantiles[-1] - quantiles[0]
    if len(value) < 2 * _CELLS or not 1e-6 * abs(low) < span < np.inf:
        return np.interp(value, quantiles, log_p, left=0)
    heights = np.interp(low + span * np.arange(_CELLS + 2) / _CELLS, quantiles, log_p)
    slopes, holding = np.diff(heights), ((quantiles - low) * (_CELLS / span)).astype(int)
    slopes[holding] = np.nan
    position = np.clip((value - low) * (_CELLS / span), 0, _CELLS)
    cell = position.astype(int)
    found = heights[cell] + (position - cell) * slopes[cell]
    found[value > quantiles[-1]] = log_p[-1]
    unsure = np.flatnonzero(np.isnan(found))
    found[unsure] = np.interp(value[unsure], quantiles, log_p, left=0)
    return found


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
