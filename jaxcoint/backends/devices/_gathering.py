"""Data sets' rows and moments, formed on a device from a panel that is kept there.

Each is reduced from its own series, so any pattern of gaps takes the same program. No status is
given here: a data set that is near any fault is marked as doubtful, and left to the host.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from jaxcoint.data import Design, Moments, Reduced, Rows, drift_t, padded_length, reduce_series
from jaxcoint.numerics import Kernel

# By the bytes of a float: the least share of a series' range that its moves, and what the others
# leave of it, must reach. They must also reach so many of the data's rounding errors.
_LEAST_SHARE, _ROUNDING_ERRORS = {4: 1e-3, 8: 1e-5}, 1000


class Centred(NamedTuple):
    """A panel as a device holds it."""

    values: Float[Any, "series time"]  # less the centres, and padded with NaN
    centre: Float[Any, " series"]
    noise: Float[Any, " series"]  # the rounding error of the values as they were stored

    @staticmethod
    def of(values: np.ndarray, eps: float, intercept: bool) -> "Centred":
        """The centres are taken out in float64, so that float32 keeps the moves' digits."""
        (count, length), finite = values.shape, np.isfinite(values)
        centre = intercept * values.sum(1, where=finite) / np.maximum(finite.sum(1), 1)
        padded = np.empty((count, padded_length(length)))
        largest = np.abs(values, out=padded[:, :length]).max(1, where=finite, initial=0)
        np.subtract(values, centre[:, None], out=padded[:, :length])
        padded[:, length:] = np.nan
        return Centred(padded, centre, eps * largest)


class Gathered(NamedTuple):
    """Data sets on the last axis."""

    reduced: Reduced
    drift_t: Float[Any, "series batch"]
    doubtful: Bool[Any, " batch"]

    def in_brief(self) -> "Gathered":
        """Without the sums, which stay on the device."""
        nothing: Any = None
        whole = self.reduced.moments
        moments = Moments(nothing, whole._basis, nothing, nothing, whole._design)
        return self._replace(reduced=self.reduced._replace(moments=moments))


def gather(
    design: Design,
    length: int | None,
    read: Kernel | None,
    members: Int[Array, "series batch"],
    panel: Centred,
    *arrays: Any,
) -> tuple[Gathered, Any]:
    """The data sets' moments, and what the row stage `read` makes of their rows.

    With a `length` the rows have no padding, and data sets of any other length are doubtful.
    """
    members = members.T
    z, mask, time = _close_up(panel.values[members])
    n_obs, centre, weights = mask.sum(1), panel.centre[members], mask.astype(z.dtype)
    series = design.with_time(z, time)
    moments = reduce_series(series, design, mask=weights, many=True)
    shift = jnp.pad(centre, [(0, 0), (design.first_observed, 0)])
    reduced = Reduced(
        replace(moments, _origin=moments._origin + shift),
        np.zeros(len(z), np.int8),
        n_obs,
        (series * weights[:, None]).sum(-1) / n_obs[:, None] + shift,
        series[..., -1] + shift,
    )
    doubtful = ~_is_clear(z, weights, moments, panel.noise[members])
    if length is not None:
        doubtful |= n_obs != length
    reduced = jax.tree.map(lambda a: jnp.moveaxis(a, 0, -1), reduced)
    rows = Rows(z[..., :length] + centre[..., None], n_obs, time[:, :length], reduced.moments)
    return Gathered(reduced, drift_t(reduced.moments), doubtful), read and read(rows, *arrays)


def _close_up(z: Float[Array, "batch series time"]) -> tuple[Any, Any, Any]:
    """As `close_up` does on the host."""
    present, rows = ~jnp.isnan(z).any(1), jnp.arange(z.shape[-1], dtype=np.int32)
    counts = present.cumsum(1, dtype=np.int32)

    def numbers(present: Array, counts: Array) -> Array:
        places = jnp.where(present, counts - 1, len(rows))
        last = jnp.where(present, rows, 0).max()
        return jnp.full_like(rows, last).at[places].set(rows, mode="drop")

    time = jax.vmap(numbers)(present, counts)
    return jnp.take_along_axis(z, time[:, None], 2), rows[None] < counts[:, -1:], time


def _is_clear(z: Array, weights: Array, moments: Moments, noise: Array) -> Array:
    """Whether the series are finite, and far from being constant, linear or collinear."""
    floor = _LEAST_SHARE[z.dtype.itemsize] * abs(z).max(-1) + _ROUNDING_ERRORS * noise
    first, steps = moments._design.first_observed, jnp.diff(z)
    apart = (abs(moments._whitening[:, first:, first:]) * floor[:, None]).sum(-1) < 1
    steps = jnp.where(weights[:, None, 1:] > 0, steps, steps[..., :1])
    return (apart & (jnp.ptp(steps, -1) > floor)).all(-1)
