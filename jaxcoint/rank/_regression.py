"""Reduced-rank regression: the maximum-likelihood fit of the model at every rank at once."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from jaxcoint.rank._design import Design


class Fit(NamedTuple):
    """Column i belongs to the i-th largest eigenvalue; the first r give the fit of rank r."""

    eigenvalues: np.ndarray
    vectors: np.ndarray
    loadings: np.ndarray


def reduced_rank_regression(design: Design) -> Fit:
    """Solve S10 S00^-1 S01 beta = lambda S11 beta, with alpha = S01 beta / (beta' S11 beta).

    The S are the moments of the steps (0) and the levels (1) given the lagged steps. The lambda are
    their squared canonical correlations, taken here from a QR factor, since forming S would square
    the condition number. Each vector is scaled so that its first entry is 1.
    """
    first, count = design.lagged.shape[1], design.levels.shape[1]
    factor = np.linalg.qr(np.hstack([design.lagged, design.levels, design.steps])).R
    # The residuals' coordinates in an orthonormal basis whose first axes span the levels.
    levels, steps = np.split(factor[first:, first:], [count], axis=1)
    overlap = np.linalg.qr(steps).Q[:count]
    directions, correlations, _ = np.linalg.svd(overlap, full_matrices=False)
    vectors = solve_triangular(levels[:count], directions)
    loadings = steps[:count].T @ directions
    # Rounding can carry a correlation to 1, where the statistic would be infinite.
    eigenvalues = np.minimum(correlations**2, np.nextafter(1, 0))
    return Fit(eigenvalues, vectors / vectors[0], loadings * vectors[0])
