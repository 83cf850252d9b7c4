"""A few named series of prices, made ready for one test."""

import numpy as np
import pandas as pd

from jaxcoint._errors import Message
from jaxcoint.io._internal import listing, quoted
from jaxcoint.pairs import build_panel, describe, period_of
from jaxcoint.report._wording import period


def transformed(prices: pd.DataFrame, transform: str) -> tuple[pd.DataFrame, list[Message]]:
    """The values that a scan would test, and what is odd about them.

    A row that lacks any price is NaN throughout, so that a trend and seasons run on through it.
    Logged series are named "ln ...", so that a formula says so.
    """
    complete = prices.notna().all(axis=1).to_numpy()
    if complete.sum() < 2:
        spans = [f"{quoted(name)} has {_span(prices[name].dropna())}" for name in prices]
        raise ValueError(f"too few rows in common: {'; '.join(spans)}; choose series that overlap")
    panel = build_panel(prices[complete], transform)
    if unlogged := panel.flags.get("non-positive"):
        raise ValueError(
            f"there is a zero or negative price in {listing(list(map(quoted, unlogged)))}, which "
            "has no log; use --transform none, or --absolute if minus signs are only flags"
        )
    values = pd.DataFrame(np.nan, prices.index, panel.names)
    values.iloc[complete] = panel.values.T
    values = values[list(prices)]
    named = values.add_prefix("ln ") if transform == "log" else values
    return named, describe(panel.flags, panel.jumps)


def _span(series: pd.Series) -> str:
    return period(period_of(series.index)) if len(series) else "no rows"
