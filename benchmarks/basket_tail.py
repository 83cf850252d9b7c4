"""The far tail of the null law for two regressors, by importance sampling.

    python -m benchmarks.basket_tail [DRAWS]

Three Gaussian walks are drawn from a law under which one combination of them reverts. Each draw is
weighted by the null's density over that law's, so the weights of the draws with a p-value up to a
level add up to the true chance of such a p-value.
"""

import sys

import numpy as np
from scipy.special import logsumexp

import jaxcoint

_DIRECTIONS = 1500
# The rates of reversion, times the number of rows.
_RATES = np.array([4.0, 12, 24, 36, 50, 70, 95])
# The other two combinations respond to the spread, with t-values of about these sizes.
_RESPONSES = np.array([0.0, 2.0])
_LEVELS = 10.0 ** -np.arange(1, 11)
_BATCH = 100


def _directions() -> np.ndarray:
    """Unit vectors spread evenly over half a sphere."""
    place = np.arange(_DIRECTIONS) + 0.5
    height, angle = place / _DIRECTIONS, np.pi * (1 + 5**0.5) * place
    radius = np.sqrt(1 - height**2)
    return np.c_[radius * np.cos(angle), radius * np.sin(angle), height]


def _draw(rng: np.random.Generator, rows: int) -> np.ndarray:
    """A batch of (data set, time, series) from the reverting law."""
    v, e = rng.choice(_directions(), _BATCH), rng.choice(_RATES, _BATCH) / rows
    mean, spread = rng.standard_normal(_BATCH) / np.sqrt(2 * e), np.zeros((rows, _BATCH))
    for t in range(1, rows):
        spread[t] = spread[t - 1] - e * (spread[t - 1] - mean) + rng.standard_normal(_BATCH)
    past = spread[:-1] - spread[:-1].mean(0)
    response = rng.choice(_RESPONSES, (_BATCH, 1)) * rng.standard_normal((_BATCH, 3))
    steps = rng.standard_normal((rows - 1, _BATCH, 3))
    steps += (past / np.linalg.norm(past, axis=0))[..., None] * response
    steps += (np.diff(spread, axis=0) - (steps * v).sum(-1))[..., None] * v
    return np.concatenate([np.zeros((1, _BATCH, 3)), steps.cumsum(0)]).swapaxes(0, 1)


def _log_ratio(walks: np.ndarray) -> np.ndarray:
    """The log of the reverting law's density over the null's, with its mean integrated out."""
    v, n = _directions(), walks.shape[1] - 1
    past, steps = walks[:, :-1], np.diff(walks, axis=1)
    centred = past - past.mean(1, keepdims=True)

    def along(matrix: np.ndarray) -> np.ndarray:
        return ((v @ matrix) * v).sum(-1)

    e = _RATES[:, None, None] / (n + 1)
    linear = e * (steps.sum(1) @ v.T) + e**2 * (past.sum(1) @ v.T)
    reverting = -e * along(past.mT @ steps) - e**2 * along(past.mT @ past) / 2
    reverting += linear**2 / (2 * (2 * e + n * e**2)) - np.log1p(n * e / 2) / 2

    cross, variance = centred.mT @ steps, _RESPONSES[:, None, None] ** 2
    t_square = (along(cross @ cross.mT) - along(cross) ** 2) / along(centred.mT @ centred)
    responding = t_square * variance / (2 * (1 + variance)) - np.log1p(variance)
    both = logsumexp(logsumexp(reverting, 0) + logsumexp(responding, 0), 1)
    return both - np.log(len(_RATES) * len(_RESPONSES) * _DIRECTIONS)


def tail(rows: int, draws: int, **options: object) -> None:
    """Print how often the null gives each p-value, as a multiple of that p-value."""
    rng, pvalue, weight = np.random.default_rng(rows), [], []
    for _ in range(draws // _BATCH):
        walks = _draw(rng, rows)
        pvalue.append(jaxcoint.coint(walks[..., 0], walks[..., 1:], **options).pvalue)
        weight.append(np.exp(-_log_ratio(walks)))
    terms = np.concatenate(weight) * (np.concatenate(pvalue) <= _LEVELS[:, None]) / _LEVELS[:, None]
    error = terms.std(1) / np.sqrt(terms.shape[1])
    cells = (f"{a:.2f}({b:.2f})" for a, b in zip(terms.mean(1), error, strict=True))
    print(f"{rows:>6}", *(f"{cell:>11}" for cell in cells), flush=True)


if __name__ == "__main__":
    print("true chance / p-value (standard error)")
    print("  rows", *(f"{level:>11.0e}" for level in _LEVELS))
    for length in 250, 1000:
        tail(length, int(sys.argv[1]) if sys.argv[1:] else 10_000)
