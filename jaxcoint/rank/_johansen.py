"""`johansen_rank`."""

from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._errors import bad_value, check_count, check_probability
from jaxcoint._limits import MAX_ORDER
from jaxcoint.data import resolve_period
from jaxcoint.inference import stationary_alone
from jaxcoint.rank._cases import CASES
from jaxcoint.rank._design import build_design
from jaxcoint.rank._null import STATISTICS, null_law
from jaxcoint.rank._regression import reduced_rank_regression
from jaxcoint.rank._result import RankResult, first_accepted
from jaxcoint.rank._sample import system_of
from jaxcoint.sample import UNSTEADY, doubts_about, settle_seasons, warn


def johansen_rank(
    data: Any,
    *,
    lags: int = 1,
    deterministic: str = "constant",
    seasonal: int | None = None,
    level: float = 0.05,
) -> RankResult:
    """Count the stationary relations among 2 to 12 series, and estimate them.

    In dy_t = alpha beta' y_{t-1} + Gamma_1 dy_{t-1} + ... + deterministic terms + shocks, the count
    is the rank of alpha beta'. Ranks 0, 1, ... are tested in turn by Johansen's trace statistic,
    and the first that is not rejected is the answer. The p-values are asymptotic.

    Values are used as given (take logs of prices first). A row with a NaN is left out, and the rows
    either side become neighbours, but a trend and the seasons run on through the gap.

    Args:
        data: An array shaped (T, series), or any table that `scan` takes.
        lags: The number of lagged differences: one less than the order of the VAR in levels.
        deterministic: "none", "restricted-constant", "constant", "restricted-trend" or "trend".
            A restricted term enters the relations alone. "constant" assumes that the series
            drift; if they do not, use "restricted-constant".
        seasonal: A period in rows, such as 4 for quarters, to add centred seasonal dummies.
            With None, a clear pattern in monthly or quarterly data is removed or pointed out,
            with a warning. False ignores it.
        level: A rank is rejected at a p-value up to this.

    Raises:
        ValueError: For a bad option, too few rows, or series that are constant or collinear.
    """
    check_count("lags", lags, 0, MAX_ORDER)
    if not isinstance(deterministic, str) or deterministic not in CASES:
        raise bad_value("deterministic", deterministic, f"choose from {', '.join(CASES)}")
    resolve_period(seasonal)
    check_probability("level", level)
    lags, level, case = int(lags), float(level), CASES[deterministic]

    sample = system_of(data)

    def removes(period: int) -> bool:
        try:
            return build_design(sample, lags, case, period) is not None
        except ValueError:
            return False

    seasonal, notes = settle_seasons(sample.series, sample.index, seasonal, removes)
    design = build_design(sample, lags, case, seasonal)
    fit = reduced_rank_regression(design)
    table = _tests(fit.eigenvalues, len(design.steps), deterministic, level)
    rank = first_accepted(table["trace_pvalue"] > level)
    stationary = stationary_alone(sample, case.num_terms == 2, seasonal)
    doubts = _doubts(table, rank, len(design.steps), lags, deterministic)
    doubts += notes + doubts_about(sample, stationary=stationary, unsteady=UNSTEADY)
    warn(doubts)

    terms = [*sample.names, *filter(None, [case.restricted])]
    relations = pd.RangeIndex(len(sample.names), name="relation")
    return RankResult(
        rank=rank,
        table=table,
        vectors=pd.DataFrame(fit.vectors, terms, relations),
        loadings=pd.DataFrame(fit.loadings, list(sample.names), relations),
        lags=lags,
        deterministic=deterministic,
        seasonal=seasonal,
        level=level,
        n_obs=int(sample.complete.sum()),
        warnings=tuple(doubts),
    )


def _tests(eigenvalues: np.ndarray, rows: int, deterministic: str, level: float) -> pd.DataFrame:
    """For rank r, max_eigen is -rows ln(1 - lambda_{r+1}), and trace is its sum from r on."""
    size = len(eigenvalues)
    max_eigen = -rows * np.log1p(-eigenvalues)
    trace = max_eigen[::-1].cumsum()[::-1]
    columns: dict[str, Any] = {"eigenvalue": eigenvalues}
    for name, values in zip(STATISTICS, (trace, max_eigen), strict=True):
        laws = [null_law(deterministic, name, size - rank) for rank in range(size)]
        columns[name] = values
        columns[f"{name}_critical"] = [law.critical_value(level) for law in laws]
        columns[f"{name}_pvalue"] = [law.pvalue(x) for law, x in zip(laws, values, strict=True)]
    return pd.DataFrame(columns).rename_axis("rank")


def _doubts(table: pd.DataFrame, rank: int, rows: int, lags: int, deterministic: str) -> list[str]:
    doubts, size = [], len(table)
    if rank == size:
        message = (
            "every rank is rejected, which would make each series stationary by itself; "
            "check that these are prices, not returns"
        )
        if CASES[deterministic].drifts:
            term = f"restricted-{deterministic}"
            message += f", or try {term}, as {deterministic} assumes a trend that they may lack"
        doubts.append(message)
    # Reinsel and Ahn's correction: count the rows less the VAR's coefficients in one equation.
    corrected = table["trace"] * (1 - size * (lags + 1) / rows)
    if (cautious := first_accepted(corrected < table["trace_critical"])) < rank:
        doubts.append(
            f"the rank falls from {rank} to {cautious} once the statistics are corrected for the "
            "length of the sample; asymptotic p-values are too small in short samples"
        )
    return doubts
