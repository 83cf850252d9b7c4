"""Ordering a scan's pairs, and choosing its discoveries."""

from typing import NamedTuple

import numpy as np

from jaxcoint.data import Status
from jaxcoint.inference import Verdict
from jaxcoint.methods._internal import StagedMethod
from jaxcoint.pairs._job import Findings
from jaxcoint.pairs._noise import Links

# A series that alone explains a would-be discovery counts as stationary from this p-value.
_ALONE_LEVEL = 0.05


class Ranking(NamedTuple):
    """The rows, strongest first, and their q-values in that order."""

    order: np.ndarray
    qvalue: np.ndarray
    noisy: np.ndarray  # the series that cost some pair its place among the discoveries


def rank(
    rows: Findings, verdict: Verdict, method: StagedMethod, fdr: float, compare: bool
) -> Ranking:
    """Rank the pairs, first taking out would-be discoveries that one series accounts for.

    In a scan such a series would be found with hundreds of partners. Their statuses are changed in
    `verdict`: to "stationary series", or, if series are to be compared, to "noisy series".
    """
    status, pvalue, checks = verdict.status, verdict.pvalue, rows.found.checks
    order = _by_pvalue(rows, verdict, method)
    tested = order[: (status == Status.OK).sum()]
    noisy, discounted = [np.zeros(0, int)], None
    while True:
        qvalue = benjamini_hochberg(pvalue[tested])
        found = tested[: np.searchsorted(qvalue, fdr, "right")]
        out = checks.explained_alone[found] & (verdict.own_pvalue[found] <= _ALONE_LEVEL)
        status[found[out]] = Status.STATIONARY_SERIES
        if compare and len(found) and not out.any():
            if discounted is None:
                discounted = _discounted(rows, verdict, found)
            # The weakest discovery sets the bar, and fewer discoveries raise it.
            failing = discounted[:, found] > fdr * len(found) / len(tested)
            out = (failing & (discounted[:, found] > pvalue[found])).any(0)
            status[found[out]] = Status.NOISY_SERIES
            worse = discounted[:, found[out]].argmax(0)
            noisy.append(np.where(worse, rows.x[0, found[out]], rows.y[found[out]]))
        if not out.any():
            break
        tested = np.concatenate([found[~out], tested[len(found) :]])
    if len(tested) < len(order):
        rest = np.flatnonzero(status != Status.OK)
        order = np.concatenate(
            [tested, rest[np.lexsort((*rows.x[::-1, rest], rows.y[rest], status[rest]))]]
        )
    qvalue = np.append(qvalue, np.full(len(order) - len(tested), np.nan))
    return Ranking(order, qvalue, np.unique(np.concatenate(noisy)))


def _by_pvalue(rows: Findings, verdict: Verdict, method: StagedMethod) -> np.ndarray:
    """The tested rows by p-value, and then the others."""
    key = np.where(verdict.status == Status.OK, verdict.pvalue, np.nan)
    order = np.argsort(key)
    # Ties are rare, so they are settled apart: by the statistic, and then by name.
    equal = np.diff(key[order]) == 0
    tied = np.r_[equal, False] | np.r_[False, equal]
    ties = order[tied]
    strength = method.evidence(rows.found.fit.statistic[ties])
    order[tied] = ties[np.lexsort((*rows.x[::-1, ties], rows.y[ties], -strength, key[ties]))]
    return order


def _discounted(rows: Findings, verdict: Verdict, found: np.ndarray) -> np.ndarray:
    """The p-values, with those of `found` discounted for y's noise and for x's: (2, pair)."""
    pvalue = np.where(verdict.status == Status.OK, verdict.pvalue, np.nan)
    links = Links(rows.y, rows.x[0], pvalue, 1 + max(rows.y.max(), rows.x.max()))
    both, y, x = np.tile(pvalue, (2, 1)), rows.y[found], rows.x[0, found]
    both[:, found] = links.discounted(y, x, pvalue[found]), links.discounted(x, y, pvalue[found])
    return both


def benjamini_hochberg(ascending: np.ndarray) -> np.ndarray:
    """The q-values of sorted p-values. Importing scipy.stats for this would slow a cold scan."""
    scaled = ascending * len(ascending) / np.arange(1, len(ascending) + 1)
    return np.minimum.accumulate(scaled[::-1])[::-1]
