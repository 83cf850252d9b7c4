"""The screen's sums, which for a whole panel are matrix products.

Each series gets weights from its own moves, and a pair's weight is the product of two of those. So
a weighted sum over a pair is an inner product of two rows, one made from each series.
"""

from typing import Any, NamedTuple

import numpy as np

from jaxcoint.data import PAST, Design, Sides, less_seasons
from jaxcoint.methods.adaptive._volatility import local_variance
from jaxcoint.numerics import average, namespace

# 1 / nu, in units of the mean absolute move.
_TAILS = 0.25
# A pair's first and last complete rows are looked for among so many.
_ROWS_SEARCHED = 8
# A gap costs the weighted sums three rows, and so some evidence. In a series with more gaps than
# this for each row, those of up to so many rows are filled with the last value.
_MANY_GAPS, _LONGEST_FILLED = 0.01, 4
# The move that ends a filled gap spans two rows or more, so its size counts for this share.
_AFTER_GAP = 0.7


class RoughSeries(NamedTuple):
    """Standardised series, and the rows whose inner products are a pair's sums.

    Every array starts with the series' axis, and those over rows are 0 in gaps. The variables are
    the series' own, then time if there is a trend, and then the constant.
    """

    centre: Any
    scale: Any
    values: Any  # (series, time), with NaN for gaps
    start: Any  # the first row with a value
    end: Any  # and the last
    # The rows to multiply, each shaped (series, time).
    plain: list[Any]  # the product of each two variables, where its own is its level
    products: list[Any]  # the same with its terms, times its weight
    terms: list[Any]  # times its weight
    weighed: list[Any]  # one row: 1 where it has a weight


class RoughSums(NamedTuple):
    """What the rough test reads. An axis `set` runs over the pair's first and second series."""

    own: Any  # (set, product): the weighted products of each series
    cross: Any  # (first's term, second's term)
    plain: Any  # (set, product): the unweighted products of each series
    product: Any  # the unweighted sum of the two series' product
    rows: Any  # how many rows have a weight
    ends: Any  # (set, first or last): the values in the first and the last complete row
    times: Any  # (first or last): those rows' places on the clock
    zero: Any  # the number of the row at which the clock reads 0
    centre: Any  # (set): what each series was standardised by
    scale: Any
    swap: Any  # whether y is the second


def _clock_zero(length: int) -> int:
    """The row from which time is counted, which keeps its squares small."""
    return length // 2


@np.errstate(all="ignore")
def rough_series(design: Design, values: Any, offset: Any) -> RoughSeries:
    """From series less an offset. One with an infinity, or with no spread, gets NaN sums."""
    xp, rows = namespace(values), np.arange(values.shape[1])
    values = less_seasons(values[:, None], design)[:, 0]
    present = ~xp.isnan(values)
    mask, filled = present.astype(values.dtype), xp.where(present, values, 0)
    centre = average(filled, mask)
    scale = xp.sqrt(average((filled - centre) ** 2, mask))
    standard = ((values - centre) / scale).astype(np.float32)
    carried, filled = _carried_forward(standard), xp.where(present, standard, 0)
    weights = _weights(standard, carried)
    clock = (rows - _clock_zero(len(rows))).astype(np.float32)[None]
    terms, times = (
        design.terms(xp.where(xp.isnan(carried), 0, carried)),
        [design.terms(clock)[PAST]] * design.trend,
    )
    return RoughSeries(
        centre=centre[:, 0] + offset,
        scale=scale[:, 0],
        values=standard,
        start=present.argmax(1),
        end=len(rows) - 1 - present[:, ::-1].argmax(1),
        plain=_products([filled, *[clock] * design.trend], mask.astype(np.float32)),
        products=_products([*terms, *times], weights),
        terms=[term * weights for term in terms],
        weighed=[(weights > 0).astype(np.float32)],
    )


def _carried_forward(values: Any) -> Any:
    """The series with their short gaps filled, if they have many."""
    xp, missing = namespace(values), namespace(values).isnan(values)
    gaps = (missing[:, :-1] & ~missing[:, 1:]).sum(1, keepdims=True)
    many = gaps > 1 + _MANY_GAPS * (~missing).sum(1, keepdims=True, dtype=values.dtype)
    for _ in range(_LONGEST_FILLED if xp is not np or many.any() else 0):
        before = xp.concatenate([values[:, :1], values[:, :-1]], 1)
        values = xp.where(many & xp.isnan(values), before, values)
    return values


def _products(variables: list[Any], weights: Any) -> list[Any]:
    """The weighted product of each two of the variables and the constant. The last is a weight."""
    weighted = [*(v * weights for v in variables), weights]
    pairs = zip(*np.triu_indices(len(weighted)), strict=True)
    return [weighted[i] * variables[j] if j < len(variables) else weighted[i] for i, j in pairs]


def as_matrix(products: Any) -> Any:
    """The symmetric matrix whose upper triangle `_products` lists."""
    size = int(np.sqrt(2 * len(products)))
    places, (i, j) = np.zeros((size, size), int), np.triu_indices(size)
    places[i, j] = places[j, i] = np.arange(len(products))
    return products[places]


def _weights(values: Any, carried: Any) -> Any:
    """Each series' factor in a pair's weights; 0 for a row whose terms touch an unfilled gap."""
    xp = namespace(values)
    steps, usable = xp.diff(carried), xp.isfinite(xp.diff(carried))
    seen = xp.isfinite(xp.diff(values)).astype(values.dtype)
    steps = xp.where(usable, steps, 0)
    size = abs(steps - average(steps, seen))
    variance = local_variance(size, seen)[0]
    scale = average(size / xp.sqrt(variance), seen)
    # A filled row's move of 0 says nothing, so it is taken to be of the usual size.
    size = xp.where(seen, size, xp.maximum(scale * xp.sqrt(variance), _AFTER_GAP * size))
    weights = xp.nan_to_num(1 / xp.sqrt(variance + _TAILS * (size / scale) ** 2))
    return xp.where(usable[:, 1:] & usable[:, :-1], weights[:, 1:], 0)


def rough_sums(pairs: Sides) -> RoughSums:
    """The pairs' sums, from the `RoughSeries` of their two sides."""
    left, right, first, second, swap, inner = pairs
    xp, sides = namespace(left), [(left, right, first, second), (right, left, second, first)]
    start, length = xp.maximum(left.start[first], right.start[second]), left.values.shape[1]
    rows = xp.stack([start, xp.minimum(left.end[first], right.end[second])])
    for _ in range(_ROWS_SEARCHED):
        ends = xp.stack([left.values[first[None], rows], right.values[second[None], rows]])
        missing, times = xp.isnan(ends).any(0), rows - _clock_zero(length)
        if xp is np and not missing.any():
            break
        rows = xp.clip(rows + missing * np.array([[1], [-1]], rows.dtype), 0, length - 1)
    # The level times the constant is the last product in which the level takes part.
    level = slice(size := int(np.sqrt(2 * len(left.plain))) - 1, size + 1)
    return RoughSums(
        own=xp.stack([inner(a.products, b.products[-1:], i, j)[:, 0] for a, b, i, j in sides]),
        cross=inner(left.terms, right.terms, first, second),
        plain=xp.stack([inner(a.plain, b.plain[-1:], i, j)[:, 0] for a, b, i, j in sides]),
        product=inner(left.plain[level], right.plain[level], first, second)[0, 0],
        rows=inner(left.weighed, right.weighed, first, second)[0, 0],
        ends=ends,
        times=times.astype(np.float32),
        zero=xp.full(first.shape, _clock_zero(length), np.float32),
        centre=xp.stack([left.centre[first], right.centre[second]]),
        scale=xp.stack([left.scale[first], right.scale[second]]),
        swap=swap,
    )
