"""Screening a tile's pairs roughly, so that only the promising ones get the full test."""

from dataclasses import replace

import numpy as np

from jaxcoint.data import Design, Pairs, Reduced, Status, in_pair_order, reduce_pairs
from jaxcoint.inference import Checks, Evaluation, spread_of
from jaxcoint.methods import Method
from jaxcoint.methods._internal import Adaptive, RoughSums, rough_fit

# Smaller scans refine every pair, which takes them less time than compiling the screen would.
SCREENED_FROM = 10_000


def can_screen(method: Method) -> bool:
    """Whether the screen stands in for this method: its lags and terms must be the method's too."""
    design = method._design(1)
    plain = design == Design(1, design.max_order) and design.max_order > 1
    return type(method) is Adaptive and plain


@np.errstate(all="ignore")
def screen(
    values: np.ndarray, weights: np.ndarray, pairs: Pairs, max_order: int
) -> tuple[Evaluation, np.ndarray]:
    """Every pair's rough figures, and which pairs need the full test.

    Those that are unusable need it too, as it gives them their status.
    """
    (left, first), (right, second) = (np.unique(side, return_inverse=True) for side in pairs[:2])
    sums = RoughSums.of((values[left], values[right]), (weights[left], weights[right]))

    def rough(which: np.ndarray, reduced: Reduced) -> tuple[Evaluation, np.ndarray]:
        fit, promising = rough_fit(
            sums, first[which], second[which], pairs.swap[which], reduced.moments
        )
        orders = np.pad(fit.order_probs, [(0, max_order + 1 - len(fit.order_probs)), (0, 0)])
        found = Evaluation(
            status=reduced.status,
            n_obs=reduced.n_obs,
            fit=replace(fit, order_probs=orders),
            checks=Checks.skipped(len(which)),
            spread=spread_of(reduced, fit.estimates.beta),
        )
        return found, promising | (reduced.status != Status.OK)

    return in_pair_order(rough, reduce_pairs(values, pairs, Design(1, 1)))
