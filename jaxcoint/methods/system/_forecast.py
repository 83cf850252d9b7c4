"""Paths of a spread after the last row, from draws of the whole system.

Each draw of the parameters is run forward with shocks that are resampled from the residuals, and
rescaled to the spread's volatility. Every path has a twin with the opposite shocks, so their mean
has no noise from the shocks. Arrays are laid out as (twin, path, draw), after any axis of series.
"""

from collections.abc import Iterator

import numpy as np

from jaxcoint.methods.system._draws import Dynamics
from jaxcoint.methods.system._volatility import draw_volatility
from jaxcoint.numerics import take

# The draws that are used, the pairs of twins for each, and the latest rows that lend their shocks.
_DRAWS, _PATHS, _ROWS = 1000, 4, 2000
_TWINS = np.array([1, -1])[:, None, None]


def spread_paths(
    draws: Dynamics, series: np.ndarray, time: np.ndarray, beta: np.ndarray, seed: int
) -> Iterator[np.ndarray]:
    """For each coming row, how far y - beta'x has moved since the last row, on every path.

    Args:
        draws: Of the system.
        series: Shape (series, rows): the rows used, less any seasons, with y last.
        time: Their numbers.
        beta: The spread's own hedge ratios, which differ from each draw's.
        seed: For the shocks.
    """
    rng, spread = np.random.default_rng(seed), np.append(-beta, 1)
    draws = _stable(take(draws, slice(_DRAWS)))
    size, width, count = draws.lags.shape
    # Without an intercept the model has no drift.
    mean = draws.intercept.any() * (series[:, -1] - series[:, 0]) / (time[-1] - time[0])
    steps = np.diff(series) - np.outer(mean, np.diff(time))
    # The part of the mean step that closed a gap is no drift.
    closing = -draws.moves * (mean @ draws.weights - draws.trend_slope) / draws.pull
    residuals = _residuals(draws, np.vstack([series, time])[:, :-1][:, -_ROWS:], steps[:, -_ROWS:])
    volatility, expected = draw_volatility(rng, np.abs(spread @ residuals), (_PATHS, count))
    shocks, drift = residuals / expected, spread @ (mean[:, None] - closing)
    ratios = np.abs(spread @ shocks)

    moved = np.zeros((len(_TWINS), _PATHS, count))
    gap = series[:, -1] @ draws.weights - draws.intercept - draws.trend_slope * time[-1]
    latest = steps.T[::-1][: width // size, :, None] + closing
    lagged = latest.reshape(width, 1, 1, count) + moved
    while True:
        rows = rng.integers(len(ratios), size=(_PATHS, count))
        step = (shocks[:, rows] * volatility.scale)[:, None] * _TWINS
        step += draws.loadings[:, None, None] * gap
        step += np.einsum("ijd,j...d->i...d", draws.lags, lagged)
        lagged, volatility = np.concatenate([step, lagged])[:width], volatility.after(ratios[rows])
        gap = gap + (draws.weights[:, None, None] * step).sum(0)
        moved = moved + np.tensordot(spread, step, 1) + drift
        yield moved.ravel()


def _stable(draws: Dynamics) -> Dynamics:
    """The draws in which the gap and the steps die away, unless there are none."""
    size, width, count = draws.lags.shape
    if not width:
        return draws
    step = np.moveaxis(np.concatenate([draws.loadings[:, None], draws.lags], 1), -1, 0)
    companion = np.zeros((count, width + 1, width + 1))
    companion[:, :1] = draws.weights.T[:, None] @ step + np.eye(width + 1)[0]
    companion[:, 1 : size + 1] = step
    companion[:, size + 1 :, 1:-size] = np.eye(width - size)
    stable = np.abs(np.linalg.eigvals(companion)).max(1) < 1
    return take(draws, stable) if stable.any() else draws


def _residuals(draws: Dynamics, levels: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The centred shocks at the posterior mean, scaled up for the coefficients that were fitted.

    `levels` holds the series and then time, in the row before each step.
    """
    size, width, count = draws.lags.shape
    pull = draws.loadings @ np.vstack([draws.weights, -draws.trend_slope]).T / count
    skipped = width // size
    left = (steps - pull @ levels)[:, skipped:]
    for lag, matrix in enumerate(draws.lags.mean(-1).reshape(size, -1, size).swapaxes(0, 1), 1):
        left -= matrix @ steps[:, skipped - lag : -lag]
    rows = left.shape[1]
    return (left - left.mean(1, keepdims=True)) * np.sqrt(rows / (rows - width - size - 1))
