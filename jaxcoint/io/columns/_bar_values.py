"""Recognising a bar (open, high, low and close) by its values, whatever its columns are called.

Separate series can also lie between a highest and a lowest one. In a bar, a price's place in the
range is new in each row, and at least one more thing holds: a row opens near the last one's close,
the range widens with the move from open to close, or prices reach its ends without passing them.
`values` has a column for each field.
"""

from typing import NamedTuple

import numpy as np

# In a wider table the bar would be a small part, and some columns could pass by chance.
MOST_FIELDS = 30
# Real files have a few rows in which a price lies outside the range.
_MOST_OUTSIDE = 0.05
# A bar's range is one or two of its moves from row to row, and never this many.
_RANGE_IN_MOVES = 10
# Independent values move by 1.4 times their spread. This much is an autocorrelation of 0.7.
_PERSISTENT = 0.8
# The z-scores with which one column must lead another: to prove a bar, and to be its close.
_PROVES_BAR, _PROVES_CLOSE = 3.5, 3.0
# Likewise for a range that widens with the move within it. Neighbouring changes overlap, which
# makes this score a little more variable.
_PROVES_WIDTH = 4.5


class Bar(NamedTuple):
    """The columns of a high, a low and the prices between them."""

    high: int
    low: int
    inner: list[int]


def persists(values: np.ndarray) -> bool:
    """Whether values stay near their last one, as the gap between two separate series does."""
    values = values[np.isfinite(values)]
    if len(values) < 10:
        return False
    return bool(abs(np.diff(values)).mean() < _PERSISTENT * abs(values - np.median(values)).mean())


@np.errstate(all="ignore")
def possible_bars(values: np.ndarray) -> list[Bar]:
    """Columns that nothing in these rows rules out as a bar, the narrowest first."""
    values = np.where(values == 0, np.nan, values)  # Days with no trade.
    gaps = values[:, :, None] - values[:, None, :]
    bounds = (gaps < 0).sum(axis=0) <= _MOST_OUTSIDE * np.isfinite(gaps).sum(axis=0)
    width, move = _mean(gaps), _mean(abs(np.diff(values, axis=0)))
    bars = []
    for high, low in np.argwhere(bounds & (width > 0) & (width <= _RANGE_IN_MOVES * move)).tolist():
        apart = (width[high] > 0) & (width[:, low] > 0)
        between = np.flatnonzero(bounds[high] & bounds[:, low] & apart).tolist()
        if inner := [j for j in between if not persists(gaps[:, j, low] / gaps[:, high, low])]:
            bars.append(Bar(high, low, inner))
    return sorted(bars, key=lambda bar: width[bar.high, bar.low])


@np.errstate(all="ignore")
def find_bars(values: np.ndarray) -> list[Bar]:
    """The bars in rows that are in time order, or its reverse: one for each instrument."""
    bars: list[Bar] = []
    for bar in possible_bars(values):
        prices = [j for other in bars for j in other.inner]
        if any(_in_step(values[:, j], values[:, k]) for j in bar.inner for k in prices):
            continue  # The same prices again: adjusted, or within wider limits.
        if _is_bar(values, bar):
            bars.append(bar)
    return bars


@np.errstate(all="ignore")
def find_close(values: np.ndarray, bar: Bar) -> int | None:
    """The close, in rows that are in time order, or None if the values do not tell.

    It is the price that the next row's open or previous close is nearest to. Failing that, it is
    the one whose changes have a column of their own.
    """
    others = np.delete(values, [bar.high, bar.low], axis=1).T
    followers = [*others, values[:, [bar.high, bar.low]].mean(axis=1)]
    places = (values - values[:, [bar.low]]) / (values[:, [bar.high]] - values[:, [bar.low]])
    # A settlement price is set apart from the trades, and is often outside their range.
    inside = _mean(np.where(np.isfinite(places), abs(places - 0.5) <= 0.5, np.nan)) > 0.5
    prices = [j for j in np.flatnonzero(inside).tolist() if j not in (bar.high, bar.low)]
    leads = [(*_lead(values[:, j], follower), j) for j in prices for follower in followers]
    _, nearest = min(((distance, j) for score, distance, j in leads if score > 0), default=(0, -1))
    if any(score > _PROVES_CLOSE and j == nearest for score, _, j in leads):
        return nearest
    for j in prices:
        change = np.diff(values[:, j])
        for own in (change, change / values[:-1, j], 100 * change / values[:-1, j]):
            if (_mean(abs(others[:, 1:] - own).T) < 0.05 * _mean(abs(own))).any():
                return j
    return None


@np.errstate(all="ignore")
def adjusted(values: np.ndarray, close: int) -> int:
    """The column of the close adjusted for dividends and splits, or else of the close itself.

    The adjustment changes on few rows, and by the last row little of it is left.
    """
    for j, column in enumerate(values.T):
        ratio = (column / values[:, close])[np.isfinite(column / values[:, close])]
        lower = len(ratio) and 0.5 < ratio[-1] < 1.001 and ratio[0] < min(ratio[-1] + 0.001, 0.999)
        if lower and _in_step(column, values[:, close]):
            return j
    return close


def _is_bar(values: np.ndarray, bar: Bar) -> bool:
    others = np.delete(values, [bar.high, bar.low], axis=1).T
    pairs = [
        (one, other) for one in values[:, bar.inner].T for other in others if _cross(one, other)
    ]
    width = values[:, bar.high] - values[:, bar.low]
    return (
        any(_lead(one, other)[0] > _PROVES_BAR for one, other in pairs)
        or any(_agreement(width, abs(one - other)) > _PROVES_WIDTH for one, other in pairs)
        or _reaches_ends(values, bar)
    )


def _agreement(one: np.ndarray, other: np.ndarray) -> float:
    """A z-score for two quantities rising and falling on the same rows."""
    signs = np.nan_to_num(np.sign(np.diff(one) * np.diff(other)))
    return signs.sum() / np.sqrt(signs @ signs)


def _mean(values: np.ndarray) -> np.ndarray:
    """The mean down the rows, without gaps; NaN if there is nothing else."""
    return np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0)


def _in_step(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two prices have the same return on nearly every row, rounding aside."""
    returns, others = np.diff(np.log(abs(one))), np.diff(np.log(abs(other)))
    known = np.isfinite(returns + others) & (others != 0)
    return bool(_mean((abs(returns - others) < 0.05 * _mean(abs(others[known])))[known]) > 0.8)


def _cross(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether each is often the higher, as a bar both rises and falls."""
    return bool(0.1 < (one > other).sum() / ((one > other) | (one < other)).sum() < 0.9)


def _lead(leader: np.ndarray, follower: np.ndarray) -> tuple[float, float]:
    """A z-score for the follower lying near the leader's last value, and their mean distance.

    With a = |follower[t] - leader[t-1]| and b the same with the two swapped, each about its
    median, s = (b - a) / (b + a) is as often negative as positive if neither leads. The score is
    sum(s) / sqrt(sum(s^2)).
    """
    steps = np.array([follower[1:] - leader[:-1], leader[1:] - follower[:-1]])
    steps = steps[:, np.isfinite(steps).all(axis=0)]
    if not steps.size:
        return 0.0, np.inf
    near, far = abs(steps - np.median(steps, axis=1, keepdims=True))
    signs = np.nan_to_num((far - near) / (far + near))
    return signs.sum() / np.sqrt(signs @ signs), abs(steps[0]).mean()


def _reaches_ends(values: np.ndarray, bar: Bar) -> bool:
    """Whether prices crowd up to both ends of the range, and yet hardly ever pass them.

    A separate series that came near another as often would also cross it. Near is within a third
    of the median distance, as a fifth of a bar's rows are.
    """
    high, low = values[:, [bar.high]], values[:, [bar.low]]
    places = (values[:, bar.inner] - low) / (high - low)
    places = places[np.isfinite(places).all(axis=1)]
    outside = ((places < 0) | (places > 1)).sum(axis=0)
    places = places[:, outside == outside.min()]  # A previous close need not be inside.
    if not len(places):
        return False
    distances = np.array([places.min(axis=1), 1 - places.max(axis=1)])
    near = (distances <= np.median(distances, axis=1, keepdims=True) / 3).sum(axis=1)
    return bool(near.min() >= 0.07 * len(places) and near.sum() >= 12 * (1 + outside.min()))
