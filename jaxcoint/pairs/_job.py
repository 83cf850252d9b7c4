"""The work done for one tile of a scan, here or on a cluster's worker."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from jaxcoint.execution._devices import join, take
from jaxcoint.inference._analyse import evaluate, spread_moments, spread_weights, zscore
from jaxcoint.inference._methods import Figures
from jaxcoint.inference._null import UNIT_ROOT
from jaxcoint.inference._reduce import Reduced
from jaxcoint.inference._settings import Settings
from jaxcoint.inference._status import Status
from jaxcoint.kernels._diagnostics import dickey_fuller
from jaxcoint.pairs._products import Pairs, reduce_pairs
from jaxcoint.pairs._selection import Tile


@dataclass(frozen=True)
class ScanJob:
    """Maps a tile's number to its pairs' figures, which checkpoints store as they are."""

    values: np.ndarray
    held_out: np.ndarray | None
    faults: np.ndarray
    eps: float
    tiles: list[Tile]
    settings: Settings
    min_overlap: int
    compiled: bool

    def __call__(self, index: int) -> Figures:
        tile, settings = self.tiles[index], self.settings
        first, second = tile.pairs()
        # Series are numbered by name, and y is the earlier unless the pair was listed.
        pairs = Pairs(first, second, (first > second) & (not tile.listed), self.eps)
        y, x = pairs.y, pairs.x
        fault = np.maximum(self.faults[y], self.faults[x])

        def test(members: np.ndarray, reduced: Reduced) -> Figures:
            reduced.status[reduced.n_obs < self.min_overlap] = Status.TOO_FEW_ROWS
            np.copyto(reduced.status, fault[members], where=fault[members] > 0)
            return evaluate(reduced, settings, self.compiled)

        earlier = reduce_pairs(self.values, pairs, settings.max_order, settings.intercept)
        figures = _in_pair_order(test, earlier)
        figures["order"] = figures.pop("order_probs").argmax(0).astype(np.int8)
        if self.held_out is not None:
            later = reduce_pairs(self.held_out, pairs, UNIT_ROOT.max_order, True)
            figures |= _in_pair_order(lambda i, part: _hold_out(part, take(figures, i)), later)
        del figures["spread_mean"]
        return {**figures, "y": y.astype(np.int32), "x": x.astype(np.int32)}


def _in_pair_order(
    work: Callable[[np.ndarray, Reduced], Figures], batches: Iterable[tuple[np.ndarray, Reduced]]
) -> Figures:
    """Do the work on each batch from `reduce_pairs`, and put the pairs back in their order."""
    order, parts = zip(*((i, work(i, reduced)) for i, reduced in batches), strict=True)
    return take(join(list(parts)), np.argsort(np.concatenate(order)))


@np.errstate(all="ignore")
def _hold_out(later: Reduced, fitted: Figures) -> Figures:
    """How each fitted spread behaved in the later rows."""
    usable = later.status == Status.OK
    beta = np.where(usable, fitted["beta"], np.nan)
    mean, sd = spread_moments(later, beta)
    t, e, _ = (v[0] for v in dickey_fuller(later.moments, spread_weights(later, beta)[None]))
    return {
        "holdout_n_obs": later.n_obs,
        "holdout_t": np.where(np.isnan(sd), np.nan, t),
        "holdout_rho": np.where(np.isnan(sd), np.nan, 1 - e),
        "holdout_shift": (mean - fitted["spread_mean"]) / fitted["spread_sd"],
        "holdout_sd_ratio": sd / fitted["spread_sd"],
        "zscore": np.where(usable, zscore(later.last, fitted), np.nan),
    }
