"""From raw series, with gaps and faults, to moments, on the host.

Only this step sees the length T, and it is not compiled, so a new length costs no compilation.
"""

from itertools import combinations
from typing import NamedTuple

import jax
import numpy as np

from jaxcoint.data._design import Design
from jaxcoint.data._moments import Moments, reduce_series
from jaxcoint.data._oddities import is_straight
from jaxcoint.data._seasons import without_seasons
from jaxcoint.data._status import Status
from jaxcoint.numerics import join, take

# Values reduced at once: few enough to stay in cache.
_VALUES_PER_PASS = 120_000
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
    present = ~np.isnan(series).any(axis=1)
    lengths, size = present.sum(axis=1), series.shape[1]
    needed, parts = design.min_observations, []
    for length in np.unique(lengths):
        members = np.flatnonzero(lengths == length)
        step = max(1, _VALUES_PER_PASS // (size * max(length, needed)))
        for index in np.split(members, range(step, len(members), step)):
            z = np.asarray(series[index], dtype=float)
            time: np.ndarray = np.arange(max(length, needed))
            if length < needed:
                z = np.zeros((len(index), size, needed))
            elif length < series.shape[-1]:
                z = z[np.broadcast_to(present[index, None], z.shape)].reshape(-1, size, length)
                if design.trend or design.seasonal:
                    time = np.nonzero(present[index])[1].reshape(-1, length)
                    time = time[0] if (time == time[0]).all() else time
            part = _reduce_complete(z, time, design, eps)
            if length < needed:
                part.status[:], part.n_obs[:] = Status.TOO_FEW_ROWS, length
            elif length < series.shape[-1]:
                # Closing up another series' gaps puts kinks in a line.
                lines = is_straight(series[index].reshape(-1, series.shape[-1]), eps)
                part.status[lines.reshape(-1, size).any(1)] = Status.LINEAR_SERIES
            parts.append(part)
    order = np.argsort(lengths, kind="stable")
    return take(join(parts), np.argsort(order)) if (np.diff(lengths) < 0).any() else join(parts)


@np.errstate(all="ignore")
def _reduce_complete(z: np.ndarray, time: np.ndarray, design: Design, eps: float) -> Reduced:
    adjusted = design.with_time(without_seasons(z, time, design), time)
    moments, first = reduce_series(adjusted, design, time), design.first_observed
    high, low, steps = z.max(-1), z.min(-1), np.diff(z)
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
    reduced = Reduced(moments, status, n_obs, adjusted.mean(-1), adjusted[..., -1].copy())
    return jax.tree.map(lambda a: a.transpose(*range(1, a.ndim), 0), reduced)
