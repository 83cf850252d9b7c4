"""From what was found in every pair or basket to the ranked table."""

from functools import partial
from typing import Any

import jax
import numpy as np
import pandas as pd

from jaxcoint._names import counted
from jaxcoint.data import LABELS, Status
from jaxcoint.execution import in_threads
from jaxcoint.inference import Verdict, labelled, reported
from jaxcoint.pairs._holdout import holdout_columns
from jaxcoint.pairs._job import Findings
from jaxcoint.sample import Sample

# The columns after `cointegrated`, of which a table has those that its method and options give.
_COLUMNS = (
    *("log_bayes_factor", "prob_stationary", "beta", "intercept", "half_life"),
    *("beta_sd", "rho", "spread_sd", "zscore", "order", "trend_slope", "y_share"),
    *("r_hat", "ess", "jump_acceptance", "converged"),
)
# The level that the closing line counts lucky passes at.
LEVEL = 0.05


def build_table(
    rows: Findings,
    verdict: Verdict,
    panel: Sample,
    fdr: float,
    order: np.ndarray,
    qvalue: np.ndarray,
) -> pd.DataFrame:
    """The columns in ranked order. To save memory, `rows` is sorted in place and shared.

    `attrs["extras"]` names the columns of a method's own estimates, if it has any.
    """

    def sort(values: np.ndarray) -> None:
        values[...] = values.take(order, -1, mode="clip")

    found = rows.found
    own = [value for value in vars(rows).values() if value is not found]
    shown = jax.tree.leaves((own, found.n_obs, found.fit, found.spread))
    in_threads([partial(sort, values) for values in shown], len(order))
    numbers = {**reported(found.fit), **vars(found.spread)}
    numbers["order"] = np.where(np.isnan(found.fit.prob_stationary), np.nan, rows.order)
    series = [("y", rows.y), *_numbered("x", rows.x)]
    texts = {name: partial(panel.names.array.take, at) for name, at in series}
    texts["status"] = partial(pd.Index(LABELS.tolist()).array.take, verdict.status[order])
    columns = {
        **dict(zip(texts, in_threads(list(texts.values()), len(order)), strict=True)),
        "n_obs": found.n_obs,
        "pvalue": verdict.pvalue[order],
        "qvalue": qvalue,
        "cointegrated": qvalue <= fdr,
        **{
            key: v
            for name in _COLUMNS
            if name in numbers
            for key, v in _numbered(name, numbers[name])
        },
        **({} if rows.holdout is None else holdout_columns(rows.holdout)),
        "statistic": found.fit.statistic,
    }
    if rows.refined is not None:
        columns["refined"] = rows.refined
    extras = {
        f"extra_{name}" if name in columns else name: labelled(extra, row, panel.index)
        for extra, values in (found.fit.estimates.extras or {}).items()
        for name, row in _numbered(extra, values)
    }
    table = pd.DataFrame(columns | extras, copy=False)
    table.attrs = {"extras": list(extras)} if extras else {}
    return table


def _numbered(name: str, values: np.ndarray) -> list[tuple[str, np.ndarray]]:
    """One column, or for a vector such as a basket's beta, beta1, beta2 and so on."""
    rows = np.atleast_2d(values)
    return [(f"{name}{i}" if len(rows) > 1 else name, row) for i, row in enumerate(rows, 1)]


def count(table: pd.DataFrame, status: np.ndarray, fdr: float) -> tuple[dict[str, Any], str]:
    """The scan's counts, and the closing line that states them."""
    by_status = np.bincount(status[status != Status.OK], minlength=len(Status))
    tested, found = len(status) - int(by_status.sum()), int(table["cointegrated"].sum())
    passing = int((table["pvalue"].to_numpy()[:tested] <= LEVEL).sum())
    skipped = {str(label): int(n) for label, n in zip(LABELS[1:], by_status[1:], strict=True) if n}
    counts = {
        "pairs": len(table),
        "tested": tested,
        "discoveries": found,
        "unadjusted": passing,
        "expected_by_luck": LEVEL * tested,
        "skipped": skipped,
    }
    line = (
        f"{counted(tested, 'pair')} tested, {discoveries_text(found, fdr)}; "
        f"{passing:,} with p <= {LEVEL:g}, and about {LEVEL * tested:,.0f} would pass that by luck."
    )
    return counts, line + tally_text("Skipped", skipped)


def discoveries_text(found: int, fdr: float) -> str:
    """Their number and the rate."""
    return f"{counted(found, 'discovery', 'discoveries')} at a false-discovery rate of {fdr:g}"


def tally_text(heading: str, counts: dict[str, int]) -> str:
    """A sentence to follow another, with the rows that have each status, if any do."""
    tally = ", ".join(f"{n:,} ({label})" for label, n in counts.items())
    return f" {heading}: {tally}." * bool(counts)
