"""Linear restrictions beta = H phi and alpha = A psi, and the maximum-likelihood fit under them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._errors import Option, OptionError
from jaxcoint.error_correction._equations import read_equations
from jaxcoint.rank._internal import (
    Coefficients,
    GramRoot,
    Regressors,
    coefficients_given,
    independent_columns,
    reduced_rank_regression,
    upper_root,
)

# What cancels to less than this share of its parts is taken to be exactly zero.
_CANCELLED = 1e-12


class Restrictions(NamedTuple):
    """The spaces that every one of `rank` relations, and its loadings, must lie in."""

    rank: int
    vectors: np.ndarray  # H
    loadings: np.ndarray  # A

    @property
    def degrees_of_freedom(self) -> int:
        """How many coefficients they remove."""
        return self.rank * sum(len(m) - m.shape[1] for m in (self.vectors, self.loadings))

    @property
    def pivots(self) -> np.ndarray:
        """The first rows of beta that are free to be the identity."""
        series = self.vectors[: len(self.loadings)]
        return np.flatnonzero(independent_columns(series.T))[: self.rank]


def restrictions_of(
    regressors: Regressors, rank: int, vectors: Any = None, loadings: Any = None
) -> Restrictions:
    """From the caller's equations or matrices, of which None restricts nothing."""
    sample, term = regressors.system.sample, regressors.case.restricted
    series = [(str(a), str(b)) for a, b in zip(sample.prices, sample.names, strict=True)]
    weights = [*series, (term,)] if term else [*series]
    found = Restrictions(
        rank,
        _space("vectors", vectors, weights, len(series), rank),
        _space("loadings", loadings, series, len(series), rank),
    )
    for option, free in ("vectors", len(found.pivots)), ("loadings", found.loadings.shape[1]):
        if free < rank:
            raise OptionError(
                Option(option),
                f" leaves room for {free} of the model's {rank} relations; "
                "each restriction applies to all of them, so give fewer",
            )
    return found


def _space(
    option: str, given: Any, names: Sequence[Sequence[str]], size: int, rank: int
) -> np.ndarray:
    """A basis of the weights that satisfy the restrictions."""
    if given is None:
        return np.eye(len(names))
    if isinstance(given, list | tuple) and all(isinstance(one, str) for one in given):
        given = ", ".join(given)
    if not isinstance(given, str):
        return _matrix(option, given, names, size)
    equations = read_equations(option, given, names)
    rows, constants = equations[:, :-1], equations[:, -1]
    if constants.any() and (option == "loadings" or rank > 1):
        raise OptionError(
            Option(option),
            " sets a weight to a number, which has no meaning while the scale is free; "
            "write ratios, as in 'a = -2 b', or zeros",
        )
    # A number is in units of the first weight, which is 1.
    rows[:, 0] += constants
    basis = null_space(rows)
    if constants.any() and not basis[0].any():
        raise OptionError(
            Option(option),
            f" cannot hold with a weight of 1 on the first series, {names[0][0]!r}; "
            "write ratios, as in 'a = -2 b'",
        )
    return basis


def _matrix(option: str, given: Any, names: Sequence[Sequence[str]], size: int) -> np.ndarray:
    """The caller's H or A. Without a row for a restricted term, that term is left free."""
    if isinstance(given, pd.DataFrame | pd.Series):
        labels, own = given.index.astype(str), [name[-1] for name in names[: len(given)]]
        if sorted(labels) == sorted(own):
            given = given.iloc[labels.get_indexer(own)]
    try:
        matrix = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise OptionError(Option(option), " must be equations or a matrix of numbers") from None
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or len(matrix) not in (size, len(names)) or not matrix.size:
        raise OptionError(
            Option(option),
            f" has shape {matrix.shape}; give {len(names)} rows, one for each weight, "
            "and a column for each direction that is allowed",
        )
    if not np.isfinite(matrix).all() or not independent_columns(matrix).all():
        raise OptionError(Option(option), " must have finite columns that are linearly independent")
    matrix = _exact_zeros(matrix, np.abs(matrix).max(0))
    free_term = np.eye(len(names))[:, len(matrix) :]
    return np.hstack([np.pad(matrix, [(0, free_term.shape[1]), (0, 0)]), free_term])


def null_space(rows: np.ndarray) -> np.ndarray:
    """A basis of the x with rows @ x = 0.

    It is found by elimination, which keeps zeros exact and mixes no series that an equation does
    not. An orthonormal one would lose a series whose units are much smaller than another's.
    """
    basis = np.eye(rows.shape[1])
    for row in rows:
        misses = _exact_zeros(row @ basis, abs(row) @ abs(basis))
        if misses.any():
            pivot = np.abs(misses).argmax()
            change = np.outer(basis[:, pivot], misses / misses[pivot])
            basis = np.delete(_exact_zeros(basis - change, abs(basis)), pivot, axis=1)
    return basis


def _exact_zeros(values: np.ndarray, scale: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) > _CANCELLED * scale, values, 0)


def restricted_fit(root: GramRoot, restrictions: Restrictions) -> Coefficients:
    """The fit at the restrictions' rank, with the pivots' rows of beta made the identity.

    The combinations of steps that A rules out do not adjust, so they join the lagged steps as
    regressors. What is left is a reduced-rank regression of the other steps on H' y (Johansen 1995,
    chapters 7 and 8). The root may be a batch.
    """
    rank, allowed, adjusting = restrictions
    unmoved = null_space(adjusting.T)
    # Any `kept` with kept' A = I will do, and whole series keep their units apart.
    rows = np.flatnonzero(independent_columns(adjusting.T))
    kept = root.steps[..., rows] @ np.linalg.inv(adjusting[rows]).T
    columns = np.concatenate([root.steps @ unmoved, root.levels @ allowed, kept], -1)
    inner = GramRoot(upper_root(columns), len(rows), unmoved.shape[1], root.rows)
    _, phi, psi = reduced_rank_regression(inner)
    vectors, loadings = allowed @ phi[..., :rank], adjusting @ psi[..., :rank]
    leading = vectors[..., restrictions.pivots, :]
    vectors = vectors @ np.linalg.inv(leading)
    vectors[..., restrictions.pivots, :] = np.eye(rank)
    return coefficients_given(root, vectors, loadings @ leading.mT)


def log_likelihood(coefficients: Coefficients, rows: int) -> np.ndarray:
    """The Gaussian log likelihood at its maximum: -rows / 2 (ln det(2 pi Sigma) + series)."""
    deviations = coefficients.shock_root.diagonal(0, -2, -1)
    return -rows * (np.log(deviations) + (np.log(2 * np.pi) + 1) / 2).sum(-1)
