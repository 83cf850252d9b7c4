"""What a scan finds in copies of the caller's own data that hold no cointegration."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._errors import check_count
from jaxcoint._names import counted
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
    table: pd.DataFrame,
    plan: Plan,
    copies: int,
    search: Callable[[Plan, str, Path | None], pd.DataFrame],
    checkpoint: Any,
) -> None:
    """Search flipped copies as the data were, and put what they find in the table's `attrs`.

    Copy i is `flipped_market` with the scan's seed plus i, and has a checkpoint of its own inside
    the scan's. `search` is given its plan, an ending for labels of progress, and that checkpoint.
    """
    request, counts = plan.request._replace(method=plan.job.method, holdout=None), []
    for copy in range(copies):
        prices = _flipped(plan.panel, request.method.seed + copy, request.transform)
        panel = sample_of(prices.iloc[: plan.cut], request.transform)
        lucky = Plan.of(panel, request, plan.selection, copies)
        kept = None if checkpoint is None else Path(checkpoint, f"audit-{copy}")
        counts.append(search(lucky, f" of flipped copy {copy + 1}", kept).attrs["counts"])
    names = [name for name in ("discoveries", "unadjusted") if name in counts[0]]
    table.attrs["audit"] = {"copies": int(copies), **{n: [c[n] for c in counts] for n in names}}
    table.attrs["summary"] += " " + _audit_line(table.attrs["audit"])


def _audit_line(audit: dict[str, Any]) -> str:
    """What luck alone found, in a sentence."""
    copies = counted(audit["copies"], "flipped copy", "flipped copies")
    found, made = np.array(audit["discoveries"]), "made no discovery"
    if found.any():
        made = f"made discoveries in {np.count_nonzero(found):,} (at most {found.max():,} in one)"
    if "unadjusted" in audit:
        passing = counted(round(np.mean(audit["unadjusted"])), "pair")
        made += f", and on average {passing} had p <= {LEVEL:g}"
    return f"Audit: in {copies} of the data, luck alone {made}."
