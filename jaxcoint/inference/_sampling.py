"""Running the samplers, and turning their sums into estimates and convergence figures."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from jaxcoint.execution._devices import batch_size, join, map_blocks, take
from jaxcoint.inference._exact import runner
from jaxcoint.inference._settings import BATCHES, Settings
from jaxcoint.kernels._chains import Chains, run_chains
from jaxcoint.kernels._diagnostics import diagnose
from jaxcoint.kernels._moments import Moments

MAX_R_HAT, MIN_ESS = 1.05, 100
# The figures that only a sampler's result has.
SAMPLER_ONLY = "r_hat", "ess", "jump_acceptance", "converged"
# Chains that run side by side. Batches this small are run one data set at a time instead.
_LANES, FEW = 512, 8
_SMALLEST_CAPACITY = 1024


@lru_cache
def _kernel(chains: Chains) -> Any:
    return partial(run_chains, chains=chains)


def _ends(settings: Settings) -> np.ndarray:
    return settings.num_warmup + np.arange(BATCHES + 1) * settings.num_samples // BATCHES


def _run(moments: Moments, settings: Settings, keep: bool) -> dict[str, Any]:
    # Capacities grow by factors of 4, so that most changes of num_samples compile nothing.
    capacity = _SMALLEST_CAPACITY if keep else 0
    while 0 < capacity < settings.num_samples:
        capacity *= 4
    kernel = _kernel(Chains(settings.min_order, settings.heat, settings.num_chains, capacity))
    seed = np.array(divmod(settings.seed, 2**32), np.uint32)
    block = 1 if keep else max(1, _LANES // settings.num_chains)
    return map_blocks(kernel, moments, seed, _ends(settings), block=block)


def summarise(moments: Moments, settings: Settings, compiled: bool) -> dict[str, np.ndarray]:
    """The result's fields and the diagnostics."""
    size = batch_size(moments)
    alone = size <= FEW and not compiled
    step = 1 if alone else _LANES
    blocks = (take(moments, slice(i, i + step)) for i in range(0, size, step))
    figures = join([_estimates(_run(block, settings, alone), settings) for block in blocks])
    return {**figures, **runner(diagnose)(moments, settings, False)}


def statistic(moments: Moments, settings: Settings, compiled: bool) -> np.ndarray:
    """The log odds of rho < 1."""
    return summarise(moments, settings, compiled)["statistic"]


def draws(moments: Moments, settings: Settings) -> dict[str, np.ndarray]:
    """The very draws that `summarise` averages, which the seed and the data determine."""
    run = _run(moments, settings, True)
    rows, fields, start = run["draws"][:, : settings.num_samples, :, 0], {}, 0
    for name, value in run["centre"]._asdict().items():
        width = value[0].size
        field = rows[..., start : start + width].reshape(*rows.shape[:2], *value.shape[1:-1])
        fields[name], start = field.astype(value.dtype), start + width
    return fields


@np.errstate(all="ignore")
def _estimates(run: dict[str, Any], settings: Settings) -> dict[str, np.ndarray]:
    """Average sums shaped (..., chain, span, batch), leaving out the warm-up's span."""
    names = "values", "squares", "orders", "tail", "accepted"
    sums = {name: np.asarray(run[name])[..., 1:, :] for name in names}
    count = settings.num_samples * settings.num_chains
    mean = {name: value.sum((-3, -2)) / count for name, value in sums.items()}
    r_hat, ess = convergence(sums["values"][1:], sums["squares"], np.diff(_ends(settings)))
    centre, tail = run["centre"], np.clip(mean["tail"], 1e-300, 1 - 1e-16)
    return {
        "statistic": np.log1p(-tail) - np.log(tail),
        "log_bayes_factor": np.full_like(tail, np.nan),
        "prob_stationary": 1 - mean["tail"],
        "order_probs": np.pad(mean["orders"], [(settings.min_order, 0), (0, 0)]),
        "beta": centre.beta[0] + mean["values"][1:-1],
        "beta_sd": np.sqrt(mean["squares"] - mean["values"][1:] ** 2)[:-1],
        "intercept": centre.intercept[0] + mean["values"][0],
        "rho": centre.rho[0] + mean["values"][-1],
        "r_hat": r_hat.max(0),
        "ess": ess.min(0),
        "jump_acceptance": mean["accepted"],
    }


def convergence(
    sums: np.ndarray, squares: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Split R-hat, and the effective sample size by batch means.

    The sums and sums of squares are shaped (value, chain, span, batch); `sizes` counts each span.
    """
    chains, sizes = sums.shape[1], sizes[:, None]
    count = chains * sizes.sum()
    mean = sums.sum((1, 2)) / count
    variance = squares.sum((1, 2)) / count - mean**2
    scatter = (sums - sizes * mean[:, None, None]) ** 2 / sizes
    long_run = scatter.sum((1, 2)) / (chains * len(sizes) - 1)

    def halves(a: np.ndarray) -> np.ndarray:
        return np.add.reduceat(a, [0, len(sizes) // 2], axis=-2)

    length = halves(sizes)
    half_mean = halves(sums) / length
    within = ((halves(squares) - length * half_mean**2) / (length - 1)).mean((1, 2))
    pooled = within * (1 - 1 / length.mean()) + half_mean.var((1, 2), ddof=1)
    # rho does not move while every chain stays at order 0.
    still = variance <= 1e-10 * mean**2
    r_hat, ess = np.sqrt(pooled / within), count * variance / long_run
    return np.where(still, 1, r_hat), np.where(still, count, ess)
