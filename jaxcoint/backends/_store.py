"""The series that a run's data sets are drawn from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from threading import Lock
from typing import Any

import numpy as np

from jaxcoint.data import Design, Status, is_straight

# How many things made from the series are kept for later chunks.
_KEPT = 6
_EPS = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class SeriesStore:
    """Series by number. A data set is a row of `members`: the numbers of each X, and then of Y.

    Attributes:
        values: Shape (series, time), with NaN for gaps.
        eps: The precision in which the values were stored.
        rank: If many pairs share each series, their `gap_rank`. The pairs' moments are then matrix
            products, which are quickest for a tile of series that are neighbours in this order.
        faults: For each series, the `Status` that its whole history gives it, or 0.
        fewest_rows: A data set with fewer complete rows is not tested.
    """

    values: np.ndarray
    eps: float = _EPS
    rank: np.ndarray | None = None
    faults: np.ndarray | None = None
    fewest_rows: int = 0
    _lock: Any = field(default_factory=Lock, init=False)
    _made: Any = field(default_factory=lambda: lru_cache(_KEPT)(lambda key: []), init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return SeriesStore, tuple(getattr(self, f.name) for f in fields(self) if f.init)

    @staticmethod
    def of_batch(series: np.ndarray, eps: float = _EPS) -> tuple["SeriesStore", np.ndarray]:
        """The store and the members for an array shaped (batch, series, time)."""
        count, size, length = series.shape
        members = np.arange(count * size).reshape(count, size)
        return SeriesStore(series.reshape(count * size, length), eps), members

    def kept(self, make: Callable[..., Any], *arguments: Hashable) -> Any:
        """`make(self, *arguments)`, which each process works out once while it is in use."""
        with self._lock:
            if not (slot := self._made((make, arguments))):
                slot += [Lock()]
        with slot[0]:
            if len(slot) == 1:
                slot.append(make(self, *arguments))
            return slot[1]

    def complete_rows(self, members: np.ndarray) -> np.ndarray:
        """How many rows of each data set have a value for every series."""
        present, counts = self._presence
        own = counts[np.ascontiguousarray(members.T)]
        # A series that has every row leaves the others' as they are.
        n_obs, both = own.min(0), np.flatnonzero((own < self.values.shape[1]).sum(0) > 1)
        n_obs[both] = np.bitwise_count(np.bitwise_and.reduce(present[members[both]], 1)).sum(1)
        return n_obs

    def hides_a_line(self, members: np.ndarray, n_obs: np.ndarray) -> np.ndarray:
        """Whether each data set has gaps and a linear series, which closing them up would bend."""
        lines, gappy = np.zeros(len(self.values), bool), n_obs < self.values.shape[1]
        used = np.unique(members[gappy])
        lines[used] = is_straight(self.values[used], self.eps)
        return gappy & lines[members].any(1)

    @cached_property
    def _presence(self) -> tuple[np.ndarray, np.ndarray]:
        present = np.packbits(~np.isnan(self.values), 1)
        return present, np.bitwise_count(present).sum(1, int)

    def statuses(
        self, members: np.ndarray, design: Design, n_obs: np.ndarray, status: Any = Status.OK
    ) -> np.ndarray:
        """The data sets' statuses, from those that their own rows give them."""
        short = n_obs < max(self.fewest_rows, design.min_observations)
        status = np.where(short, Status.TOO_FEW_ROWS, status).astype(np.int8)
        if self.faults is not None and self.faults.any():
            # Closing up gaps puts kinks in a line, and a price with no log is held as an infinity.
            for seen, cause in (
                (Status.OK, Status.LINEAR_SERIES),
                (Status.INFINITE_VALUES, Status.NON_POSITIVE_PRICES),
            ):
                status[(status == seen) & (self.faults[members] == cause).any(1)] = cause
        return status
