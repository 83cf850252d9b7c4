"""From every pair's figures to the ranked table."""

from typing import Any

import jax
import numpy as np
import pandas as pd

from jaxcoint.data import LABELS, Status
from jaxcoint.inference import Verdict, reported
from jaxcoint.pairs._holdout import holdout_columns
from jaxcoint.pairs._job import Rows

# The columns after `cointegrated`, of which a table has those that its method and options give.
_FIGURES = (
    *("log_bayes_factor", "prob_stationary", "beta", "intercept", "half_life"),
    *("beta_sd", "rho", "spread_sd", "zscore", "order", "trend_slope"),
    *("r_hat", "ess", "jump_acceptance", "converged"),
)
# The level that the closing line counts lucky passes at.
LEVEL = 0.05


def build_table(
    rows: Rows, verdict: Verdict, names: pd.Index, fdr: float, order: np.ndarray, qvalue: np.ndarray
) -> pd.DataFrame:
    """The columns in ranked order. To save memory, `rows` is sorted in place and shared."""
    for values in jax.tree.leaves(rows):
        values[...] = values.take(order, -1)
    found = rows.found
    figures = {**reported(found.fit), **vars(found.spread)}
    figures["order"] = np.where(np.isnan(found.fit.prob_stationary), np.nan, rows.order)
    columns = {
        "y": names.take(rows.y).array,
        "x": names.take(rows.x).array,
        "status": pd.Index(LABELS.tolist()).take(verdict.status[order]).array,
        "n_obs": found.n_obs,
        "pvalue": verdict.pvalue[order],
        "qvalue": qvalue,
        "cointegrated": qvalue <= fdr,
        **{name: figures[name].reshape(-1) for name in _FIGURES if name in figures},
        **({} if rows.holdout is None else holdout_columns(rows.holdout)),
        "statistic": found.fit.statistic,
    }
    if rows.refined is not None:
        columns["refined"] = rows.refined
    return pd.DataFrame(columns, copy=False)


def count(table: pd.DataFrame, status: np.ndarray, fdr: float) -> tuple[dict[str, Any], str]:
    """The scan's counts, and the closing line that states them."""
    by_status = np.bincount(status, minlength=len(Status))
    tested, found = int(by_status[Status.OK]), int(table["cointegrated"].sum())
    passing = int((table["pvalue"].to_numpy()[:tested] <= LEVEL).sum())
    skipped = {str(label): int(n) for label, n in zip(LABELS[1:], by_status[1:], strict=True) if n}
    counts = {
        "pairs": len(table),
        "tested": tested,
        "discoveries": found,
        "unadjusted": passing,
        "expected_by_luck": LEVEL * tested,
        "skipped": skipped,
    }
    line = (
        f"{tested:,} {'pair' if tested == 1 else 'pairs'} tested, {found:,} "
        f"{'discovery' if found == 1 else 'discoveries'} at a false-discovery rate of {fdr:g}; "
        f"{passing:,} with p <= {LEVEL:g}, and about {LEVEL * tested:,.0f} would pass that by luck"
    )
    if skipped:
        line += ". Skipped: " + ", ".join(f"{n:,} ({label})" for label, n in skipped.items())
    return counts, line + "."
