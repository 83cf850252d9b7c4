"""A pair as standardised moves, in units that its first rows fix.

Both models see differences only, so no level or centring enters them. The units come from a short
warm-up, in which the filtered columns are withheld; no later row can then reach an earlier value.
The same code runs on NumPy arrays, where a new length costs no compilation.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from jaxcoint.data import series_rows
from jaxcoint.numerics import namespace

# The warm-up lasts until both series have moved in this many rows. That fixes their scales to
# within a factor of about two, and the priors are far wider.
WARM_UP = 10
MIN_ROWS = 2 * WARM_UP
# What x leaves unexplained of y's moves counts as nothing within this many rounding errors.
_ROUNDING_ERRORS = 64


class Moves(NamedTuple):
    """Each row's change since the last complete row."""

    used: Bool[Array, " time"]  # False in a gap, and in the first complete row
    stale: Bool[Array, " time"]  # y is repeated, and x is too or y was the row before
    dy: Float[Array, " time"]  # of y - slope x, in units of y_scale
    dx: Float[Array, " time"]  # in units of x_scale
    x: Float[Array, " time"]  # since the first complete row, in units of x_scale


class Scaling(NamedTuple):
    """What turns standardised estimates back into the caller's units."""

    slope: Float[Array, ""]  # of y's moves on x's, in the warm-up
    y_scale: Float[Array, ""]  # the root mean square of what that slope leaves, with a sign
    x_scale: Float[Array, ""]
    y: Float[Array, " time"]  # the last complete row's values, NaN before the first
    x: Float[Array, " time"]
    complete: Bool[Array, " time"]
    warm: Bool[Array, " time"]  # whether the warm-up is over


def as_pair(y: ArrayLike, x: ArrayLike) -> tuple[Array, Array]:
    """A kernel's two series in one floating dtype, with their shapes checked."""
    series = jnp.stack(series_rows(y, x))
    if len(series) != 2:
        raise ValueError(f"x has {len(series) - 1} regressors; a relation is tracked with one")
    if series.shape[1] < MIN_ROWS:
        raise ValueError(f"too few rows: tracking needs {MIN_ROWS}, not {series.shape[1]}")
    return series[1], series[0]


def differences(y: Array, x: Array) -> tuple[Moves, Scaling]:
    """The moves in the caller's own units. The rows either side of a gap become neighbours."""
    xp = namespace((y, x))
    complete = ~(xp.isnan(y) | xp.isnan(x))
    latest = xp.maximum.accumulate(xp.where(complete, xp.arange(len(y)), -1))
    y, x = (xp.where(latest < 0, xp.nan, values[latest]) for values in (y, x))
    used = complete & (_previous(latest, -1) >= 0)
    dy, dx = (xp.where(used, values - _previous(values, 0), 0) for values in (y, x))
    still = used & (dy == 0)
    stale = still & ((dx == 0) | _previous(still[latest], False))
    travelled = xp.where(used, x - x[xp.argmax(complete)], 0)
    one = xp.ones((), y.dtype)
    return Moves(used, stale, dy, dx, travelled), Scaling(0 * one, one, one, y, x, complete, used)


@np.errstate(all="ignore")
def standardise(y: Array, x: Array) -> tuple[Moves, Scaling]:
    """The moves in the warm-up's units, which are NaN if it never ends or a value is infinite."""
    xp = namespace((y, x))
    moves, units = differences(y, x)
    both = (moves.dy != 0) & (moves.dx != 0)
    # Squares are taken relative to the first move, so that no choice of units overflows them.
    y_first, x_first = (abs(values[xp.argmax(both)]) for values in (moves.dy, moves.dx))
    dy, dx = xp.where(both, moves.dy, 0) / y_first, xp.where(both, moves.dx, 0) / x_first
    count, yy, xy, xx = (xp.cumsum(v) for v in (both.astype(y.dtype), dy * dy, dx * dy, dx * dx))
    unexplained = yy - xy * xy / xx
    tolerance = _ROUNDING_ERRORS * float(xp.finfo(y.dtype).eps)
    ready = (count >= WARM_UP) & (unexplained > tolerance * yy)
    end = xp.argmax(ready)
    sound = ready[end] & ~(xp.isinf(units.y) | xp.isinf(units.x)).any()
    slope = xp.where(sound, xy[end] / xx[end] * (y_first / x_first), xp.nan)
    y_scale = y_first * xp.sqrt(unexplained[end] / (count[end] - 1))
    x_scale = x_first * xp.sqrt(xx[end] / count[end])
    own = moves.dy - slope * moves.dx
    # The scales take the signs of the first moves, so that negating a series changes nothing.
    y_scale = xp.copysign(y_scale, own[xp.argmax(both)])
    x_scale = xp.copysign(x_scale, moves.dx[xp.argmax(both)])
    moves = moves._replace(dy=own / y_scale, dx=moves.dx / x_scale, x=moves.x / x_scale)
    warm = xp.arange(len(y)) >= end
    return moves, units._replace(slope=slope, y_scale=y_scale, x_scale=x_scale, warm=warm)


def _previous(values: Array, first: float) -> Array:
    xp = namespace(values)
    return xp.concatenate([xp.full(1, first, values.dtype), values[:-1]])
