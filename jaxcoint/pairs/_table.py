"""From every pair's figures to the ranked table."""

from typing import Any

import numpy as np
import pandas as pd

from jaxcoint.inference._analyse import half_life
from jaxcoint.inference._methods import Figures
from jaxcoint.inference._pvalues import unit_root_pvalues
from jaxcoint.inference._sampling import SAMPLER_ONLY
from jaxcoint.inference._status import LABELS, Status

_ESTIMATES = (
    *("log_bayes_factor", "prob_stationary", "beta", "intercept", "half_life"),
    *("beta_sd", "rho", "spread_sd", "zscore"),
)
# The level that the closing line counts lucky passes at, and at which a series that alone explains
# a would-be discovery counts as stationary.
LEVEL = 0.05


def rank(figures: Figures, fdr: float) -> tuple[np.ndarray, np.ndarray]:
    """The order of the rows, strongest first, and their q-values in that order.

    A would-be discovery whose evidence comes from one mean-reverting series gets the status
    "stationary series" here: in a scan that series would be found with every partner.
    """
    status, pvalue = figures["status"], figures["pvalue"]
    key = np.where(status == Status.OK, pvalue, 1.0 + status)
    order = np.argsort(key)
    # Ties are rare, so they are settled apart: by the statistic, and then by name.
    equal = np.diff(key[order]) == 0
    tied = np.r_[equal, False] | np.r_[False, equal]
    rows = order[tied]
    strength = np.where(status[rows] == Status.OK, figures["statistic"][rows], 0)
    order[tied] = rows[np.lexsort((figures["x"][rows], figures["y"][rows], -strength, key[rows]))]

    tested = int((status == Status.OK).sum())
    qvalue = np.full(len(order), np.nan)
    qvalue[:tested] = benjamini_hochberg(pvalue[order[:tested]])
    found = order[qvalue <= fdr]
    alone = found[figures["explained_alone"][found] & (figures["own_pvalue"][found] <= LEVEL)]
    if len(alone):
        status[alone] = Status.STATIONARY_SERIES
        return rank(figures, fdr)
    return order, qvalue


def benjamini_hochberg(ascending: np.ndarray) -> np.ndarray:
    """The q-values of sorted p-values. Importing scipy.stats for this would slow a cold scan."""
    scaled = ascending * len(ascending) / np.arange(1, len(ascending) + 1)
    return np.minimum.accumulate(scaled[::-1])[::-1]


def build_table(
    figures: Figures, names: pd.Index, fdr: float, order: np.ndarray, qvalue: np.ndarray
) -> pd.DataFrame:
    """The columns in ranked order. `figures` is emptied on the way, to save memory."""
    if "holdout_t" in figures:
        figures["holdout_pvalue"] = unit_root_pvalues(
            figures["holdout_t"], figures["holdout_n_obs"]
        )
        figures["holdout_half_life"] = half_life(figures["holdout_rho"])

    def ranked(name: str) -> np.ndarray:
        return figures.pop(name).reshape(-1).take(order)

    unusable = np.isnan(figures["statistic"])
    figures["order"] = np.where(unusable, np.nan, figures["order"])
    columns: dict[str, Any] = {name: names.take(ranked(name)).array for name in ("y", "x")}
    columns["status"] = pd.Index(LABELS.tolist()).take(ranked("status")).array
    columns |= {name: ranked(name) for name in ("n_obs", "pvalue")}
    columns |= {"qvalue": qvalue, "cointegrated": qvalue <= fdr}
    held = (f"holdout_{name}" for name in ("n_obs", "pvalue", "half_life", "shift", "sd_ratio"))
    for name in (*_ESTIMATES, "order", *SAMPLER_ONLY, *held):
        if name in figures:
            columns[name] = ranked(name)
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
