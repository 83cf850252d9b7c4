"""The work done for one tile of a scan, here or on a cluster's worker."""

from dataclasses import dataclass, replace

import numpy as np

from jaxcoint.data import DataSets, Pairs, Reduced, Status, in_pair_order, reduce_pairs
from jaxcoint.execution import Chunk, accelerated, computing_in, to_chunk
from jaxcoint.inference import Evaluation, evaluate
from jaxcoint.methods import Method
from jaxcoint.numerics import overwrite, record, take
from jaxcoint.pairs._holdout import Holdout, hold_out, hold_out_resident, reduce_later
from jaxcoint.pairs._resident import ResidentPanel, evaluate_resident
from jaxcoint.pairs._screening import Screen
from jaxcoint.pairs._selection import Tile


@record
class Rows:
    """The figures of some pairs. To save memory they hold no `order_probs` or `spread_mean`."""

    y: np.ndarray  # the series' numbers
    x: np.ndarray
    found: Evaluation
    order: np.ndarray  # the likeliest
    holdout: Holdout | None
    refined: np.ndarray | None  # only for a method that a scan may screen for


@dataclass(frozen=True)
class ScanJob:
    """Maps a tile's number to its `Rows`, in the form that checkpoints store."""

    values: np.ndarray
    held_out: np.ndarray | None
    faults: np.ndarray
    eps: float
    tiles: list[Tile]
    method: Method
    min_overlap: int
    compiled: bool
    quick: bool  # whether pairs far from significant may have fewer digits
    screen: Screen | None
    resident: ResidentPanel  # `values`, for an accelerator
    resident_later: ResidentPanel | None
    dtype: str

    def __call__(self, index: int) -> Chunk:
        with computing_in(self.dtype):
            return to_chunk(self._rows(self.tiles[index]))

    def _rows(self, tile: Tile) -> Rows:
        first, second = tile.pairs()
        # Series are numbered by name, and y is the earlier unless the pair was listed.
        pairs = Pairs(first, second, (first > second) & (not tile.listed), self.eps)
        found, refined = self._screen_and_test(tile, pairs)
        held, zscore = None, found.spread.zscore
        if self.held_out is not None:
            held, zscore = self._hold_out(self.held_out, pairs, found)
        order = found.fit.order_probs.argmax(0).astype(np.int8)
        kept = replace(
            found,
            fit=replace(found.fit, order_probs=None),
            spread=replace(found.spread, spread_mean=None, zscore=zscore),
        )
        y, x = pairs.y.astype(np.int32), pairs.x.astype(np.int32)
        return Rows(y=y, x=x, found=kept, order=order, holdout=held, refined=refined)

    def _screen_and_test(self, tile: Tile, pairs: Pairs) -> tuple[Evaluation, np.ndarray | None]:
        if self.screen is None:
            every = np.ones(len(pairs.swap), bool) if self.method._compares_series else None
            return self._test(pairs), every
        found, refined = self.screen(tile, pairs, self.method)
        refined |= self._is_refused(pairs, found)
        if len(chosen := np.flatnonzero(refined)):
            overwrite(found, chosen, self._test(pairs.take(chosen)))
        return found, refined

    @property
    def _fewest_rows(self) -> int:
        return max(self.min_overlap, self.method._design(1).min_observations)

    def _is_refused(self, pairs: Pairs, found: Evaluation) -> np.ndarray:
        lines = self.faults[[pairs.x, pairs.y]] == Status.LINEAR_SERIES
        return (found.n_obs < self._fewest_rows) | lines.any(0)

    @property
    def _on_devices(self) -> bool:
        """Seasons are fitted on the host, by a routine that a device has no safe batch of."""
        return accelerated() and not self.method._design(1).seasonal

    def _test(self, pairs: Pairs) -> Evaluation:
        if not self._on_devices:
            return self._test_on_host(pairs, self.compiled, self.quick and not accelerated())
        found, doubtful = evaluate_resident(self.resident, pairs, self.method)
        if len(again := np.flatnonzero(doubtful | self._is_refused(pairs, found))):
            compiled = self.method._compiles(len(again))
            overwrite(found, again, self._test_on_host(pairs.take(again), compiled, False))
        return found

    def _hold_out(
        self, rows: np.ndarray, pairs: Pairs, found: Evaluation
    ) -> tuple[Holdout, np.ndarray]:
        def on_host(pairs: Pairs, found: Evaluation) -> tuple[Holdout, np.ndarray]:
            later = reduce_later(self.values, rows, pairs, self.method._design(1))
            return in_pair_order(lambda i, part: hold_out(part, take(found, i)), later)

        if self.resident_later is None or not self._on_devices:
            return on_host(pairs, found)
        cut = self.values.shape[1]
        held, doubtful = hold_out_resident(self.resident_later, pairs, found, self.method, cut)
        if len(again := np.flatnonzero(doubtful)):
            overwrite(held, again, on_host(pairs.take(again), take(found, again)))
        return held

    @computing_in("float64")
    def _test_on_host(self, pairs: Pairs, compiled: bool, quick: bool) -> Evaluation:
        members = np.stack([pairs.x, pairs.y])
        line = (self.faults[members] == Status.LINEAR_SERIES).any(0)
        unlogged = (self.faults[members] == Status.NON_POSITIVE_PRICES).any(0)

        def test(which: np.ndarray, reduced: Reduced) -> Evaluation:
            reduced.status[reduced.n_obs < self._fewest_rows] = Status.TOO_FEW_ROWS
            reduced.status[line[which] & (reduced.status == Status.OK)] = Status.LINEAR_SERIES
            no_log = unlogged[which] & (reduced.status == Status.INFINITE_VALUES)
            reduced.status[no_log] = Status.NON_POSITIVE_PRICES
            data = DataSets(reduced.moments, self.values, members[:, which])
            return evaluate(reduced, data, self.method, compiled, quick)

        return in_pair_order(test, reduce_pairs(self.values, pairs, self.method._host_design(1)))
