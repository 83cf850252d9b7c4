"""From raw series, with gaps and faults, to moments, on the host.

Only this step sees the length T, and it is not compiled, so a new length costs no compilation.
"""

from itertools import combinations
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxcoint.data._design import Design
from jaxcoint.data._moments import Moments, reduce_series
from jaxcoint.data._observations import close_up
from jaxcoint.data._oddities import is_straight
from jaxcoint.data._seasons import without_seasons
from jaxcoint.data._status import Status
from jaxcoint.numerics import average, join, take

# Values reduced at once: few enough to stay in cache.
_VALUES_PER_PASS = 260_000
# What is left of a series counts as nothing when it is within this many rounding errors,
_ROUNDING_ERRORS = 8
# or below this share of its own variation.
_NEGLIGIBLE = 1e-7


class Reduced(NamedTuple):
    """A batch of data sets, on the last axis. Unusable ones have arbitrary moments.

    The series are those of the moments: less any seasons, and after time if there is a trend.
    """

    moments: Moments
    status: np.ndarray
    n_obs: np.ndarray
    mean: np.ndarray  # of each series over the rows used
    last: np.ndarray  # each series in the last row used


def reduce_batch(
    series: np.ndarray, design: Design, eps: float = float(np.finfo(float).eps)
) -> Reduced:
    """Reduce an array shaped (batch, series, time), with Y last among the series.

    A row in which any series is NaN is left out, and the rows either side of it become neighbours.
    `eps` is the precision in which the values were stored.
    """
    (_, size, longest), needed = series.shape, design.min_observations
    counts = (~np.isnan(series).any(axis=1)).sum(axis=1)
    # Data sets with gaps are padded to share a pass, unless dummies need their rows as they are.
    lengths = counts if design.seasonal else np.full(len(counts), longest)
    groups, parts = np.where(counts < needed, 0, 2 * lengths + (counts < longest)), []
    for group in np.unique(groups):
        members, length = np.flatnonzero(groups == group), max(group // 2, needed)
        step = max(1, _VALUES_PER_PASS // (size * length))
        for index in np.split(members, range(step, len(members), step)):
            at = slice(index[0], index[-1] + 1) if index[-1] - index[0] < len(index) else index
            z = np.asarray(series[at], float) if group else np.zeros((len(index), size, length))
            mask, time = None, np.arange(length)
            if gaps := group % 2:
                z, mask, time = close_up(z, length, counts[index])
                time = time[0] if (time == time[0]).all() else time
            part = _reduce_complete(z, time, None if design.seasonal else mask, design, eps)
            part.n_obs[:] = counts[index]
            if not group:
                part.status[:] = Status.TOO_FEW_ROWS
            elif gaps:
                # Closing up another series' gaps puts kinks in a line.
                lines = is_straight(series[index].reshape(-1, longest), eps)
                part.status[lines.reshape(-1, size).any(1)] = Status.LINEAR_SERIES
            parts.append(part)
    order = np.argsort(groups, kind="stable")
    return take(join(parts), np.argsort(order)) if (np.diff(groups) < 0).any() else join(parts)


@np.errstate(all="ignore")
def _reduce_complete(z: Any, time: Any, mask: Any, design: Design, eps: float) -> Reduced:
    """For rows that have been closed up. `mask` is False for any padding after them."""
    adjusted = design.with_time(without_seasons(z, time, design), time)
    weights, first = None if mask is None else mask.astype(float), design.first_observed
    moments = reduce_series(adjusted, design, time, weights)
    high, low, steps = z.max(-1), z.min(-1), np.diff(z)
    if mask is not None:
        steps = np.where(mask[:, None, 1:], steps, steps[..., :1])
    noise = _ROUNDING_ERRORS * eps * np.maximum(high, -low)
    widest, narrowest = steps.max(-1), steps.min(-1)
    unexplained = np.diagonal(moments._basis, axis1=1, axis2=2)[:, first:]
    collinear = ~(unexplained > _NEGLIGIBLE * (high - low) / 4)
    collinear |= (np.abs(moments._whitening[:, first:, first:]) * noise[:, None]).sum(-1) > 1
    identical = np.zeros((len(z), 1), bool)
    if collinear.any():
        pairs = combinations(range(z.shape[1]), 2)
        identical = np.stack([(z[:, i] == z[:, j]).all(-1) for i, j in pairs], axis=-1)
    cyclic = np.zeros((len(z), 1), bool)
    if design.seasonal:
        left = np.ptp(np.diff(adjusted[:, first:]), axis=-1)
        cyclic = left <= _NEGLIGIBLE * (widest - narrowest)
    faults = {
        Status.INFINITE_VALUES: np.isinf(noise),
        Status.CONSTANT_SERIES: high - low <= noise,
        Status.LINEAR_SERIES: widest - narrowest <= np.maximum(noise, _NEGLIGIBLE * abs(widest)),
        Status.IDENTICAL_SERIES: identical,
        Status.DETERMINISTIC_SERIES: cyclic,
        Status.COLLINEAR_SERIES: collinear,
    }
    status = np.select([f.any(-1) for f in faults.values()], list(faults)).astype(np.int8)
    n_obs = np.full(len(z), z.shape[-1])
    mean: Any = adjusted.mean(-1) if mask is None else average(adjusted, mask[:, None])[..., 0]
    reduced = Reduced(moments, status, n_obs, mean, adjusted[..., -1].copy())
    return jax.tree.map(lambda a: a.transpose(*range(1, a.ndim), 0), reduced)
