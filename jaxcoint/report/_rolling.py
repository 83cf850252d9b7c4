"""A rolling scan for people: what the terminal and the page show of it."""

from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._names import counted
from jaxcoint.pairs import rolling_summary, window_numbers
from jaxcoint.report import _wording as wording
from jaxcoint.report._wording import Column

_PICTURED, _MOST_ROWS = 25, 500
SUMMARY_COLUMNS = (
    Column("windows", "windows", ",.0f", "windows in which it is a discovery"),
    Column("latest_run", "latest run", ",.0f", "its latest unbroken run of those"),
    Column("latest_end", "until", "label", "the last row of that run"),
    Column("best_pvalue", "best p", "p", "its smallest p-value in any window"),
)


def is_rolling(table: pd.DataFrame) -> bool:
    """Whether the table is from `rolling_scan`."""
    return "windows" in table.attrs


def rolling_scope(table: pd.DataFrame) -> str:
    """What was scanned, and in which windows."""
    settings, windows = table.attrs["settings"], table.attrs["windows"]
    scope = wording.scope(table, windows[-1]["series"])
    return f"{scope} Windows of {settings['window']:,} rows, {settings['step']:,} apart."


def top_pairs(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """The summary's first rows, marked if they are ever discoveries."""
    top = rolling_summary(table).head(most)
    return top.assign(cointegrated=top["windows"] > 0)


def _order_text(top: pd.DataFrame) -> str:
    """What the rows from `top_pairs` are."""
    found = int(top["cointegrated"].sum())
    others = counted(len(top) - found, "pair")
    if not found:
        return f"No pair is a discovery in any window. Showing the best {others} by p-value."
    first = f"The {counted(found, 'pair that is a discovery', 'pairs that are discoveries')}"
    if found == len(top):
        return f"{first} in the most windows."
    return f"{first} in some window, and then the next {others} by p-value."


def rolling_content(table: pd.DataFrame) -> dict[str, Any]:
    """What the page's template needs; `timeline` is a figure, or None with no pair to show."""
    from jaxcoint.plots._internal import timeline_figure

    top, ends = top_pairs(table, _MOST_ROWS), [one["end"] for one in table.attrs["windows"]]
    pictured = pd.MultiIndex.from_frame(top[["y", "x"]].head(_PICTURED))
    place = pictured.get_indexer(pd.MultiIndex.from_arrays([table["y"].array, table["x"].array]))
    shown = (place >= 0) & (table["status"] == "ok").to_numpy()
    cells = place[shown], window_numbers(table)[shown]
    pvalue = np.full((len(pictured), len(ends)), np.nan)
    found = np.zeros(pvalue.shape, bool)
    pvalue[cells], found[cells] = (
        table[name].to_numpy()[shown] for name in ("pvalue", "cointegrated")
    )
    names = [f"{y} / {x}" for y, x in pictured]
    return {
        "scope": rolling_scope(table),
        "order": _order_text(top),
        "columns": SUMMARY_COLUMNS,
        "rows": top.to_dict("records"),
        "suspects": wording.suspects(table, top),
        "timeline": timeline_figure(names, ends, pvalue, found) if names else None,
    }
