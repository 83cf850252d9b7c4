"""Data sets as methods receive them: one at a time under JAX, or a batch on the host."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxcoint.data._design import Design
from jaxcoint.data._moments import Moments, series_rows
from jaxcoint.data._seasons import season_effects
from jaxcoint.numerics import take

# Values of seasonal dummies held at once.
_DUMMIES_PER_PASS = 1_000_000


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

    def take(self, index: Any) -> "DataSets":
        """Some of the data sets."""
        return DataSets(take(self.moments, index), self.values, self.members[:, index])

    def series(self, index: Any = slice(None)) -> Float[np.ndarray, "batch series time"]:
        """The values of some of them, gaps included, less any seasons that their design has."""
        series, design = self.values[self.members[:, index].T], self.moments._design
        if design.seasonal is None:
            return series
        return (
            series - seasons_of(series, design)[..., np.arange(series.shape[-1]) % design.seasonal]
        )


@np.errstate(all="ignore")
def seasons_of(series: np.ndarray, design: Design) -> Float[np.ndarray, "batch series period"]:
    """The seasonal effects in (batch, series, time), fitted to each data set's complete rows."""
    length = series.shape[-1]
    if not np.isnan(series).any():
        return season_effects(series, np.arange(length), design)
    step = max(1, _DUMMIES_PER_PASS // (length * (design.seasonal or 1)))
    parts = (close_up(series[i : i + step], length) for i in range(0, len(series), step))
    return np.concatenate([season_effects(z, time, design, mask) for z, mask, time in parts])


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
    rows, width = np.arange(length, dtype=np.int32), min(length, series.shape[-1])
    time = np.minimum(rows, known[:, None].astype(np.int32) - 1)
    values = np.empty((*series.shape[:2], length))
    values[..., :width], values[..., width:] = series[..., :width], series[..., -1:]
    if len(gaps := np.flatnonzero(known < series.shape[-1])):
        order = np.argsort(np.isnan(series[gaps]).any(1), 1, kind="stable")
        time[gaps] = np.take_along_axis(order, time[gaps], 1)
        values[gaps] = np.take_along_axis(series[gaps], time[gaps, None], 2)
    return values, rows < known[:, None], time


def observe(data: DataSets, masked: bool, limit: int) -> Iterator[tuple[np.ndarray, Observations]]:
    """Groups of at most `limit` data sets with one length: which ones, and their observations.

    With padding allowed there is one length; otherwise each number of rows makes its own groups.
    """
    lengths = np.rint(np.asarray(data.moments._rows)).astype(int) + data.moments.max_order
    if masked:
        lengths[:] = padded_length(data.values.shape[1])
    for length in np.unique(lengths):
        members = np.flatnonzero(lengths == length)
        for index in np.split(members, range(limit, len(members), limit)):
            values, mask, time = close_up(data.series(index), length)
            arrays: tuple[Any, Any, Any, Any] = values[:, -1].T, values[:, :-1].T, mask.T, time.T
            yield index, Observations(*arrays)
