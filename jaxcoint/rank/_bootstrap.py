"""The wild bootstrap of a fitted error-correction model, after Cavaliere, Rahbek and Taylor.

A copy of the data starts from the same first rows and follows the fitted model,

    y*_t = A_1 y*_{t-1} + ... + A_{lags + 1} y*_{t-lags-1} + fitted terms_t + w_t e_t / (1 - h_t),

where e_t is the residual and w_t is a random sign for the whole row. So each copy keeps the size
and the correlations of every day's shocks, and with them the data's crashes and calm spells.

h_t is the row's leverage. The fit bends towards the days of a crash and leaves them too small a
residual. Dividing by 1 - h_t gives the residual of a fit that did not see the row.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jaxcoint._errors import check_count
from jaxcoint.execution import map_blocks, run_job
from jaxcoint.rank._copies import FEW_VARIABLES, STRETCH, in_stretches, random_signs, sums_of_copies
from jaxcoint.rank._regression import Coefficients, GramRoot
from jaxcoint.rank._regressors import Regressors
from jaxcoint.rank._terms import at_lags

_MAX_REPLICATIONS = 1_000_000
# Copies that grow more than this over the sample leave too few digits in their Gram matrices.
_LARGEST_GROWTH = 1e5
# A row with a dummy of its own has leverage 1, and a residual that is only rounding error.
_LARGEST_LEVERAGE = 1 - 1e-6
# The copies that run side by side, unless they would hold more numbers than this.
_BLOCK, _NUMBERS_PER_BLOCK = 32, 4_000_000
# With few variables a block is too brief to repay a call of its own.
_BLOCKS_PER_CALL = 8


class ExplosiveModelError(ValueError):
    """The fitted model cannot be simulated."""

    def __init__(self) -> None:
        super().__init__(
            "the fitted model is explosive, so it cannot be bootstrapped; "
            "take logs of series that grow exponentially, and check the last rows for errors"
        )


class FittedProcess(NamedTuple):
    """What the copies are drawn from."""

    coefficients: Coefficients
    residuals: np.ndarray
    leverage: np.ndarray


def fitted_process(regressors: Regressors, coefficients: Coefficients) -> FittedProcess:
    """The process that these coefficients and their residuals describe."""
    size = len(regressors.system.names)
    lagged, levels, _ = np.split(regressors.variables, [regressors.lags * size, -size], axis=1)
    others = np.linalg.qr(np.hstack([lagged, levels @ coefficients.vectors])).Q
    leverage = np.square(np.hstack([regressors.basis, others])).sum(1)
    return FittedProcess(coefficients, coefficients.residuals(regressors), leverage)


def check_bootstrap(bootstrap: Any, seed: Any, least: int = 0) -> None:
    """Refuse a bad number of replications, or a bad seed."""
    check_count("bootstrap", bootstrap, least, _MAX_REPLICATIONS)
    check_count("seed", seed, 0)


def bootstrap_pvalue(statistic: float, copies: np.ndarray) -> float:
    """The share of statistics that are as large, among the copies' and the data's own."""
    return float(1 + np.sum(copies >= statistic)) / (1 + len(copies))


def wild_bootstrap(
    regressors: Regressors,
    process: FittedProcess,
    statistic: Callable[[GramRoot], np.ndarray],
    count: int,
    seed: int,
) -> np.ndarray:
    """A statistic of `count` copies from `process`, each with the data's kind of `regressors`.

    `statistic` takes and gives a batch of copies, on the first axis.

    Raises:
        ExplosiveModelError: If the copies would grow beyond what can be computed.
    """
    inputs, change = _whitened(regressors, process)
    rows, width = regressors.variables.shape
    block = int(np.clip(_NUMBERS_PER_BLOCK // (width * (width + STRETCH)), 1, _BLOCK))
    blocks = _BLOCKS_PER_CALL if width <= FEW_VARIABLES else 1
    sizes = np.diff([*range(0, count, block * blocks), count]).tolist()

    def job(index: int) -> dict[str, np.ndarray]:
        signs = random_signs(np.random.default_rng([seed, index]), rows, sizes[index])
        sums = map_blocks(sums_of_copies, signs, *inputs, block=block, blocks_per_call=blocks)
        return {"statistic": statistic(_roots(regressors, change, *sums))}

    done = dict(run_job(job, sizes, identity=dict, label="replications"))
    return np.concatenate([done[index]["statistic"] for index in range(len(sizes))])


def _whitened(regressors: Regressors, process: FittedProcess) -> tuple[tuple, np.ndarray]:
    """The inputs of `sums_of_copies`, and the matrix that turns its variables into the data's.

    The copies are simulated as z = (y - origin) U^-1, whose shocks are white. Their Gram matrices
    then keep their digits however large or alike the series are.
    """
    values, lags, case = regressors.system.values, regressors.lags, regressors.case
    (rows, size), root = process.residuals.shape, process.coefficients.shock_root
    depth, whiten = (lags + 1) * size, np.linalg.inv(root)
    autoregression = whiten.T @ process.coefficients.autoregression()
    autoregression = autoregression @ np.kron(np.eye(lags + 1), root.T)
    companion = np.vstack([autoregression, np.eye(depth - size, depth)])
    if np.abs(np.linalg.eigvals(companion)).max() > _LARGEST_GROWTH ** (1 / rows):
        raise ExplosiveModelError

    origin = values[0] * (case.num_terms > 0)
    z, residuals = (values - origin) @ whiten, process.residuals @ whiten
    now, *past = at_lags(z, lags + 1)
    forcing = now - np.hstack(past) @ autoregression.T - residuals
    shocks = residuals / (1 - np.minimum(process.leverage, _LARGEST_LEVERAGE))[:, None]
    terms = np.hstack([regressors.basis, regressors.variables[:, depth:-size]])
    by_row = map(in_stretches, (forcing, shocks, terms))

    change = np.kron(np.eye(lags + 2), root)
    if case.restricted:
        change = np.insert(np.insert(change, depth, 0, axis=0), depth, 0, axis=1)
        change[depth, depth] = 1
    if case.restricted == "constant":
        change[depth, depth - size : depth] = origin
    return (autoregression, z[lags::-1].ravel(), np.int32(rows), *by_row), change


def _roots(
    regressors: Regressors, change: np.ndarray, gram: np.ndarray, with_terms: np.ndarray
) -> GramRoot:
    """Each copy's root, with the free terms projected out as they are from the data."""
    size, rows = len(regressors.system.names), len(regressors.variables)
    depth = len(gram) - size
    with_terms = np.moveaxis(with_terms, -1, 0).copy()
    free, restricted = np.split(with_terms, [regressors.basis.shape[1]], axis=-1)
    gram = np.moveaxis(gram, -1, 0) - free @ free.mT
    if regressors.case.restricted:
        own = np.square(regressors.variables[:, depth]).sum()
        gram = np.insert(gram, depth, restricted[..., 0], axis=1)
        gram = np.insert(gram, depth, np.insert(restricted[..., 0], depth, own, axis=1), axis=2)
    try:
        root = np.linalg.cholesky(gram, upper=True)
    except np.linalg.LinAlgError:
        raise ExplosiveModelError from None
    return GramRoot(root @ change, size, depth - size, rows)
