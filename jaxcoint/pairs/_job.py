"""The work done for one tile of a scan, here or on a cluster's worker."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from jaxcoint.data import DataSets, Pairs, Reduced, Status, reduce_pairs
from jaxcoint.execution import Chunk, to_chunk
from jaxcoint.inference import Evaluation, evaluate
from jaxcoint.methods import Method
from jaxcoint.numerics import join, record, take
from jaxcoint.pairs._holdout import Holdout, hold_out, reduce_later
from jaxcoint.pairs._selection import Tile

T = TypeVar("T")


@record
class Rows:
    """The figures of some pairs. To save memory they hold no `order_probs` or `spread_mean`."""

    y: np.ndarray  # the series' numbers
    x: np.ndarray
    found: Evaluation
    order: np.ndarray  # the likeliest
    holdout: Holdout | None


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

    def __call__(self, index: int) -> Chunk:
        tile = self.tiles[index]
        first, second = tile.pairs()
        # Series are numbered by name, and y is the earlier unless the pair was listed.
        pairs = Pairs(first, second, (first > second) & (not tile.listed), self.eps)
        members = np.stack([pairs.x, pairs.y]).astype(np.int32)
        fault = self.faults[members].max(0)

        def test(which: np.ndarray, reduced: Reduced) -> Evaluation:
            reduced.status[reduced.n_obs < self.min_overlap] = Status.TOO_FEW_ROWS
            np.copyto(reduced.status, fault[which], where=fault[which] > 0)
            data = DataSets(reduced.moments, self.values, members[:, which])
            return evaluate(reduced, data, self.method, self.compiled)

        found = _in_pair_order(test, reduce_pairs(self.values, pairs, self.method._design(1)))
        held, zscore = None, found.spread.zscore
        if self.held_out is not None:
            later = reduce_later(self.values, self.held_out, pairs, self.method._design(1))
            held, zscore = _in_pair_order(lambda i, part: hold_out(part, take(found, i)), later)
        order = found.fit.order_probs.argmax(0).astype(np.int8)
        kept = replace(
            found,
            fit=replace(found.fit, order_probs=None),
            spread=replace(found.spread, spread_mean=None, zscore=zscore),
        )
        return to_chunk(Rows(y=members[1], x=members[0], found=kept, order=order, holdout=held))


def _in_pair_order(
    work: Callable[[np.ndarray, Reduced], T], batches: Iterable[tuple[np.ndarray, Reduced]]
) -> T:
    """Do the work on each batch from `reduce_pairs`, and put the pairs back in their order."""
    order, parts = zip(*((i, work(i, reduced)) for i, reduced in batches), strict=True)
    return take(join(list(parts)), np.argsort(np.concatenate(order)))
