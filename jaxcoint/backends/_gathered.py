"""Moments that a compiled program forms from the data sets' own rows.

No status is given here. A data set that is near any fault is not clear, and NumPy reduces it again.
"""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from jaxcoint.data import Design, Reduced, Rows, mean_and_variance_of_steps, reduce_series
from jaxcoint.numerics import Kernel, average, namespace, total

# By the bytes of a float: the least share of a series' standard deviation that its moves, and what
# the others leave of it, must reach. They must also reach so many of the data's rounding errors.
_LEAST_SHARE, _ROUNDING_ERRORS = {4: 1e-3, 8: 1e-5}, 1000


def reduce_rows(
    design: Design,
    z: Float[Array, "batch series time"],
    n_obs: Int[Array, " batch"],
    time: Int[Array, "batch time"],
    centre: Any = 0.0,
) -> Reduced:
    """For rows that are closed up, padded, and less any seasons and this centre."""
    weights = (jnp.arange(z.shape[-1], dtype=n_obs.dtype)[None] < n_obs[:, None]).astype(z.dtype)
    series = design.with_time(z, time)
    moments = reduce_series(series, design, mask=weights, many=True)
    shift = jnp.pad(jnp.broadcast_to(centre, z.shape[:2]), [(0, 0), (design.first_observed, 0)])
    fields: tuple[Any, ...] = (
        replace(moments, _origin=moments._origin + shift),
        np.zeros(len(z), np.int8),
        n_obs,
        average(series, weights[:, None])[..., 0] + shift,
        series[..., -1] + shift,
    )
    return Reduced(*jax.tree.map(lambda a: jnp.moveaxis(a, 0, -1), fields))


def reduce_and_read(design: Design, read: Kernel, rows: tuple, *arrays: Any) -> tuple[Reduced, Any]:
    """The same for the first three fields of `Rows`, and what a row stage makes of them."""
    reduced = reduce_rows(design, *rows)
    return reduced, read(Rows(*rows, reduced.moments), *arrays)  # type: ignore[call-arg]


def is_clear(reduced: Reduced, eps: Any) -> Bool[Any, " batch"]:
    """Whether the series are finite, and far from being constant, linear or collinear."""
    xp, moments = namespace(reduced), reduced.moments
    first = moments._design.first_observed
    sd = xp.sqrt(total(moments._basis[first:].swapaxes(0, 1) ** 2))
    noise = _ROUNDING_ERRORS * eps * (abs(reduced.mean[first:]) + sd)
    floor = _LEAST_SHARE[sd.dtype.itemsize] * sd + noise
    apart = total((abs(moments._whitening[first:, first:]) * floor[None]).swapaxes(0, 1)) < 1
    return (apart & (mean_and_variance_of_steps(moments)[1] > floor**2)).all(0)
