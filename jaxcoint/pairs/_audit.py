"""What a scan finds in copies of the caller's own data that hold no cointegration."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._errors import check_count
from jaxcoint.data import moves_of
from jaxcoint.pairs._plan import Plan
from jaxcoint.pairs._table import LEVEL
from jaxcoint.sample import Sample, prepare, sample_of


def flipped_market(prices: Any, seed: int = 0, *, transform: str = "log") -> pd.DataFrame:
    """The prices with each row's moves multiplied by one random sign, the same for every series.

    Volatility, crashes, jumps and the correlation between series all survive. No pair is
    cointegrated, so every discovery in a scan of the result is false.

    Args:
        prices: Any table that `scan` takes. Gaps stay, and each series keeps its first value.
        seed: The same seed gives the same signs.
        transform: "log" flips log returns, and "none" differences. A series with a price that has
            no log, or with an infinity, has a gap in that row.
    """
    check_count("seed", seed, 0)
    return _flipped(prepare(prices, transform=transform), seed, transform)


def _flipped(panel: Sample, seed: int, transform: str) -> pd.DataFrame:
    values = np.where(np.isfinite(panel.series), panel.series, np.nan)
    present = ~np.isnan(values)
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], values.shape[1])
    first = np.take_along_axis(values, present.argmax(1)[:, None], 1)
    walks = np.where(present, first + np.nancumsum(moves_of(values) * signs, 1), np.nan)
    return pd.DataFrame(
        (np.exp(walks) if transform == "log" else walks).T, panel.index, panel.names
    )


def add_audit(
    table: pd.DataFrame, plan: Plan, copies: int, checkpoint: Any, run: dict[str, Any]
) -> None:
    """Scan flipped copies as `plan` scans the data, and put what they find in the table's `attrs`.

    Copy i is `flipped_market` with the scan's seed plus i, and has a checkpoint of its own inside
    the scan's.
    """
    request, cut = (
        plan.request._replace(method=plan.job.method, holdout=None),
        plan.cut,
    )
    found: dict[str, list[int]] = {"discoveries": [], "unadjusted": []}
    for copy in range(copies):
        prices = _flipped(plan.panel, request.method.seed + copy, request.transform).iloc[:cut]
        lucky = Plan.of(sample_of(prices, request.transform), request, plan.selection, copies)
        kept = None if checkpoint is None else Path(checkpoint, f"audit-{copy}")
        chunks = lucky.run(f"pairs of flipped copy {copy + 1}", checkpoint=kept, **run)
        counts = lucky.table(chunks)[0].attrs["counts"]
        for name, values in found.items():
            values.append(counts[name])
    table.attrs["audit"] = {"copies": int(copies), **found}
    table.attrs["summary"] += " " + audit_line(table.attrs["audit"])


def audit_line(audit: dict[str, Any]) -> str:
    """What luck alone found, in a sentence."""
    copies, found = audit["copies"], np.array(audit["discoveries"])
    passing = np.mean(audit["unadjusted"])
    made = "made no discovery"
    if found.any():
        made = f"made discoveries in {np.count_nonzero(found):,} (at most {found.max():,} in one)"
    return (
        f"Audit: in {copies:,} flipped {'copy' if copies == 1 else 'copies'} of the data, "
        f"luck alone {made}, and on average {passing:,.0f} pairs had p <= {LEVEL:g}."
    )
