"""The work done for one tile of a scan, here or on a cluster's worker."""

from dataclasses import dataclass, replace

import numpy as np

from jaxcoint.data import DataSets, Pairs, Reduced, Status, in_pair_order, reduce_pairs
from jaxcoint.execution import Chunk, to_chunk
from jaxcoint.inference import Evaluation, evaluate
from jaxcoint.methods import Method
from jaxcoint.numerics import overwrite, record, take
from jaxcoint.pairs._holdout import Holdout, hold_out, reduce_later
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
    quick: bool = False  # whether pairs far from significant may have fewer digits
    screen: Screen | None = None

    def __call__(self, index: int) -> Chunk:
        tile = self.tiles[index]
        first, second = tile.pairs()
        # Series are numbered by name, and y is the earlier unless the pair was listed.
        pairs = Pairs(first, second, (first > second) & (not tile.listed), self.eps)
        found, refined = self._screen_and_test(tile, pairs)
        held, zscore = None, found.spread.zscore
        if self.held_out is not None:
            later = reduce_later(self.values, self.held_out, pairs, self.method._design(1))
            held, zscore = in_pair_order(lambda i, part: hold_out(part, take(found, i)), later)
        order = found.fit.order_probs.argmax(0).astype(np.int8)
        kept = replace(
            found,
            fit=replace(found.fit, order_probs=None),
            spread=replace(found.spread, spread_mean=None, zscore=zscore),
        )
        y, x = pairs.y.astype(np.int32), pairs.x.astype(np.int32)
        return to_chunk(Rows(y=y, x=x, found=kept, order=order, holdout=held, refined=refined))

    def _screen_and_test(self, tile: Tile, pairs: Pairs) -> tuple[Evaluation, np.ndarray | None]:
        if self.screen is None:
            every = np.ones(len(pairs.swap), bool) if self.method._compares_series else None
            return self._test(pairs), every
        found, refined = self.screen(tile, pairs, self.method)
        refined |= (found.n_obs < self.min_overlap) | (
            self.faults[[pairs.x, pairs.y]] == Status.LINEAR_SERIES
        ).any(0)
        if len(chosen := np.flatnonzero(refined)):
            overwrite(found, chosen, self._test(pairs.take(chosen)))
        return found, refined

    def _test(self, pairs: Pairs) -> Evaluation:
        fewest = max(self.min_overlap, self.method._design(1).min_observations)
        members = np.stack([pairs.x, pairs.y])
        line = (self.faults[members] == Status.LINEAR_SERIES).any(0)
        unlogged = (self.faults[members] == Status.NON_POSITIVE_PRICES).any(0)

        def test(which: np.ndarray, reduced: Reduced) -> Evaluation:
            reduced.status[reduced.n_obs < fewest] = Status.TOO_FEW_ROWS
            reduced.status[line[which] & (reduced.status == Status.OK)] = Status.LINEAR_SERIES
            no_log = unlogged[which] & (reduced.status == Status.INFINITE_VALUES)
            reduced.status[no_log] = Status.NON_POSITIVE_PRICES
            data = DataSets(reduced.moments, self.values, members[:, which])
            return evaluate(reduced, data, self.method, self.compiled, self.quick)

        return in_pair_order(test, reduce_pairs(self.values, pairs, self.method._host_design(1)))
