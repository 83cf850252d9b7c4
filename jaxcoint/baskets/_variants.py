"""Finding the baskets that only repeat a stronger relation.

A stand-in for one member of a true basket often passes too. So can an echo: a basket that shares
a single member with it. A series that helps to close a spread s has a temporary component c s, and
seems to revert against many partners. A basket that may be an echo is tested again, on its series z
less that component,

    z - c s,   with c such that its moves are uncorrelated with the previous row's s.

Since s is stationary, a relation that is real survives this.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from jaxcoint.backends import SeriesStore
from jaxcoint.baskets._tested import Tested, full_test, usable_pvalues
from jaxcoint.pairs._internal import Plan

# A smaller relation is taken out of a basket if it has this share of the basket's score. One with
# less is more likely to be the basket's own echo.
_SMALLER_SHARE = 0.5
# The second test is passed at this p-value, or at the discoveries' own if that is larger. Few
# baskets take it, and in planted markets one echo in 300 came out lower.
_RETEST_LEVEL = 1e-5
_VALUES_PER_PASS = 4_000_000


class Relation(NamedTuple):
    """A row of one of the searches, which are numbered from that of pairs."""

    search: int
    place: int


# A basket's place, and the relations to take out of it.
Case = tuple[int, tuple[Relation, ...]]


def stronger_relations(
    plan: Plan, searches: list[Tested], eligible: np.ndarray
) -> dict[int, np.ndarray]:
    """The members of the relation that a basket is a variant of, by the basket's place.

    The baskets are those of the last search that are `eligible` and might be discoveries.
    """
    baskets, fdr = searches[-1], plan.request.fdr
    candidates = baskets.passing(fdr, eligible)
    retested: dict[Case, tuple[float, Relation]] = {}

    def settled(certain: float) -> tuple[dict[int, np.ndarray], float]:
        """The variants, and the p-value that it takes to be a discovery without them."""
        # Among baskets that are certain to pass, the score picks the true one more often than p.
        key = np.where(baskets.pvalue <= certain, -baskets.score, np.inf)[candidates]
        ranked = candidates[np.argsort(key, kind="stable")].tolist()
        echoes: dict[int, np.ndarray] = {}
        while True:
            leaders, followers = _families(baskets.members, [p for p in ranked if p not in echoes])
            bar = baskets.bar(fdr, baskets.passing(fdr, np.array(leaders, int)))
            found = [place for place in leaders if baskets.pvalue[place] <= bar]
            shared = list(_shared(searches, found, fdr)) if plan.request.noise_check else []
            retested.update(_retest(plan, searches, [c for c in shared if c not in retested]))
            failed = [case for case in shared if retested[case][0] > max(bar, _RETEST_LEVEL)]
            if not failed:
                return echoes | followers, bar
            for case in failed:
                search, place = retested[case][1]
                echoes[case[0]] = searches[search].members[place]

    # At first only the baskets that would be discoveries all alone are certain to pass.
    return settled(settled(baskets.bar(fdr, candidates[:1]))[1])[0]


def _families(members: np.ndarray, ranked: list[int]) -> tuple[list[int], dict[int, np.ndarray]]:
    """The leaders among the `ranked` baskets, and the members of each follower's leader.

    A basket follows the first leader that it differs from in one member.
    """
    leaders: list[int] = []
    followers, claimed = {}, dict[tuple[int, ...], int]()
    for place in ranked:
        cores = list(combinations(sorted(members[place].tolist()), members.shape[1] - 1))
        if rivals := [claimed[core] for core in cores if core in claimed]:
            followers[place] = members[leaders[min(rivals)]]
        else:
            claimed |= dict.fromkeys(cores, len(leaders))
            leaders.append(place)
    return leaders, followers


def _shared(searches: list[Tested], ranked: list[int], fdr: float) -> Iterator[Case]:
    """Each basket that has a member in a stronger relation, with the strongest of each size."""
    *smaller, baskets = searches
    strongest: list[dict[int, int]] = [{} for _ in searches]
    for search, places in zip(smaller, strongest, strict=False):
        found = search.firm(fdr)[0]
        for place in found[np.argsort(search.score[found], kind="stable")].tolist():
            places |= dict.fromkeys(search.members[place].tolist(), place)
    for place in ranked:
        members, least = baskets.members[place].tolist(), _SMALLER_SHARE * baskets.score[place]
        relations = {
            Relation(number, places[series])
            for number, (search, places) in enumerate(zip(searches, strongest, strict=True))
            for series in members
            if series in places and (search is baskets or search.score[places[series]] >= least)
        }
        if relations:
            yield place, tuple(sorted(relations))
        for series in members:
            strongest[-1].setdefault(series, place)


def _retest(
    plan: Plan, searches: list[Tested], cases: list[Case]
) -> dict[Case, tuple[float, Relation]]:
    """Each basket's p-value without the relations, and the one with the most similar spread."""
    values, baskets = plan.job.store.values, searches[-1]
    results: dict[Case, tuple[float, Relation]] = {}
    step = max(_VALUES_PER_PASS // (baskets.members.shape[1] * values.shape[1]), 1)
    for part in (cases[i : i + step] for i in range(0, len(cases), step)):
        series, closest = [], []
        for place, relations in part:
            spreads = np.array([searches[r.search].spread(values, r.place) for r in relations])
            series.append(without_components(values[baskets.members[place]], spreads))
            lengths = np.maximum(np.linalg.norm(spreads, axis=1), np.finfo(float).tiny)
            closest.append(
                relations[(abs(spreads @ baskets.spread(values, place)) / lengths).argmax()]
            )
        store, members = SeriesStore.of_batch(np.array(series), plan.panel.eps)
        pvalue = usable_pvalues(full_test(plan, members, store)[1])
        results |= dict(zip(part, zip(pvalue, closest, strict=True), strict=True))
    return results


def without_components(series: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """z - c s, for (series, time) and (spread, time), over the rows that all the series have."""
    rows = np.isfinite(series).all(0)
    past, moves = spreads[:, rows][:, :-1], np.diff(np.vstack([spreads, series])[:, rows])
    products = (past - past.mean(1, keepdims=True)) @ moves.T
    slopes = np.linalg.lstsq(products[:, : len(spreads)], products[:, len(spreads) :])[0]
    return np.where(rows, series - slopes.T @ spreads, np.nan)
