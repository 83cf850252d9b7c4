"""Reduced-rank regression: the maximum-likelihood fit of the error-correction model.

    dy_t = alpha beta' y_{t-1} + Gamma_1 dy_{t-1} + ... + Gamma_lags dy_{t-lags} + terms + e_t

Every array may have leading axes, so that the data and their bootstrap copies get the same fit.
"""

from typing import NamedTuple

import numpy as np

from jaxcoint.rank._regressors import Regressors, upper_root


class GramRoot(NamedTuple):
    """A block-triangular R, with R'R the Gram matrix of the lagged steps, levels and steps.

    It is all that the fit needs of the data. Forming R'R would square the condition number.
    """

    matrix: np.ndarray
    size: int  # the number of series
    num_lagged: int  # the columns before the levels
    rows: int

    @property
    def levels(self) -> np.ndarray:
        """The levels given the lagged steps, on orthonormal axes of which the first span them."""
        return self.matrix[..., self.num_lagged :, self.num_lagged : -self.size]

    @property
    def steps(self) -> np.ndarray:
        """The steps given the lagged steps, on the same axes."""
        return self.matrix[..., self.num_lagged :, -self.size :]


class Coefficients(NamedTuple):
    """The model at one rank, apart from its free terms."""

    vectors: np.ndarray  # beta: (series and any restricted term, relation)
    loadings: np.ndarray  # alpha: (series, relation)
    short_run: np.ndarray  # Gamma_1, Gamma_2, ... side by side: (series, lags * series)
    shock_root: np.ndarray  # upper triangular U, with U'U the covariance of e_t

    def autoregression(self) -> np.ndarray:
        """The A_j of y_t = A_1 y_{t-1} + ... + A_{lags + 1} y_{t-lags-1} + ..., side by side."""
        size = self.loadings.shape[-2]
        first = np.eye(size) + self.loadings @ self.vectors[..., :size, :].mT
        later = np.concatenate([np.zeros_like(first), self.short_run], -1)
        earlier = np.concatenate([self.short_run, np.zeros_like(first)], -1)
        earlier[..., :size] += first
        return earlier - later

    def residuals(self, regressors: Regressors) -> np.ndarray:
        """e_t in each fitted row."""
        explained = np.hstack([self.short_run, self.loadings @ self.vectors.T])
        return regressors.variables @ np.vstack([-explained.T, np.eye(len(explained))])


class ReducedRankFit(NamedTuple):
    """The fit of the data at every rank at once; see `reduced_rank_regression`."""

    regressors: Regressors
    root: GramRoot
    ratios: np.ndarray
    vectors: np.ndarray
    loadings: np.ndarray

    def at_rank(self, rank: int) -> Coefficients:
        """The coefficients with so many relations."""
        return coefficients_given(self.root, self.vectors[:, :rank], self.loadings[:, :rank])


def reduced_rank_fit(regressors: Regressors) -> ReducedRankFit:
    """Fit the data themselves, from a QR factorisation."""
    size, variables = len(regressors.system.names), regressors.variables
    root = GramRoot(upper_root(variables), size, regressors.lags * size, len(variables))
    return ReducedRankFit(regressors, root, *reduced_rank_regression(root))


def reduced_rank_regression(root: GramRoot) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Solve S10 S00^-1 S01 beta = lambda S11 beta, with alpha = S01 beta and beta' S11 beta = I.

    The S are the moments of the steps (0) and the levels (1) given the lagged steps, and the lambda
    are their squared canonical correlations. The first r columns give the fit of rank r.

    Returns:
        The likelihood ratio that each relation adds, -rows ln(1 - lambda), largest first; beta; and
        alpha.
    """
    count = root.levels.shape[-1]
    directions, root_odds, _ = np.linalg.svd(_explained(root), full_matrices=False)
    vectors = np.linalg.solve(root.levels[..., :count, :], directions)
    loadings = root.steps[..., :count, :].mT @ directions
    return root.rows * np.log1p(root_odds**2), vectors, loadings


def likelihood_ratios(root: GramRoot) -> np.ndarray:
    """The first result of `reduced_rank_regression` alone, sooner and to fewer digits."""
    explained = _explained(root)
    odds = np.linalg.eigvalsh(explained.mT @ explained)[..., ::-1]
    return root.rows * np.log1p(np.maximum(odds, 0))


def _explained(root: GramRoot) -> np.ndarray:
    """What the levels explain of the steps, over the rest.

    Its squared singular values are lambda / (1 - lambda).
    """
    return root.steps[..., : -root.size, :] @ np.linalg.inv(root.steps[..., -root.size :, :])


def coefficients_given(root: GramRoot, vectors: np.ndarray, loadings: np.ndarray) -> Coefficients:
    """The least-squares Gamma and the shocks' covariance that go with this beta and alpha."""
    first, size = root.num_lagged, root.size
    left = root.matrix[..., -size:] - root.matrix[..., first:-size] @ vectors @ loadings.mT
    short_run = np.linalg.solve(root.matrix[..., :first, :first], left[..., :first, :]).mT
    shocks = upper_root(left[..., first:, :]) / np.sqrt(root.rows)
    signs = np.sign(shocks.diagonal(0, -2, -1))
    return Coefficients(vectors, loadings, short_run, shocks * signs[..., None])
