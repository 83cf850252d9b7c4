"""Finding the baskets that do not need all their members.

A cointegrated pair passes the test with any third series, and a stationary series with any two.
"""

from itertools import combinations

import numpy as np

from jaxcoint.baskets._tested import Tested, as_tested, full_test, keys_of, usable_pvalues
from jaxcoint.data import Status
from jaxcoint.pairs._internal import Plan

# A subset that is no firm discovery still accounts for a basket if it has this p-value, and the
# basket reverts less than so many times as fast, which the best of many extra series does by luck.
_SUBSET_LEVEL, _FASTER = 0.01, 1.5


def sufficient_subsets(plan: Plan, baskets: Tested, smaller: list[Tested]) -> dict[int, np.ndarray]:
    """The smallest subset that accounts for a basket, by the basket's place, if there is one.

    Subsets are tested for the baskets that might be discoveries, and for those that are already
    known to hold one or to hold a stationary series. `smaller` has the searches from pairs upwards.
    """
    fdr, members = plan.request.fdr, np.sort(baskets.members, 1)
    stationary = baskets.verdict.status == Status.STATIONARY_SERIES
    doubted = stationary.copy()
    doubted[baskets.passing(fdr)] = True
    for search in smaller:
        found = keys_of(search.members[search.firm(fdr)[0]])
        holds = np.isin(keys_of(_subsets(members, search)), found).any(1)
        doubted |= holds & (baskets.verdict.status == Status.OK)

    sufficient: dict[int, np.ndarray] = {}
    for search in smaller:
        if not len(places := np.flatnonzero(doubted)):
            break
        subsets = _subsets(members[places], search)
        listed = subsets.reshape(-1, subsets.shape[2])
        distinct, which = np.unique(listed, axis=0, return_inverse=True)
        distinct, which = as_tested(distinct), which.reshape(subsets.shape[:2])
        rows, verdict = full_test(plan, distinct, plan.job.store)
        pvalue, pull = usable_pvalues(verdict)[which], 1 - rows.found.fit.estimates.rho[which]
        as_fast = 1 - baskets.rows.found.fit.estimates.rho[places, None] < _FASTER * pull
        enough = pvalue <= search.firm(fdr)[1]
        enough |= (pvalue <= _SUBSET_LEVEL) & as_fast
        best = _least(which, np.where(enough, pvalue, np.inf))
        named = {places[i]: distinct[best[i]] for i in np.flatnonzero(enough.any(1))}
        if search is smaller[0]:
            checks = rows.found.checks
            own = np.where(checks.own_is_y, rows.y, rows.x[0])
            own = own[_least(which, np.nan_to_num(checks.own_t[which])), None]
            alone = stationary[places] | (verdict.status[which] == Status.STATIONARY_SERIES).any(1)
            named |= dict(zip(places[alone], own[alone], strict=True))
        sufficient |= named
        doubted[list(named)] = False
    return sufficient


def _subsets(members: np.ndarray, search: Tested) -> np.ndarray:
    """Each basket's subsets of the search's size: (basket, subset, member)."""
    return members[:, list(combinations(range(members.shape[1]), search.members.shape[1]))]


def _least(items: np.ndarray, values: np.ndarray) -> np.ndarray:
    """In each row, the item with the least value."""
    return items[np.arange(len(items)), values.argmin(1)]
