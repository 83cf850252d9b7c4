"""p-values from the null tables."""

import numpy as np

from jaxcoint.inference._null import UNIT_ROOT, Null, Table, table_of

# The tail's power law is in the statistic plus about this much.
_TAIL_SHIFT = 5.0
_SMALLEST = 1e-300


def pvalues(null: Null, statistic: np.ndarray, n_obs: np.ndarray) -> np.ndarray:
    """P(a larger statistic) for unrelated random walks of the same length; NaN stays NaN."""
    result = np.full(len(statistic), np.nan)
    known = np.flatnonzero(~np.isnan(statistic))
    if not len(known):
        return result
    table = table_of(null)
    log_p = np.log(null.probabilities(table.num_draws))
    known = known[np.argsort(n_obs[known], kind="stable")]
    for members in np.split(known, np.flatnonzero(np.diff(n_obs[known])) + 1):
        rows = int(n_obs[members[0]]) - null.settings.max_order
        quantiles, value = _quantiles(table, rows), statistic[members] + null.offset(rows)
        found = np.interp(value, quantiles, log_p, left=0)
        if null.tail_power is not None:
            excess = np.maximum(value - quantiles[-1], 0)
            found -= excess + null.tail_power * np.log1p(
                excess / (abs(quantiles[-1]) + _TAIL_SHIFT)
            )
        result[members] = np.maximum(np.exp(found), _SMALLEST)
    return result


def unit_root_pvalues(t: np.ndarray, n_obs: np.ndarray) -> np.ndarray:
    """p-values for one series' Dickey-Fuller statistic."""
    return pvalues(Null(UNIT_ROOT, 1), -t, n_obs)


def _quantiles(table: Table, rows: int) -> np.ndarray:
    """Interpolate in 1 / rows. Beyond the longest length the law has settled."""
    position = np.interp(-1 / max(rows, 1), -1 / table.lengths, np.arange(len(table.lengths)))
    index, share = int(position), position % 1
    below = table.row(index)
    return below + share * (table.row(index + 1) - below) if share else below
