"""Screening a tile's pairs roughly, so that only the promising ones get the full test."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import jax
import numpy as np

from jaxcoint.data import Design, Pairs, Status
from jaxcoint.inference import Checks, Evaluation, Spread
from jaxcoint.methods import Estimates, Method
from jaxcoint.methods._internal import Adaptive, RoughSeries, rough_sums, rough_test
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

    def __init__(self, values: np.ndarray, num_pairs: int) -> None:
        self._values, self._num_pairs = values, num_pairs
        self._prepared = lru_cache(_SETS_KEPT)(self._prepare)

    def __reduce__(self) -> tuple[Any, ...]:
        return Screen, (self._values, self._num_pairs)

    def _prepare(self, members: bytes) -> RoughSeries:
        return RoughSeries.of(self._values[np.frombuffer(members, int)])

    @np.errstate(all="ignore")
    def __call__(self, tile: Tile, pairs: Pairs, method: Any) -> tuple[Evaluation, np.ndarray]:
        """Every pair's rough figures, and which pairs need the full test.

        Those that are unusable need it too, as it gives them their status.
        """
        sets = [
            np.unique(side)
            for side in (tile.first, tile.first if tile.second is None else tile.second)
        ]
        left, right = (self._prepared(members.astype(int).tobytes()) for members in sets)
        first, second = (
            np.searchsorted(sets[0], pairs.first),
            np.searchsorted(sets[1], pairs.second),
        )
        sums = rough_sums(left, right, first, second, pairs.swap)
        rough = jax.tree.map(lambda a: a.astype(float), rough_test(sums, method._skew))

        def by_role(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            a, b = a[first], b[second]
            return np.where(pairs.swap, b, a), np.where(pairs.swap, a, b)

        (y_centre, x_centre), (y_scale, x_scale) = (
            by_role(left.centre, right.centre),
            by_role(left.scale, right.scale),
        )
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
            status=np.full(len(first), Status.OK, np.int8),
            n_obs=np.nan_to_num(sums.powers[0, 0]).astype(int),
            fit=replace(fit, order_probs=orders, estimates=estimates),
            checks=Checks.skipped(len(first)),
            spread=Spread(
                spread_mean=offset + y_scale * rough.spread_mean,
                spread_sd=y_scale * rough.spread_sd,
                zscore=rough.zscore,
            ),
        )
        return found, ~(fit.statistic <= refined_above(self._num_pairs))
