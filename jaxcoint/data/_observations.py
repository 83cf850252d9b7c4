"""Data sets as methods receive them: one at a time under JAX, or a batch on the host."""

from collections import defaultdict
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxcoint.data._design import Design
from jaxcoint.data._moments import Moments, series_rows
from jaxcoint.data._seasons import season_effects, without_seasons
from jaxcoint.numerics import aligned, namespace, take


class Observations(eqx.Module):
    """One data set. Rows in which a series has no value are left out, and the rest close up.

    A method with `masked = True` may find padding after the last row, which repeats that row.

    Attributes:
        y: Shape (T,).
        x: Shape (T, regressors).
        mask: True for a real row, False for padding.
        time: Each row's number, from 0, before the gaps were closed.
    """

    y: Float[Array, " time"]
    x: Float[Array, "time regressors"]
    mask: Bool[Array, " time"]
    time: Int[Array, " time"]

    @staticmethod
    def of(y: Float[ArrayLike, " time"], x: Float[ArrayLike, "time ..."]) -> "Observations":
        """From series that have no gaps."""
        *regressors, y = series_rows(y, x)
        return Observations(y, jnp.stack(regressors, 1), jnp.ones(len(y), bool), jnp.arange(len(y)))

    def without_seasons(self, design: Design) -> "Observations":
        """Less any seasons that the design has."""
        if not design.seasonal:
            return self
        z = without_seasons(jnp.vstack([self.x.T, self.y]), self.time, design, self.mask)
        return Observations(z[-1], z[:-1].T, self.mask, self.time)


class Rows(NamedTuple):
    """The complete rows of some data sets, closed up and less any seasons, in JAX or NumPy arrays.

    Any padding repeats the last row. The batch is in front, except in the moments.
    """

    series: Float[Any, "*batch series time"]  # each X, then Y
    n_obs: Int[Any, "*batch"]
    time: Int[Any, "*batch time"]  # each row's number before the gaps were closed
    moments: Moments

    @staticmethod
    def of(data: Observations, moments: Moments) -> "Rows":
        """For one data set and its moments."""
        data = data.without_seasons(moments._design)
        return Rows(jnp.vstack([data.x.T, data.y]), data.mask.sum(), data.time, moments)

    @property
    def mask(self) -> Bool[Any, "*batch time"]:
        """False for padding."""
        rows = np.arange(self.time.shape[-1], dtype=self.n_obs.dtype)
        return rows[(None,) * self.n_obs.ndim] < self.n_obs[..., None]

    def with_time(self) -> Any:
        """The series of the moments: after time, if there is a trend."""
        return self.moments._design.with_time(self.series, self.time)

    def spread(self, slopes: Any, intercept: Any) -> Float[Any, "*batch time"]:
        """Y - slopes'X - intercept, with X as in `with_time`. The slopes end with the batch."""
        xp = namespace(self)
        weights = xp.moveaxis(xp.concatenate([-slopes, xp.ones_like(slopes[:1])]), 0, -1)
        return (weights[..., None, :] @ self.with_time())[..., 0, :] - intercept[..., None]

    def observations(self) -> Observations:
        """The same for one data set, as a caller's method reads it."""
        return Observations(self.series[-1], self.series[:-1].T, self.mask, self.time)

    def batch_first(self) -> "Rows":
        """With the moments' batch in front too, so that the whole can be cut or mapped."""
        return self._moved(-1, 0)

    def moments_last(self) -> "Rows":
        """Undo `batch_first`."""
        return self._moved(0, -1)

    def _moved(self, *axes: int) -> "Rows":
        move = namespace(self).moveaxis
        return self._replace(moments=jax.tree.map(lambda a: move(a, *axes), self.moments))


class DataSets(NamedTuple):
    """A batch with its moments, from which the observations can be fetched when they are needed."""

    moments: Moments
    values: np.ndarray  # (any number of series, time), with NaN for gaps
    members: np.ndarray  # (series, batch): the rows of `values` that are each X, then Y

    @staticmethod
    def of(series: np.ndarray, moments: Moments) -> "DataSets":
        """From an array shaped (batch, series, time)."""
        count, size, length = series.shape
        members = np.arange(count * size).reshape(count, size).T
        return DataSets(moments, series.reshape(count * size, length), members)

    @property
    def size(self) -> int:
        """The number of data sets."""
        return self.members.shape[1]

    @property
    def n_obs(self) -> np.ndarray:
        """The number of complete rows in each."""
        return np.rint(self.moments._rows).astype(np.int32) + self.moments.max_order

    def rows(self, index: Any, length: int) -> Rows:
        """The rows of some of them, padded to a length."""
        series = self.values[self.members[:, index].T]
        rows = closed_rows(series, self.n_obs[index], length, self.moments._design)
        return Rows(*rows, take(self.moments, index))


def closed_rows(
    series: np.ndarray, n_obs: np.ndarray, length: int, design: Design
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first three fields of `Rows`, from (batch, series, time) with so many complete rows."""
    series, _, time = close_up(less_seasons(series, design), length, n_obs)
    return series, n_obs, time


@np.errstate(all="ignore")
def seasons_of(series: np.ndarray, design: Design) -> Float[np.ndarray, "batch series period"]:
    """The seasonal effects in (batch, series, time), fitted to each data set's complete rows."""
    complete, alike = ~np.isnan(series).any(1), defaultdict(list)
    for number, rows in enumerate(np.packbits(complete, 1)):
        alike[rows.tobytes()].append(number)
    effects = np.full((*series.shape[:2], design.seasonal or 1), np.nan)
    for numbers in alike.values():
        if len(time := np.flatnonzero(complete[numbers[0]])) > 1:
            effects[numbers] = season_effects(series[numbers].take(time, -1), time, design)
    return effects


def less_seasons(series: np.ndarray, design: Design) -> np.ndarray:
    """(batch, series, time) less any seasons that the design has, with its gaps where they were."""
    if not design.seasonal:
        return series
    return series - seasons_of(series, design).take(
        np.arange(series.shape[-1]) % design.seasonal, -1
    )


def padded_length(length: int) -> int:
    """A length at most a quarter longer, which similar lengths share with their programs."""
    step = 2 ** max(length.bit_length() - 3, 0)
    return -(-length // step) * step


def close_up(
    series: np.ndarray, length: int, counts: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Move the complete rows of (batch, series, time) to the front, and pad them to `length`.

    Returns the values, then the mask and the original row numbers, both shaped (batch, length).
    `counts`, the numbers of complete rows, saves looking for gaps where there are none.
    """
    known = (~np.isnan(series).any(1)).sum(1) if counts is None else counts
    rows, last = np.arange(length, dtype=np.int32), known[:, None].astype(np.int32) - 1
    mask, width = rows <= last, min(length, series.shape[-1])
    time = np.minimum(rows, last, out=aligned(mask.shape, np.int32))
    values = aligned((*series.shape[:2], length))
    values[..., :width], values[..., width:] = series[..., :width], series[..., -1:]
    for i in np.flatnonzero(known < series.shape[-1]):
        time[i] = np.flatnonzero(~np.isnan(series[i]).any(0))[time[i]] if known[i] else 0
        series[i].take(time[i], -1, values[i], "clip")
    return values, mask, time
