"""`vecm`."""

from typing import Any

from jaxcoint._errors import check_count, check_probability
from jaxcoint._limits import MAX_ORDER
from jaxcoint.error_correction._checks import residual_doubts
from jaxcoint.error_correction._fields import fields_of
from jaxcoint.error_correction._lags import lag_criteria
from jaxcoint.error_correction._model import correction_model
from jaxcoint.error_correction._restrictions import restrictions_of
from jaxcoint.error_correction._result import VecmResult
from jaxcoint.rank._internal import (
    build_regressors,
    case_named,
    check_bootstrap,
    data_doubts,
    rank_tests,
    reduced_rank_fit,
    settled_seasons,
    system_of,
)
from jaxcoint.sample import warn


def vecm(
    data: Any,
    *,
    rank: int | None = None,
    lags: int | None = None,
    deterministic: str = "restricted-constant",
    seasonal: int | None = None,
    exog: Any = None,
    level: float = 0.05,
    bootstrap: int = 999,
    seed: int = 0,
) -> VecmResult:
    """Fit a vector error-correction model to 2 to 30 series, by maximum likelihood.

        dy_t = alpha beta' y_{t-1} + Gamma_1 dy_{t-1} + ... + deterministic terms + exog + shocks

    Values are used as given (take logs of prices first), and gaps are treated as `johansen_rank`
    treats them.

    Args:
        data: An array shaped (T, series), or any table that `scan` takes.
        rank: The number of relations. By default it is the answer of `johansen_rank`.
        lags: The number of lagged differences. By default BIC chooses among up to 12.
        deterministic: One of the five cases of `johansen_rank`.
        seasonal: A period in rows, as in `johansen_rank`.
        exog: Series that enter every equation and no relation, as in `johansen_rank`.
        level: When the rank is chosen, a rank is rejected at a p-value up to this.
        bootstrap: The replications of each test that chooses the rank; 0 uses asymptotic p-values.
        seed: The seed of this and every later bootstrap of the result.

    Raises:
        ValueError: For a bad option, too few rows, or series that are constant or collinear.
    """
    if lags is not None:
        check_count("lags", lags, 0, MAX_ORDER)
    case = case_named(deterministic)
    check_probability("level", level)
    check_bootstrap(bootstrap, seed)
    system = system_of(data, exog)
    if rank is not None:
        check_count("rank", rank, 0, len(system.names))

    seasonal, notes = settled_seasons(system, int(lags or 0), case, seasonal)
    criteria = None
    if lags is None:
        criteria = lag_criteria(system, case, seasonal)
        lags = criteria["bic"].idxmin()
    fit = reduced_rank_fit(build_regressors(system, int(lags), case, seasonal))
    doubts = notes + data_doubts(fit.regressors, asymptotic=rank is None and not bootstrap)
    table, about_rank = None, list[str]()
    if rank is None:
        table, rank, about_rank = rank_tests(fit, float(level), int(bootstrap), int(seed))
    fields = fields_of(correction_model(fit, restrictions_of(fit.regressors, int(rank))))
    warn(warnings := (*about_rank, *doubts, *residual_doubts(fields["residual_checks"], int(lags))))
    return VecmResult(
        **fields,
        rank_table=table,
        lag_criteria=criteria,
        level=float(level),
        seed=int(seed),
        warnings=warnings,
    )
