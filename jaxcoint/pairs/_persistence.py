"""What a rolling scan's windows say together: which pairs recur, and whether finds last."""

from collections import deque
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._errors import bad_value, check_probability
from jaxcoint._names import counted
from jaxcoint.pairs._table import LEVEL, discoveries_text


class Persistence:
    """Counts how often one window's finds pass in the next window that does not overlap it.

    `counts` has `tested` and `passed` there for the discoveries, for the pairs with p <= 0.05, and
    for all pairs. To pass is to have p <= 0.05.
    """

    def __init__(self, distance: int, names: pd.Index) -> None:
        """`distance` is how many windows later that one comes."""
        self._names = names
        self._earlier: deque[dict[str, np.ndarray]] = deque(maxlen=distance)
        self.counts = {
            kind: {"tested": 0, "passed": 0} for kind in ("discoveries", "unadjusted", "all")
        }

    def add(self, table: pd.DataFrame) -> None:
        """Take in the next window's whole table."""
        tested = table[["y", "x", "pvalue", "cointegrated"]].iloc[: table.attrs["counts"]["tested"]]
        y, x = (self._names.get_indexer(tested[side]) for side in "yx")
        pairs, passed = y * len(self._names) + x, tested["pvalue"].to_numpy() <= LEVEL
        if len(self._earlier) == self._earlier.maxlen:
            chosen = {kind: np.isin(pairs, found) for kind, found in self._earlier[0].items()}
            for kind, rows in {**chosen, "all": np.ones(len(pairs), bool)}.items():
                self.counts[kind]["tested"] += int(rows.sum())
                self.counts[kind]["passed"] += int(passed[rows].sum())
        found = tested["cointegrated"].to_numpy()
        self._earlier.append({"discoveries": pairs[found], "unadjusted": pairs[passed]})


def closing_line(windows: list[dict[str, Any]], counts: dict[str, Any], fdr: float) -> str:
    """A rolling scan's counts, in words."""
    tested, found = (sum(one[name] for one in windows) for name in ("tested", "discoveries"))
    line = (
        f"{counted(len(windows), 'window')}, {counted(tested, 'test')}, "
        f"{discoveries_text(found, fdr)} in each window. "
    )
    if not counts["all"]["tested"]:
        return line + "No two windows are free of overlap, so it is not known whether finds last."
    words = {
        "discoveries": ("discovery", "discoveries"),
        "unadjusted": (f"pair that had p <= {LEVEL:g}", f"pairs that had p <= {LEVEL:g}"),
        "all": ("pair in all", "pairs in all"),
    }
    shares = [
        f"{one['passed'] / one['tested']:.1%} of {counted(one['tested'], *words[kind])}"
        for kind, one in counts.items()
        if one["tested"]
    ]
    return (
        f"{line}With p <= {LEVEL:g} in the next window that does not overlap: {'; '.join(shares)}."
    )


def window_numbers(table: pd.DataFrame) -> np.ndarray:
    """Each row's window, from 0. Without `attrs`, a window that kept no row is not counted."""
    codes, ends = pd.factorize(table["end"], sort=True)
    if "windows" not in table.attrs:
        return codes
    labels = [str(end).removesuffix(" 00:00:00") for end in ends]
    places = pd.Index([one["end"] for one in table.attrs["windows"]]).get_indexer(labels)
    return codes if (places < 0).any() else places[codes]


def rolling_summary(table: pd.DataFrame, level: float | None = None) -> pd.DataFrame:
    """One row for each pair of a rolling scan, those that pass in most windows first.

    The columns are `y` and `x`; `windows`, how many it passes in; `latest_run`, the length of its
    latest unbroken run of those, and `latest_end`, the `end` of that run's last window; and
    `best_pvalue`.

    Args:
        table: From `rolling_scan`.
        level: A pair passes with a p-value up to this. By default it must be a discovery.
    """
    needed = ["y", "x", "status", "pvalue", "cointegrated", "end"]
    if not isinstance(table, pd.DataFrame) or not set(needed) <= set(table):
        raise ValueError(f"give a table from rolling_scan, with the columns {', '.join(needed)}")
    if level is not None:
        check_probability("level", level)
        if level > (kept := table.attrs.get("settings", {}).get("max_pvalue") or 1):
            raise bad_value("level", level, f"the table keeps only p-values up to {kept:g}")
    rows = pd.DataFrame({name: table[name].array for name in needed})
    rows = rows.assign(number=window_numbers(table))[rows["status"] == "ok"]
    best = rows.groupby(["y", "x"], sort=False)["pvalue"].min().rename("best_pvalue")
    passed = rows[rows["cointegrated"] if level is None else rows["pvalue"] <= level]
    passed = passed.sort_values("number", kind="stable")
    # Within a run, the window's number and the count of passes so far rise together.
    passed = passed.assign(run=passed["number"] - passed.groupby(["y", "x"], sort=False).cumcount())
    latest = passed["run"] == passed.groupby(["y", "x"], sort=False)["run"].transform("max")
    runs = passed.assign(latest=latest).groupby(["y", "x"], sort=False)
    summary = runs.agg(
        windows=("latest", "size"), latest_run=("latest", "sum"), latest_end=("end", "last")
    )
    summary = summary.reindex(best.index).assign(best_pvalue=best)
    summary[["windows", "latest_run"]] = summary[["windows", "latest_run"]].fillna(0).astype(int)
    ranked = summary.sort_values(["windows", "best_pvalue"], ascending=[False, True], kind="stable")
    return ranked.reset_index()
