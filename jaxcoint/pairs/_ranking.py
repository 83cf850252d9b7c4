"""Ordering a scan's pairs, and choosing its discoveries."""

from bisect import bisect_right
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
    # Only these can be discoveries, and passing over the rest again and again would be slow.
    passing, others = np.split(tested, [bisect_right(tested, fdr, key=pvalue.__getitem__)])
    while True:
        count = len(passing) + len(others)
        found = passing[: np.searchsorted(benjamini_hochberg(pvalue[passing], count), fdr, "right")]
        out = checks.explained_alone[found] & (verdict.own_pvalue[found] <= _ALONE_LEVEL)
        status[found[out]] = Status.STATIONARY_SERIES
        if compare and len(found) and not out.any():
            if discounted is None:
                discounted = _discounted(rows, verdict, found)
            # The weakest discovery sets the bar, and fewer discoveries raise it.
            failing = discounted[:, found] > fdr * len(found) / count
            out = (failing & (discounted[:, found] > pvalue[found])).any(0)
            status[found[out]] = Status.NOISY_SERIES
            worse = discounted[:, found[out]].argmax(0)
            noisy.append(np.where(worse, rows.x[0, found[out]], rows.y[found[out]]))
        if not out.any():
            break
        passing = np.concatenate([found[~out], passing[len(found) :]])
    if count < len(order):
        rest = np.flatnonzero(status != Status.OK)
        order = np.concatenate(
            [passing, others, rest[np.lexsort((*rows.x[::-1, rest], rows.y[rest], status[rest]))]]
        )
    qvalue = pvalue[order]
    qvalue[:count], qvalue[count:] = benjamini_hochberg(qvalue[:count]), np.nan
    return Ranking(order, qvalue, np.unique(np.concatenate(noisy)))


def _by_pvalue(rows: Findings, verdict: Verdict, method: StagedMethod) -> np.ndarray:
    """The tested rows by p-value, then by the statistic and then by name; and then the others.

    Sorting values is far quicker than finding their order. Positive floats sort as their bits do,
    so each row's number is put in its last bits. Rows that this leaves tied are settled apart.
    """
    pvalue = np.where(verdict.status == Status.OK, verdict.pvalue, np.inf)
    spare = len(pvalue).bit_length()
    keys = pvalue.view(np.int64) >> spare << spare
    keys |= np.arange(len(keys))
    keys.sort()
    order = keys & (2**spare - 1)
    keys >>= spare
    equal = keys[1:] == keys[:-1]
    tied = np.flatnonzero(np.r_[equal, False] | np.r_[False, equal])
    ties, run = order[tied], np.cumsum(np.r_[True, ~equal][tied])
    size = 1 + int(max(rows.y.max(), rows.x.max()))
    ties = ties[np.argsort((run * size + rows.y[ties]) * size + rows.x[0, ties])]
    # Complex numbers sort by their real part and then by the other, quickly if nearly in order.
    exact = pvalue[ties].astype(complex)
    exact.imag = -method.evidence(rows.found.fit.statistic[ties])
    order[tied] = ties[np.argsort(exact, kind="stable")]
    return order


def _discounted(rows: Findings, verdict: Verdict, found: np.ndarray) -> np.ndarray:
    """The p-values, with those of `found` discounted for y's noise and for x's: (2, pair)."""
    pvalue = np.where(verdict.status == Status.OK, verdict.pvalue, np.nan)
    links = Links(rows.y, rows.x[0], pvalue, 1 + max(rows.y.max(), rows.x.max()))
    both, y, x = np.tile(pvalue, (2, 1)), rows.y[found], rows.x[0, found]
    both[:, found] = links.discounted(y, x, pvalue[found]), links.discounted(x, y, pvalue[found])
    return both


def benjamini_hochberg(ascending: np.ndarray, count: int | None = None) -> np.ndarray:
    """The q-values of sorted p-values, which are the smallest of `count` or else all there are.

    Importing scipy.stats for this would slow a cold scan.
    """
    scaled = ascending * (count or len(ascending))
    scaled /= np.arange(1.0, len(ascending) + 1)
    np.minimum.accumulate(scaled[::-1], out=scaled[::-1])
    return scaled
