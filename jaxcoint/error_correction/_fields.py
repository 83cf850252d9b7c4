"""The numbers in a `VecmResult`, with their labels."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint.error_correction._checks import residual_checks
from jaxcoint.error_correction._model import CorrectionModel, regression_se, vectors_se
from jaxcoint.error_correction._restrictions import log_likelihood


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VecmFields:
    """What was fitted and found. Each `_se` holds standard errors, in the same shape.

    Attributes:
        rank: The number of relations.
        lags: The number of lagged differences.
        vectors: beta, with a row for each series and a column for each relation. The first `rank`
            rows are the identity, or under restrictions the first that can be.
        vector_terms: The relations' restricted constant or trend: one row, or none.
        loadings: alpha, shaped as `vectors`: how each series' next step answers each relation.
        short_run: The Gammas, with a row for each equation. `short_run[1]` is the first lag's.
        terms: The free constant, trend, seasons and exogenous series, with a row for each equation.
        covariance: Of the shocks, with no degrees of freedom taken off.
        log_likelihood: Gaussian, given the first `lags + 1` rows.
        relations: The value of each relation in each complete row.
        residuals: The shocks, in each complete row after the first `lags + 1`.
        residual_checks: Tests for autocorrelation and changing variance.
        rank_table: The `table` of `johansen_rank`, if the rank was chosen.
        lag_criteria: AIC, BIC and Hannan and Quinn's criterion by lag, if the lags were chosen.
        restrictions: Those that were imposed, as text.
        deterministic: The case that was fitted.
        seasonal: The period of the seasonal dummies, or None.
        exog: The names of the exogenous series.
        level: The threshold behind a chosen rank.
        seed: The seed of every bootstrap.
        n_obs: The number of complete rows.
        warnings: Reasons to doubt the result.
    """

    rank: int
    lags: int
    vectors: pd.DataFrame
    vectors_se: pd.DataFrame
    vector_terms: pd.DataFrame
    vector_terms_se: pd.DataFrame
    loadings: pd.DataFrame
    loadings_se: pd.DataFrame
    short_run: pd.DataFrame
    short_run_se: pd.DataFrame
    terms: pd.DataFrame
    terms_se: pd.DataFrame
    covariance: pd.DataFrame
    log_likelihood: float
    relations: pd.DataFrame
    residuals: pd.DataFrame
    residual_checks: pd.DataFrame
    rank_table: pd.DataFrame | None
    lag_criteria: pd.DataFrame | None
    restrictions: tuple[str, ...] = ()
    deterministic: str
    seasonal: int | None
    exog: tuple[Hashable, ...]
    level: float
    seed: int
    n_obs: int
    warnings: tuple[str, ...] = ()
    _model: CorrectionModel


def fields_of(model: CorrectionModel) -> dict[str, Any]:
    """The fields that the model decides."""
    regressors, coefficients = model.fit.regressors, model.coefficients
    system, lags, rank = regressors.system, regressors.lags, model.restrictions.rank
    names, size = system.names, len(system.names)
    relations, term = pd.RangeIndex(rank, name="relation"), regressors.case.restricted
    lagged = pd.MultiIndex.from_product([range(1, lags + 1), names], names=["lag", None])
    fields: dict[str, Any] = {}
    for suffix, beta, (terms, gamma, alpha) in (
        ("", coefficients.vectors, (model.terms, coefficients.short_run, coefficients.loadings)),
        ("_se", vectors_se(model), regression_se(model)),
    ):
        tables = {
            "vectors": (beta[:size], names, relations),
            "vector_terms": (beta[size:], [term] if term else [], relations),
            "loadings": (alpha, names, relations),
            "short_run": (gamma, names, lagged),
            "terms": (terms, names, [*regressors.free_names, *system.exog_names]),
        }
        fields |= {key + suffix: pd.DataFrame(*parts, copy=True) for key, parts in tables.items()}

    residuals, root = coefficients.residuals(regressors), coefficients.shock_root
    time = (system.times - system.times[0] + 1.0)[:, None]
    levels = np.hstack([system.values, regressors.case.restricted_term(time)])
    return fields | {
        "rank": rank,
        "lags": lags,
        "covariance": pd.DataFrame(root.T @ root, names, names),
        "log_likelihood": float(log_likelihood(coefficients, len(residuals))),
        "relations": pd.DataFrame(levels @ coefficients.vectors, system.labels, relations),
        "residuals": pd.DataFrame(residuals, system.labels[lags + 1 :], names),
        "residual_checks": residual_checks(model, residuals),
        "deterministic": regressors.case.name,
        "seasonal": regressors.seasonal,
        "exog": tuple(system.exog_names),
        "n_obs": len(system.values),
        "_model": model,
    }
