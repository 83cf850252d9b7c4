"""From a tested shortlist to the ranked table."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._errors import Message, Option
from jaxcoint._names import counted
from jaxcoint.baskets._subsets import sufficient_subsets
from jaxcoint.baskets._tested import Tested
from jaxcoint.baskets._variants import stronger_relations
from jaxcoint.data import LABELS, Status
from jaxcoint.pairs._internal import Plan, build_table, discoveries_text, tally_text

# The statuses that only a basket can have.
VARIANT, _SUBSET = "weaker variant", "cointegrated subset"
_OK, _STATIONARY = map(str, LABELS[[Status.OK, Status.STATIONARY_SERIES]])
_HEDGE_RATIOS = {
    "log": "the spread is ln y - beta1 ln x1 - beta2 ln x2 ... - intercept: short each beta of "
    "value in its x per 1 held in y",
    "none": "the spread is y - beta1 x1 - beta2 x2 ... - intercept: short each beta in units of "
    "its x per unit of y",
}
# A discovery this far down the shortlist suggests that there are more beyond its end.
_NEAR_THE_END = 0.8
_CUT_SHORT = Message(
    "a discovery came near the end of the shortlist, so there may be more; lengthen ",
    Option("shortlist"),
)


def basket_name(names: Iterable[Any]) -> str:
    """How `explained_by` names some series, which are given with y first."""
    return " / ".join(map(str, names))


def basket_table(
    plan: Plan, searches: list[Tested], count: int
) -> tuple[pd.DataFrame, list[Message]]:
    """The table of the last search, which covered `count` baskets, and its warnings."""
    baskets, fdr = searches[-1], plan.request.fdr
    status, reasons = _statuses(plan, searches)
    size, ok = len(status), status == _OK
    strength = plan.job.method.evidence(baskets.rows.found.fit.statistic)
    order = np.lexsort((-strength, baskets.verdict.pvalue, baskets.pvalue, ~ok))
    qvalue = np.r_[baskets.qvalues(order[: ok.sum()]), np.full(size - ok.sum(), np.nan)]

    stationary = np.array([series[0] for series in reasons.values() if len(series) == 1], int)
    about, notes = plan.about(baskets.rows, {"stationary": stationary}, "basket")
    if size < baskets.searched and (order[qvalue <= fdr] + 1 > _NEAR_THE_END * size).any():
        notes.append(_CUT_SHORT)
        about["warnings"].append(str(_CUT_SHORT))
    skipped = _tally(status[baskets.rows.found.status != Status.OK])
    aside = _tally(status[~ok & (baskets.rows.found.status == Status.OK)])
    if short := count - baskets.searched - sum(skipped.values()):
        label = str(LABELS[Status.TOO_FEW_ROWS])
        skipped[label] = skipped.get(label, 0) + short

    table = build_table(baskets.rows, baskets.verdict, plan.panel, fdr, order, qvalue)
    names, explained = plan.panel.names.to_numpy(), np.full(size, "", object)
    explained[list(reasons)] = [basket_name(names[np.roll(m, 1)]) for m in reasons.values()]
    table["status"] = status[order].tolist()
    table["explained_by"] = pd.Series(explained[order].tolist()).where(explained[order] != "")
    found = int(table["cointegrated"].sum())
    about["counts"] |= {
        "baskets": count,
        "searched": baskets.searched,
        "shortlisted": size,
        "tested": int(ok.sum()),
        "discoveries": found,
        "set_aside": aside,
        "skipped": skipped,
    }
    about["hedge_ratio"] = _HEDGE_RATIOS[plan.request.transform]
    best = f" and the best {size:,} tested in full" if size < baskets.searched else ""
    about["summary"] = (
        f"{counted(baskets.searched, 'basket')} of {baskets.members.shape[1]} searched{best}; "
        f"{discoveries_text(found, fdr)} over all that were searched."
        f"{tally_text('Set aside', aside)}{tally_text('Skipped', skipped)}"
    )
    table.attrs |= about
    return table, notes


def _statuses(plan: Plan, searches: list[Tested]) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """Each basket's status, and the series that account for it, by its place, if any do."""
    *smaller, baskets = searches
    status = LABELS.astype(object)[baskets.verdict.status]
    subsets = sufficient_subsets(plan, baskets, smaller)
    for place, subset in subsets.items():
        status[place] = _SUBSET if len(subset) > 1 else _STATIONARY
    variants = stronger_relations(plan, searches, np.flatnonzero(status == _OK))
    status[list(variants)] = VARIANT
    return status, subsets | variants


def _tally(status: np.ndarray) -> dict[str, int]:
    return {
        str(label): int(n) for label, n in zip(*np.unique(status, return_counts=True), strict=True)
    }
