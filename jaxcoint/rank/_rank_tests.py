"""The tests of each rank, and the rank that they arrive at."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from jaxcoint._errors import bad_value
from jaxcoint.rank._bootstrap import (
    ExplosiveModelError,
    bootstrap_pvalue,
    fitted_process,
    wild_bootstrap,
)
from jaxcoint.rank._cases import CASES, TABULATED_TRENDS
from jaxcoint.rank._null import STATISTICS, null_law
from jaxcoint.rank._regression import ReducedRankFit, likelihood_ratios, reduced_rank_fit
from jaxcoint.rank._regressors import build_regressors
from jaxcoint.rank._result import first_accepted

# The copies drift only if the data's drift has a p-value below this. A drift that is mere noise
# would make their statistics too small, and leaving out a real one errs on the side of caution.
_DRIFT_LEVEL = 0.01
# With fewer rows than this for each of the VAR's coefficients in one equation, a crash raised the
# bootstrap's false alarms from 5% to 10% or more; see docs/rank.md.
_ROWS_PER_COEFFICIENT = 6
# The ranks above the answer decide nothing. They are not bootstrapped if the number of series,
# times the rows, times the square of the number of variables is above this: some seconds' work.
_MOST_WORK = 20_000_000


class RankTests(NamedTuple):
    """The table of `RankResult`, the rank that it gives, and reasons to doubt that."""

    table: pd.DataFrame
    rank: int
    doubts: list[str]


def rank_tests(fit: ReducedRankFit, level: float, bootstrap: int, seed: int) -> RankTests:
    """Test ranks 0, 1, ... in turn by the trace, with `bootstrap` replications of each."""
    size, rows = fit.root.size, fit.root.rows
    smallest_pvalue = 1 / (bootstrap + 1)
    if size > TABULATED_TRENDS and level < smallest_pvalue:
        advice = (
            f"asymptotic p-values stop at {TABULATED_TRENDS} series, and at level {level:g} "
            f"the bootstrap needs at least {np.ceil(1 / level) - 1:,.0f} replications"
        )
        raise bad_value("bootstrap", bootstrap, advice)
    table = _asymptotic_tests(fit, level)
    pvalues, rank = np.full(size, np.nan), size
    doubts: list[str] = []
    for tested in range(size):
        if bootstrap:
            try:
                pvalues[tested] = trace_pvalue(fit, tested, bootstrap, seed)
            except ExplosiveModelError as error:
                if rank == size and not doubts:
                    doubts.append(f"the asymptotic test stands in at rank {tested}, as {error}")
        # The asymptotic p-value decides where the bootstrap's is missing or has run out of copies.
        by_table = not pvalues[tested] > smallest_pvalue and table["trace_pvalue"][tested] <= level
        if not (pvalues[tested] <= level or by_table):
            rank = min(rank, tested)
            if size * rows * len(fit.root.matrix) ** 2 > _MOST_WORK:
                break
    table["bootstrap_pvalue"] = pvalues
    doubts += _bootstrap_doubts(fit, rank) if bootstrap else _asymptotic_doubts(fit, table, rank)
    return RankTests(table, rank, doubts + _full_rank_doubts(fit, rank))


def _asymptotic_tests(fit: ReducedRankFit, level: float) -> pd.DataFrame:
    """For rank r, max_eigen is -rows ln(1 - lambda_{r+1}), and trace is its sum from r on."""
    trends = range(min(fit.root.size, TABULATED_TRENDS), 0, -1)
    beyond = [np.nan] * (fit.root.size - len(trends))
    trace = fit.ratios[::-1].cumsum()[::-1]
    columns: dict[str, Any] = {"eigenvalue": -np.expm1(-fit.ratios / fit.root.rows)}
    for name, values in zip(STATISTICS, (trace, fit.ratios), strict=True):
        laws = {count: null_law(fit.regressors.case.name, name, count) for count in trends}
        columns[name] = values
        columns[f"{name}_critical"] = beyond + [law.critical_value(level) for law in laws.values()]
        columns[f"{name}_pvalue"] = beyond + [law.pvalue(values[-n]) for n, law in laws.items()]
    return pd.DataFrame(columns).rename_axis("rank")


def trace_pvalue(fit: ReducedRankFit, rank: int, count: int, seed: int) -> float:
    """The trace's p-value among `count` copies of the model that is fitted at this rank."""
    null = _without_chance_drift(fit, rank)
    process = fitted_process(null.regressors, null.at_rank(rank))
    traces = wild_bootstrap(
        fit.regressors, process, lambda root: likelihood_ratios(root)[:, rank:].sum(1), count, seed
    )
    return bootstrap_pvalue(fit.ratios[rank:].sum(), traces)


def _without_chance_drift(fit: ReducedRankFit, rank: int) -> ReducedRankFit:
    """The fit with its highest term confined to the relations, unless that is rejected."""
    given = fit.regressors
    if given.case.drifts:
        case = CASES[f"restricted-{given.case.name}"]
        # Gaps can leave no way to tell that term from the seasons.
        with suppress(ValueError):
            still = reduced_rank_fit(
                build_regressors(given.system, given.lags, case, given.seasonal)
            )
            ratio = still.ratios[rank:].sum() - fit.ratios[rank:].sum()
            if chdtrc(fit.root.size - rank, max(ratio, 0)) > _DRIFT_LEVEL:
                return still
    return fit


def _full_rank_doubts(fit: ReducedRankFit, rank: int) -> list[str]:
    if rank < fit.root.size:
        return []
    message = (
        "every rank is rejected, which would make each series stationary by itself; "
        "check that these are prices, not returns"
    )
    if (case := fit.regressors.case).drifts:
        message += (
            f", or try restricted-{case.name}, as {case.name} assumes a trend that they may lack"
        )
    return [message]


def _bootstrap_doubts(fit: ReducedRankFit, rank: int) -> list[str]:
    wanted = _ROWS_PER_COEFFICIENT * fit.root.size * (fit.regressors.lags + 1)
    if not rank or fit.root.rows >= wanted:
        return []
    return [
        f"with fewer than {wanted:,} rows for these series and lags, a crash in the data can make "
        "the rank too high even under the bootstrap; use more rows, or fewer series or lags"
    ]


def _asymptotic_doubts(fit: ReducedRankFit, table: pd.DataFrame, rank: int) -> list[str]:
    """Reinsel and Ahn's correction counts the rows less the VAR's coefficients in one equation."""
    corrected = table["trace"] * (1 - fit.root.size * (fit.regressors.lags + 1) / fit.root.rows)
    if (cautious := first_accepted(corrected < table["trace_critical"])) >= rank:
        return []
    return [
        f"the rank falls from {rank} to {cautious} once the statistics are corrected for the "
        "length of the sample; asymptotic p-values are too small in short samples"
    ]
