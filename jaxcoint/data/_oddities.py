"""A series' moves, and whether it is a line. Arrays are (series, time), with NaN for gaps."""

import numpy as np

# What is left of a line counts as nothing below this share of its rise.
_STRAIGHT = 1e-7
_LAST_ROWS = 16


def moves_of(values: np.ndarray) -> np.ndarray:
    """Each value less the one before it, across any gap; NaN for a gap and for the first."""
    moves = np.empty(values.shape)
    moves[:, :1] = np.nan
    np.subtract(values[:, 1:], values[:, :-1], out=moves[:, 1:])
    missing = np.isnan(values[:, :-1])
    if len(gappy := np.flatnonzero(missing.any(1))):
        latest = np.maximum.accumulate(~missing[gappy] * np.arange(missing.shape[1]), axis=1)
        moves[gappy, 1:] = values[gappy, 1:] - values[gappy[:, None], latest]
    return moves


@np.errstate(all="ignore")
def is_straight(values: np.ndarray, eps: float) -> np.ndarray:
    """Whether each series rises or falls by the same amount in every row, across any gaps."""
    straight = np.zeros(len(values), bool)
    # A series that both rises and falls in its last few rows is not one, which settles most.
    last = np.diff(values[:, -_LAST_ROWS:])
    if values.size and len(left := np.flatnonzero(~((last > 0).any(1) & (last < 0).any(1)))):
        straight[left] = _is_straight(values[left], eps)
    return straight


def _is_straight(values: np.ndarray, eps: float) -> np.ndarray:
    time = np.where(np.isnan(values), np.nan, np.arange(values.shape[1]))
    slopes = moves_of(values) / moves_of(time)
    steepest, gentlest = np.fmax.reduce(slopes, 1), np.fmin.reduce(slopes, 1)
    noise = 8 * eps * np.fmax.reduce(np.abs(values), 1)
    varies = (np.abs(steepest) > noise) & (np.isfinite(slopes).sum(1) > 2)
    return varies & (steepest - gentlest <= np.maximum(noise, _STRAIGHT * np.abs(steepest)))
