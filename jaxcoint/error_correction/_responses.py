"""How shocks pass through the model: impulse responses, their bands, and price discovery."""

from itertools import combinations

import numpy as np
import pandas as pd

from jaxcoint._limits import check_memory
from jaxcoint.error_correction._model import CorrectionModel
from jaxcoint.error_correction._restrictions import null_space, restricted_fit
from jaxcoint.rank._internal import GramRoot, fitted_process, wild_bootstrap

# Hasbrouck's bounds look at every subset of the series.
_MOST_SERIES = 12


def responses(autoregression: np.ndarray, steps: int) -> np.ndarray:
    """Phi_0 = I and Phi_h = sum_j A_j Phi_{h-j}, shaped (..., step, response, shock)."""
    *batch, size, depth = autoregression.shape
    needed = 24 * np.prod(batch, dtype=float) * (steps + 1) * size**2
    check_memory(needed, f"responses over {steps:,} steps", "ask for fewer steps")
    found = np.empty((*batch, steps + 1, size, size))
    past = np.broadcast_to(np.eye(depth, size), (*batch, depth, size))
    for step in range(steps + 1):
        found[..., step, :, :] = past[..., :size, :]
        past = np.concatenate([autoregression @ past, past[..., :-size, :]], -2)
    return found


def bootstrap_responses(
    model: CorrectionModel, steps: int, orthogonal: bool, count: int, seed: int
) -> np.ndarray:
    """The responses of `count` copies of the data, each fitted with the same rank and lags."""
    regressors = model.fit.regressors
    process = fitted_process(regressors, model.coefficients)

    def refit(root: GramRoot) -> np.ndarray:
        return restricted_fit(root, model.restrictions).autoregression()

    found = responses(wild_bootstrap(regressors, process, refit, count, seed), steps)
    if not orthogonal:
        return found
    return found @ _covariance_factors(process.residuals, count, seed)[:, None]


def _covariance_factors(residuals: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Bootstrap draws of the Cholesky factor of the shocks' covariance.

    Random signs leave each e_t e_t' as it is, so the copies hide the doubt about the covariance.
    Blocks of rows get random weights instead, and a block is long enough to hold a volatile spell.
    """
    rows, size = residuals.shape
    blocks = np.array_split(residuals, round(np.sqrt(rows)) * 2)
    means = np.array([block.T @ block / len(block) for block in blocks]).reshape(len(blocks), -1)
    weights = np.random.default_rng(seed).spawn(1)[0].dirichlet(np.ones(len(blocks)), count)
    return np.linalg.cholesky((weights @ means).reshape(count, size, size))


def price_discovery(model: CorrectionModel) -> pd.DataFrame:
    """Each series' part in the one common trend, whose shock is w' e_t with w' alpha = 0.

    The component shares are w, scaled to add up to 1. A series' information share is what it adds
    to the explained variance of w' e_t, after the series that are put before it.
    """
    loadings, root = model.coefficients.loadings, model.coefficients.shock_root
    size, rank = loadings.shape
    if rank != size - 1:
        raise ValueError(
            f"price discovery needs series that share one trend, which for {size} series is rank "
            f"{size - 1}; this model has rank {rank}"
        )
    if size > _MOST_SERIES:
        raise ValueError(f"price discovery takes up to {_MOST_SERIES} series, not {size}")
    weights = null_space(loadings.T)[:, 0]
    shock = root @ weights / np.linalg.norm(root @ weights)
    explained = {
        frozenset(group): np.square(shock @ np.linalg.qr(root[:, group]).Q).sum()
        for count in range(size + 1)
        for group in map(list, combinations(range(size), count))
    }
    shares = np.array(
        [[explained[g | {i}] - explained[g] for g in explained if i not in g] for i in range(size)]
    ).clip(0, 1)
    columns = {
        "component_share": weights / weights.sum(),
        "information_share_lower": shares.min(1),
        "information_share_upper": shares.max(1),
    }
    return pd.DataFrame(columns, model.fit.regressors.system.names)
