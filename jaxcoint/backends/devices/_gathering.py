"""Data sets' rows and moments, formed on a device from a panel that is kept there.

Each is reduced from its own series, so any pattern of gaps takes the same program. One that is
near any fault is marked as doubtful, and left to the host.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from jaxcoint.backends._gathered import is_clear, reduce_rows
from jaxcoint.data import Design, Moments, Reduced, Rows, drift_t, padded_length
from jaxcoint.numerics import Kernel


class Centred(NamedTuple):
    """A panel as a device holds it."""

    values: Float[Any, "series time"]  # less the centres, and padded with NaN
    centre: Float[Any, " series"]
    eps: Float[Any, ""]  # the precision in which the values were stored

    @staticmethod
    def of(values: np.ndarray, eps: float, intercept: bool) -> "Centred":
        """The centres are taken out in float64, so that float32 keeps the moves' digits."""
        (count, length), finite = values.shape, np.isfinite(values)
        centre = intercept * values.sum(1, where=finite) / np.maximum(finite.sum(1), 1)
        padded = np.empty((count, padded_length(length)))
        np.subtract(values, centre[:, None], out=padded[:, :length])
        padded[:, length:] = np.nan
        return Centred(padded, centre, np.float64(eps))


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
    (z, n_obs, time), centre = _close_up(panel.values[members]), panel.centre[members]
    reduced = reduce_rows(design, z, n_obs, time, centre)
    doubtful = ~is_clear(reduced, panel.eps)
    if length is not None:
        doubtful |= n_obs != length
    rows = Rows(z[..., :length] + centre[..., None], n_obs, time[:, :length], reduced.moments)
    return Gathered(reduced, drift_t(reduced.moments), doubtful), read and read(rows, *arrays)


def _close_up(z: Float[Array, "batch series time"]) -> tuple[Any, Any, Any]:
    """As `closed_rows` does on the host."""
    present, rows = ~jnp.isnan(z).any(1), jnp.arange(z.shape[-1], dtype=np.int32)
    counts = present.cumsum(1, dtype=np.int32)

    def numbers(present: Array, counts: Array) -> Array:
        places = jnp.where(present, counts - 1, len(rows))
        last = jnp.where(present, rows, 0).max()
        return jnp.full_like(rows, last).at[places].set(rows, mode="drop")

    time = jax.vmap(numbers)(present, counts)
    return jnp.take_along_axis(z, time[:, None], 2), counts[:, -1], time
