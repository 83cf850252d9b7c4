"""Regenerate null_table.npz: `python -m jaxcoint.rank._tabulate`."""

from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtrc, expit, logit
from threadpoolctl import threadpool_limits

from jaxcoint._atomic import atomic_path
from jaxcoint.rank._limit import draw_limits
from jaxcoint.rank._null import TABLE_FILE, TABLE_VERSION

NUM_DRAWS, SEED = 750_000, 0
_DRAWS_PER_CHUNK = 200
# Quantiles are evenly spaced in log odds, up to where a count's relative error nears 3%.
PROBABILITIES = expit(np.linspace(logit(0.9999), logit(0.002), 101))
# The tail is fitted to the draws in bins with these tail probabilities at their lower edges.
_TAIL_BINS = np.geomspace(0.05, 5e-5, 16)


def simulate(num_draws: int = NUM_DRAWS, seed: int = SEED) -> np.ndarray:
    """Draws of every law, as `draw_limits` shapes them."""
    rng = np.random.default_rng(seed)
    sizes = np.diff([*range(0, num_draws, _DRAWS_PER_CHUNK), num_draws])
    with threadpool_limits(1):
        return np.concatenate([draw_limits(rng, size).astype(np.float32) for size in sizes], -1)


def fit_tail(draws: np.ndarray) -> tuple[float, float]:
    """The degrees of freedom and shift of the chi-square that best fits the largest draws."""
    edges = np.quantile(draws, 1 - _TAIL_BINS, method="weibull").astype(float)

    def root_shares(beyond: np.ndarray) -> np.ndarray:
        # Square roots give every bin's count the same variance.
        return np.sqrt(-np.diff(beyond / beyond[0], append=0))

    def misfit(logs: np.ndarray) -> np.ndarray:
        degrees, first_edge = np.exp(logs)
        return root_shares(chdtrc(degrees, edges - edges[0] + first_edge)) - root_shares(_TAIL_BINS)

    start = np.log([draws.mean(dtype=float), edges[0]])
    degrees, first_edge = np.exp(least_squares(misfit, start, bounds=(-3, 7), gtol=1e-12).x)
    return degrees, edges[0] - first_edge


def tabulate(draws: np.ndarray) -> dict[str, np.ndarray]:
    """The arrays of the shipped file."""
    quantiles = np.apply_along_axis(np.quantile, -1, draws, 1 - PROBABILITIES, method="weibull")
    return {
        "version": np.array(TABLE_VERSION),
        "num_draws": np.array(draws.shape[-1]),
        "probabilities": PROBABILITIES,
        "quantiles": quantiles.astype(np.float32),
        "tails": np.apply_along_axis(fit_tail, -1, draws),
    }


def save(table: dict[str, np.ndarray]) -> None:
    """Replace the shipped file."""
    with atomic_path(Path(__file__).with_name(TABLE_FILE)) as path, path.open("wb") as stream:
        np.savez_compressed(stream, allow_pickle=False, **table)


if __name__ == "__main__":
    save(tabulate(simulate()))
