"""What can be wrong with a series by itself. Arrays are (series, time), with NaN for gaps."""

import numpy as np

# A move stands out as a jump at this many times the series' mean move, or at the second if it is
# also as large as a split: a factor of the third.
_JUMP_MOVES, _SPLIT_MOVES, _SPLIT_RATIO = 25, 10, 1.75
# The mean move leaves out so many of the largest, which a bad tick or two splits would be.
_LEFT_OUT = 2
# Values beyond this are taken to be prices rather than their logs.
_LARGEST_LOG = 15
# Normal moves stay within so many of their mean size.
_ORDINARY_MOVES = 7
# Rows in a block, and the most blocks, when measuring how volatility changes.
_BLOCK_ROWS, _MOST_BLOCKS = 20, 25
# From this kurtosis of the blocks' volatility, a test that assumes it steady rejects too often.
_UNSTEADY = 1.7
# What is left of a line counts as nothing below this share of its rise.
_STRAIGHT = 1e-7
_LAST_ROWS = 16


def moves_of(values: np.ndarray) -> np.ndarray:
    """Each value less the one before it, across any gap; NaN for a gap and for the first."""
    moves = np.empty(values.shape)
    moves[:, :1] = np.nan
    np.subtract(values[:, 1:], values[:, :-1], out=moves[:, 1:])
    present = ~np.isnan(values[:, :-1])
    if len(gappy := np.flatnonzero(~present.all(1))):
        latest = np.maximum.accumulate(present[gappy] * np.arange(present.shape[1]), axis=1)
        moves[gappy, 1:] = values[gappy, 1:] - values[gappy[:, None], latest]
    return moves


@np.errstate(all="ignore")
def jump_rows(values: np.ndarray, logs: bool | None = None) -> np.ndarray:
    """The row of each series' largest move, if that looks like a split or a bad tick; else -1.

    Args:
        values: The series.
        logs: Whether they are log prices or prices. None judges by their size.
    """
    if values.shape[1] <= _LEFT_OUT:
        return np.full(len(values), -1)
    high, low = np.fmax.reduce(values, 1), np.fmin.reduce(values, 1)
    # A price's moves grow with it, so only their ratios are compared.
    prices = (low > 0) & (high > _LARGEST_LOG if logs is None else not logs)
    moves = np.abs(moves_of(values))
    sizes = moves.copy()
    sizes[prices] = np.abs(moves_of(np.log(values[prices])))
    as_logs = prices | (np.maximum(high, -low) <= _LARGEST_LOG if logs is None else logs)
    rows = _standing_out(sizes, as_logs)
    if logs is None:
        # These may be a walk that only comes near 0, where an ordinary move is a large ratio.
        usual = np.nansum(moves, 1) / np.isfinite(moves).sum(1)
        rows[moves[np.arange(len(rows)), rows] < _ORDINARY_MOVES * usual] = -1
    return rows


def _standing_out(sizes: np.ndarray, logs: np.ndarray) -> np.ndarray:
    count = np.isfinite(sizes).sum(1)
    sizes = np.where(np.isfinite(sizes), sizes, 0)
    top = np.partition(sizes, -_LEFT_OUT, axis=1)[:, -_LEFT_OUT:]
    largest, usual = top.max(1), (sizes.sum(1) - top.sum(1)) / (count - _LEFT_OUT)
    split = logs & (largest > np.maximum(np.log(_SPLIT_RATIO), _SPLIT_MOVES * sizes.sum(1) / count))
    jump = split | ((largest > _JUMP_MOVES * usual) & (usual > 0))
    # A bad tick makes two moves of about one size, and the first is its date.
    return np.where(jump, (sizes > 0.8 * largest[:, None]).argmax(1), -1)


@np.errstate(all="ignore")
def is_unsteady(values: np.ndarray) -> np.ndarray:
    """Whether each series' volatility changes enough to mislead a test that assumes it steady."""
    moves = moves_of(values)[:, 1:]
    blocks = min(moves.shape[1] // _BLOCK_ROWS, _MOST_BLOCKS)
    if blocks < 2:
        return np.zeros(len(values), bool)
    known = np.isfinite(moves)
    moves = np.where(known, moves, 0)
    sizes = known * np.abs(moves - (moves.sum(1) / known.sum(1))[:, None])
    starts = np.arange(blocks) * moves.shape[1] // blocks
    rows = np.add.reduceat(known * 1.0, starts, 1)
    variance = (np.add.reduceat(sizes, starts, 1) / np.maximum(rows, 1)) ** 2
    kurtosis = (rows * variance**2).sum(1) * rows.sum(1) / (rows * variance).sum(1) ** 2
    return kurtosis > _UNSTEADY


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
