"""The fitted model as arrays, with its free terms and standard errors."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from jaxcoint.error_correction._restrictions import Restrictions, null_space, restricted_fit
from jaxcoint.rank._internal import Coefficients, ReducedRankFit, series_columns, upper_root


class CorrectionModel(NamedTuple):
    """The model at one rank, under any restrictions."""

    fit: ReducedRankFit
    restrictions: Restrictions
    coefficients: Coefficients
    terms: np.ndarray  # the free terms' coefficients: (series, term)
    relations: np.ndarray  # beta' y_{t-1}, with any restricted term, in each fitted row


def correction_model(fit: ReducedRankFit, restrictions: Restrictions) -> CorrectionModel:
    """Given beta, alpha and Gamma, the free terms are the least-squares fit of what is left."""
    regressors, coefficients = fit.regressors, restricted_fit(fit.root, restrictions)
    lagged, levels, steps = _unprojected(fit)
    relations = levels @ coefficients.vectors
    left = steps - lagged @ coefficients.short_run.T - relations @ coefficients.loadings.T
    terms = np.linalg.solve(
        np.triu(regressors.basis.T @ regressors.free), regressors.basis.T @ left
    )
    return CorrectionModel(fit, restrictions, coefficients, terms.T, relations)


def _unprojected(fit: ReducedRankFit) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lagged steps, the levels with any restricted term, and the steps."""
    columns = series_columns(fit.regressors.system.values, fit.regressors.lags)
    lagged, levels, steps = np.split(columns, [fit.root.num_lagged, -fit.root.size], axis=1)
    return lagged, np.hstack([levels, fit.regressors.restricted]), steps


def vectors_se(model: CorrectionModel) -> np.ndarray:
    """From Cov(vec beta) = (alpha' Sigma^-1 alpha)^-1 (x) N (N' S11 N)^-1 N'.

    The columns of N are the directions in which a vector can move while it keeps its restrictions
    and its normalisation. S11 is the Gram matrix of the levels, given the other regressors.
    """
    allowed = model.restrictions.vectors
    free = allowed @ null_space(allowed[model.restrictions.pivots])
    by_weight = _variances(free, model.fit.root.levels @ free)
    loadings = model.coefficients.loadings
    by_relation = _variances(np.eye(loadings.shape[1]), _whitened(model, loadings))
    return np.sqrt(np.outer(by_weight, by_relation))


def regression_se(model: CorrectionModel) -> list[np.ndarray]:
    """The standard errors of the free terms, of Gamma and of alpha, with a row for each equation.

    beta converges faster than these and counts as known, so they are those of least squares:
    (X'X)^-1 (x) Sigma. Under alpha = A psi, the part that comes from estimating alpha has
    A (A' Sigma^-1 A)^-1 A' in place of Sigma. No degrees of freedom are taken off Sigma.
    """
    free, lagged = model.fit.regressors.free, _unprojected(model.fit)[0]
    root = upper_root(np.hstack([free, lagged, model.relations]))
    ends = np.cumsum([free.shape[1], lagged.shape[1]])
    given_alpha, from_alpha = np.split(np.linalg.inv(root) ** 2, ends[1:], axis=1)
    adjusting = model.restrictions.loadings
    variances = np.outer(np.square(model.coefficients.shock_root).sum(0), given_alpha.sum(1))
    variances += np.outer(_variances(adjusting, _whitened(model, adjusting)), from_alpha.sum(1))
    return np.split(np.sqrt(variances), ends, axis=1)


def _whitened(model: CorrectionModel, columns: np.ndarray) -> np.ndarray:
    """An X with X'X = columns' Sigma^-1 columns."""
    return solve_triangular(model.coefficients.shock_root, columns, trans="T")


def _variances(outer: np.ndarray, inner: np.ndarray) -> np.ndarray:
    """The diagonal of outer (inner' inner)^-1 outer'."""
    return np.square(outer @ np.linalg.inv(upper_root(inner))).sum(1)
