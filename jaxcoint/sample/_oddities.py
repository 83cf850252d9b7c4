"""Jumps, stale runs and changing volatility. Arrays are (series, time), with NaN for gaps."""

import numpy as np

from jaxcoint.data import moves_of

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
# A price that stands for this many rows is stale.
STALE_ROWS = 10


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
    moves, count = _sizes_of_moves(values)
    sizes = moves
    if prices.any():
        sizes = moves.copy()
        sizes[prices] = _sizes_of_moves(np.log(values[prices]))[0]
    as_logs = prices | (np.maximum(high, -low) <= _LARGEST_LOG if logs is None else logs)
    rows = _standing_out(sizes, count, as_logs)
    if logs is None:
        # These may be a walk that only comes near 0, where an ordinary move is a large ratio.
        at = np.flatnonzero(rows >= 0)
        rows[at[moves[at, rows[at]] < _ORDINARY_MOVES * moves[at].sum(1) / count[at]]] = -1
    return rows


def _sizes_of_moves(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """0 where there is no finite move, and how many moves each series has."""
    sizes, count = moves_of(values), np.full(len(values), values.shape[1] - 1)
    np.abs(sizes, out=sizes)[:, 0] = 0
    if len(odd := np.flatnonzero(~np.isfinite(sizes.max(1)))):
        sizes[odd] = np.nan_to_num(sizes[odd], posinf=0)
        count[odd] = np.isfinite(values[odd]).sum(1) - 1
    return sizes, count


def _standing_out(sizes: np.ndarray, count: np.ndarray, logs: np.ndarray) -> np.ndarray:
    rows, largest, total = np.full(len(sizes), -1), sizes.max(1), sizes.sum(1)
    # Most series have no move that could be either kind of jump, and need no sorting.
    split = logs & (largest > np.maximum(np.log(_SPLIT_RATIO), _SPLIT_MOVES * total / count))
    large = largest * count >= _JUMP_MOVES * (total - _LEFT_OUT * largest)
    if len(possible := np.flatnonzero(split | large)):
        rows[possible] = _jumps(sizes[possible], count[possible], split[possible])
    return rows


def _jumps(sizes: np.ndarray, count: np.ndarray, split: np.ndarray) -> np.ndarray:
    top = np.partition(sizes, -_LEFT_OUT, axis=1)[:, -_LEFT_OUT:]
    largest, total = top.max(1), sizes.sum(1)
    usual = (total - top.sum(1)) / (count - _LEFT_OUT)
    jump = split | ((largest > _JUMP_MOVES * usual) & (usual > 0))
    # A bad tick makes two moves of about one size, and the first is its date.
    return np.where(jump, (sizes > 0.8 * largest[:, None]).argmax(1), -1)


@np.errstate(all="ignore")
def is_stale(values: np.ndarray) -> np.ndarray:
    """Whether one value of each series stands for `STALE_ROWS` rows or more, across any gaps."""
    # Such a run covers two neighbours among these rows, which then are equal or in a gap.
    stale = np.asarray(~(np.abs(np.diff(values[:, :: STALE_ROWS // 2])) > 0).all(1))
    if not stale.any():
        return stale
    stale[stale] = (moves_of(values[stale]) == 0).sum(1) >= STALE_ROWS - 1
    moves = moves_of(values[stale])
    repeats = (moves == 0).cumsum(1, np.int32)
    before_run = np.maximum.accumulate(repeats * (np.abs(moves) > 0), axis=1)
    stale[stale] = (repeats - before_run >= STALE_ROWS - 1).any(1)
    return stale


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
