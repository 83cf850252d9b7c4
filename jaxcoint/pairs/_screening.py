"""Screening a tile's pairs roughly, so that only the promising ones get the full test."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import jax
import numpy as np

from jaxcoint.data import Centred, Design, Pairs, Status
from jaxcoint.execution import accelerated, largest_block, map_blocks, on_devices
from jaxcoint.inference import Checks, Evaluation, Spread
from jaxcoint.methods import Estimates, Method
from jaxcoint.methods._internal import Adaptive, Rough, RoughSeries, rough_sums, rough_test
from jaxcoint.pairs._resident import ResidentPanel, widened
from jaxcoint.pairs._selection import Tile

# Smaller scans refine every pair, which takes them less time than compiling the screen would.
SCREENED_FROM = 10_000
# Sets of series whose prepared rows are kept for later tiles.
_SETS_KEPT = 6


def can_screen(method: Method) -> bool:
    """Whether the screen stands in for this method: its lags and terms must be the method's too."""
    design = method._design(1)
    plain = design == Design(1, design.max_order) and design.max_order > 1
    return type(method) is Adaptive and plain


def refined_above(num_pairs: int) -> float:
    """The rough log Bayes factor from which a pair gets the full test.

    The rough weights understate the evidence, so the other pairs' p-values err on the safe side.
    About one unrelated pair in six reaches the first value, and one in thirteen the second.
    """
    return -1.6 if num_pairs < 50_000 else -1.15


class Screen:
    """Screens the tiles of one scan. It prepares each set of series once."""

    def __init__(self, values: np.ndarray, resident: ResidentPanel, num_pairs: int) -> None:
        self._values, self._resident, self._num_pairs = values, resident, num_pairs
        self._prepared = lru_cache(_SETS_KEPT)(partial(_prepare_set, values))

    def __reduce__(self) -> tuple[Any, ...]:
        return Screen, (self._values, self._resident, self._num_pairs)

    def _on_host(self, tile: Tile, pairs: Pairs, method: Any) -> Rough:
        sets = [
            np.unique(side)
            for side in (tile.first, tile.first if tile.second is None else tile.second)
        ]
        left, right = (self._prepared(members.astype(int).tobytes()) for members in sets)
        first, second = map(np.searchsorted, sets, (pairs.first, pairs.second))
        return rough_test(rough_sums(left, right, first, second, pairs.swap), method._skew)

    def _on_devices(self, pairs: Pairs, method: Any) -> Rough:
        series, length = self._resident.arrays(_prepare_panel), self._resident.length

        def work(block: Any) -> Rough:
            return rough_test(map_blocks(_sums_of_pairs, block, series, block=1), method._skew)

        batch = pairs.first.astype(np.int32), pairs.second.astype(np.int32), pairs.swap
        most = largest_block(method._footprint(length, 1))
        return on_devices(work, batch, most=most, name=(Screen, length))

    @np.errstate(all="ignore")
    def __call__(self, tile: Tile, pairs: Pairs, method: Any) -> tuple[Evaluation, np.ndarray]:
        """Every pair's rough figures, and which pairs need the full test.

        Those that are unusable need it too, as it gives them their status.
        """
        rough = widened(
            self._on_devices(pairs, method) if accelerated() else self._on_host(tile, pairs, method)
        )
        (x_centre, y_centre), (x_scale, y_scale) = rough.centre, rough.scale
        fit, standard = rough.fit, rough.fit.estimates
        beta = standard.beta * (y_scale / x_scale)
        offset = y_centre - beta[0] * x_centre
        estimates = Estimates(
            beta=beta,
            beta_sd=standard.beta_sd * (y_scale / x_scale),
            intercept=offset + y_scale * standard.intercept,
            rho=standard.rho,
        )
        orders = np.pad(fit.order_probs, [(0, method.max_order + 1 - len(fit.order_probs)), (0, 0)])
        found = Evaluation(
            status=np.full(len(offset), Status.OK, np.int8),
            n_obs=np.nan_to_num(rough.n_obs).astype(int),
            fit=replace(fit, order_probs=orders, estimates=estimates),
            checks=Checks.skipped(len(offset)),
            spread=Spread(
                spread_mean=offset + y_scale * rough.spread_mean,
                spread_sd=y_scale * rough.spread_sd,
                zscore=rough.zscore,
            ),
        )
        return found, ~(fit.statistic <= refined_above(self._num_pairs))


def _prepare_set(values: np.ndarray, members: bytes) -> RoughSeries:
    return RoughSeries.of(values[np.frombuffer(members, int)])


@jax.jit
def _prepare_panel(panel: Centred) -> RoughSeries:
    series = RoughSeries.of(panel.values)
    return series._replace(centre=series.centre + panel.centre)


def _sums_of_pairs(pairs: tuple[Any, Any, Any], series: RoughSeries) -> Any:
    return rough_sums(series, series, *pairs)
