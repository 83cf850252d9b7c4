"""`johansen_rank`."""

from typing import Any

import pandas as pd

from jaxcoint._errors import check_count, check_probability
from jaxcoint._limits import MAX_ORDER
from jaxcoint.rank._bootstrap import check_bootstrap
from jaxcoint.rank._cases import case_named
from jaxcoint.rank._doubts import data_doubts, settled_seasons
from jaxcoint.rank._rank_tests import rank_tests
from jaxcoint.rank._regression import reduced_rank_fit
from jaxcoint.rank._regressors import build_regressors
from jaxcoint.rank._result import RankResult
from jaxcoint.rank._sample import system_of
from jaxcoint.sample import warn


def johansen_rank(
    data: Any,
    *,
    lags: int = 1,
    deterministic: str = "constant",
    seasonal: int | None = None,
    level: float = 0.05,
    exog: Any = None,
    bootstrap: int = 999,
    seed: int = 0,
) -> RankResult:
    """Count the stationary relations among 2 to 30 series, and estimate them.

    In dy_t = alpha beta' y_{t-1} + Gamma_1 dy_{t-1} + ... + deterministic terms + shocks, the count
    is the rank of alpha beta'. Ranks 0, 1, ... are tested in turn by Johansen's trace statistic,
    and the first that is not rejected is the answer. The p-values that decide come from a wild
    bootstrap, which holds through crashes and in short samples.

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
        exog: Series that enter every equation and no relation, such as dummies: a table with dates,
            a table or array with a row for each of `data`'s, or the names of columns in `data`.
        bootstrap: The number of replications for each rank. With 0, asymptotic p-values decide.
        seed: The seed of the bootstrap.

    Raises:
        ValueError: For a bad option, too few rows, or series that are constant or collinear.
    """
    check_count("lags", lags, 0, MAX_ORDER)
    case = case_named(deterministic)
    check_probability("level", level)
    check_bootstrap(bootstrap, seed)
    lags, level, bootstrap, seed = int(lags), float(level), int(bootstrap), int(seed)

    system = system_of(data, exog)
    seasonal, notes = settled_seasons(system, lags, case, seasonal)
    fit = reduced_rank_fit(build_regressors(system, lags, case, seasonal))
    table, rank, doubts = rank_tests(fit, level, bootstrap, seed)
    doubts += notes + data_doubts(fit.regressors, asymptotic=not bootstrap)
    warn(doubts)

    terms = [*system.names, *filter(None, [case.restricted])]
    relations = pd.RangeIndex(len(system.names), name="relation")
    return RankResult(
        rank=rank,
        table=table,
        vectors=pd.DataFrame(fit.vectors / fit.vectors[0], terms, relations),
        loadings=pd.DataFrame(fit.loadings * fit.vectors[0], list(system.names), relations),
        lags=lags,
        deterministic=deterministic,
        seasonal=seasonal,
        level=level,
        n_obs=len(system.values),
        exog=tuple(system.exog_names),
        bootstrap=bootstrap,
        seed=seed,
        warnings=tuple(doubts),
    )
