"""The full test of listed baskets, in the form that the rules read."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jaxcoint.backends import SeriesStore, backend_for
from jaxcoint.data import Status
from jaxcoint.inference import Verdict
from jaxcoint.pairs._internal import Findings, Plan, benjamini_hochberg

# A smaller relation counts against a basket only from this p-value. A search of a few series makes
# discoveries of far weaker ones, which the parts of a true basket often reach by luck.
_FIRM = 1e-3


class Listed(NamedTuple):
    """A tile of baskets."""

    baskets: np.ndarray

    @property
    def size(self) -> int:
        """How many there are."""
        return len(self.baskets)

    def members(self) -> np.ndarray:
        """A row for each basket: every x, and then y."""
        return self.baskets


def full_test(
    plan: Plan, members: np.ndarray, store: SeriesStore | None = None, **run: Any
) -> tuple[Findings, Verdict]:
    """Test baskets with the options of `Plan.run`.

    With a `store` they are a check on other baskets, which is made on the host with no holdout.
    """
    job, step = plan.job, plan.request.chunk_size
    tiles = [Listed(members[i : i + step]) for i in range(0, len(members), step)]
    backend = backend_for(job.method, len(members), plan.request.dtype, shared=store is None)
    job = replace(job, backend=backend, tiles=tiles)
    if store is not None:
        job = replace(job, store=store, held_out=None)
    plan = plan._replace(job=job, selection=plan.selection._replace(tiles=tiles))
    return plan.findings(plan.run(**run))


def usable_pvalues(verdict: Verdict) -> np.ndarray:
    """The p-values, with 1 wherever the status is not ok."""
    return np.where(verdict.status == Status.OK, verdict.pvalue, 1.0)


class Tested(NamedTuple):
    """A shortlist after its full test."""

    members: np.ndarray  # a row for each basket: every x, and then y
    score: np.ndarray  # from the screen
    rows: Findings
    verdict: Verdict
    pvalue: np.ndarray  # from `usable_pvalues`
    searched: int  # all the baskets that it was chosen from, less any that could not be tested

    def qvalues(self, ascending: np.ndarray) -> np.ndarray:
        """Of these baskets, by rising p-value. Every other that was searched counts as p = 1."""
        factor = self.searched / max(len(ascending), 1)
        return np.minimum(benjamini_hochberg(self.pvalue[ascending]) * factor, 1)

    def passing(self, fdr: float, among: np.ndarray | None = None) -> np.ndarray:
        """Those that Benjamini and Hochberg's rule accepts, of these baskets or of all."""
        among = np.arange(len(self.members)) if among is None else among
        among = among[np.argsort(self.pvalue[among], kind="stable")]
        return among[self.qvalues(among) <= fdr]

    def bar(self, fdr: float, found: np.ndarray) -> float:
        """The p-value that it takes to be one of these discoveries."""
        return fdr * max(len(found), 1) / max(self.searched, 1)

    def firm(self, fdr: float) -> tuple[np.ndarray, float]:
        """The discoveries that count against a larger basket, and the p-value that it takes."""
        bar = min(self.bar(fdr, self.passing(fdr)), _FIRM)
        return np.flatnonzero(self.pvalue <= bar), bar

    @np.errstate(invalid="ignore")
    def spread(self, values: np.ndarray, place: int) -> np.ndarray:
        """A basket's spread less its mean and any fitted trend, with 0 in its gaps."""
        line, (*x, y) = self.rows.found.fit.estimates, self.members[place]
        spread = values[y] - line.beta[:, place] @ values[x]
        if line.trend_slope is not None:
            spread -= line.trend_slope[place] * np.arange(len(spread))
        present = np.isfinite(spread)
        return np.where(present, spread - spread[present].sum() / present.sum(), 0)


def as_tested(ordered: np.ndarray) -> np.ndarray:
    """Rows of members that start with y, in the order that a backend takes."""
    return np.roll(ordered, -1, -1)


def keys_of(members: np.ndarray) -> np.ndarray:
    """One value for each row of members, which is equal for rows that hold the same series."""
    ordered = np.ascontiguousarray(np.sort(members, -1), np.int32)
    return ordered.view(f"V{4 * ordered.shape[-1]}")[..., 0]
