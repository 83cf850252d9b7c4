"""What the terminal and the page both say about a scan."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from jaxcoint._names import first_few, printable
from jaxcoint.sample import label_text, period_text

SCALES = {"log": "log prices", "none": "values as given"}
SIMULATED = "SIMULATED DATA: a made-up market with planted pairs, not real prices."
SUSPECT = "! marks a series whose split-like jump or stale run could fake a relation."
_PLANTED_SHOWN = 10


class Column(NamedTuple):
    """How a column of the scan table is shown."""

    name: str
    heading: str
    spec: str
    meaning: str

    def show(self, value: Any) -> str:
        """The value in a few characters."""
        if pd.isna(value):
            return "-"
        if self.spec == "label":
            return label_text(value).removesuffix(".0")
        if math.isinf(value):
            return str(value)
        if self.spec == "p":
            return f"{value:.3f}" if value >= 0.001 else f"{value:.1e}"
        return format(value, self.spec if abs(value) < 1e5 or self.spec == ",.0f" else ".1e")


FITTED = (
    Column("pvalue", "p", "p", "how often unrelated random walks look this good"),
    Column("qvalue", "q", "p", "the false-discovery rate down to this pair"),
    Column("beta", "beta", "#.4g", "the hedge ratio"),
    Column("half_life", "half-life", ".1f", "rows for a gap to halve"),
    Column("zscore", "z", "+.2f", "the latest spread, in standard deviations from its mean"),
    Column("n_obs", "rows", ",.0f", "rows that both series have"),
)
TREND = Column("trend_slope", "trend", "+.2e", "the slope per row that is taken out of the spread")
HELD_OUT = (
    Column("holdout_pvalue", "later p", "p", "small if the fitted spread kept reverting"),
    Column("holdout_half_life", "later half-life", ".1f", "the half-life in the held-out rows"),
    Column("holdout_shift", "shift", "+.2f", "how far its mean moved, in standard deviations"),
    Column("holdout_sd_ratio", "sd ratio", ".2f", "its later standard deviation over its earlier"),
    Column("holdout_n_obs", "later rows", ",.0f", "held-out rows that both series have"),
)


def fitted(table: pd.DataFrame) -> tuple[Column, ...]:
    """The columns that describe this table's fits."""
    return (*FITTED[:3], TREND, *FITTED[3:]) if TREND.name in table else FITTED


def scope(table: pd.DataFrame, series: int | None = None) -> str:
    """What was scanned, and how."""
    settings, series = table.attrs["settings"], series or table.attrs["counts"]["series"]
    how = f"{settings['method']} test on {SCALES[settings['transform']]}"
    terms = ["a linear trend"] * (settings.get("trend") == "ct")
    terms += [f"{settings.get('seasonal')} seasons"] * bool(settings.get("seasonal"))
    how += f", with {' and '.join(terms)}" * bool(terms)
    return f"{series:,} series, {period_text(table.attrs['rows'])}; {how}."


def verdict(table: pd.DataFrame) -> str:
    """Whether anything was found."""
    counts, fdr = table.attrs["counts"], table.attrs["settings"]["fdr"]
    if not counts["tested"]:
        least = table.attrs["settings"]["min_overlap"]
        overlap = f" A pair needs at least {least:,} rows in common (--min-overlap)."
        reasons = f"No pair could be tested: {', '.join(counts['skipped'])}."
        return reasons + overlap * ("too few rows" in counts["skipped"])
    if not (found := counts["discoveries"]):
        return (
            f"No pair is a discovery at a false-discovery rate of {fdr:g}. "
            "The strongest are listed, but luck could explain them."
        )
    count = "1 pair is a discovery" if found == 1 else f"{found:,} pairs are discoveries"
    return f"{count} at a false-discovery rate of {fdr:g}."


def tested(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """The first `most` rows that have figures."""
    return table.iloc[(table["status"] == "ok").to_numpy().nonzero()[0][:most]]


def suspects(table: pd.DataFrame, rows: pd.DataFrame) -> set[Any]:
    """The series in `rows` that get the mark which `SUSPECT` explains."""
    flagged = table.attrs["flagged"]
    odd = {*flagged.get("split-like jump", ()), *flagged.get("stale", ())}
    return {name for name in (*rows["y"], *rows["x"]) if str(name) in odd}


def against_the_truth(table: pd.DataFrame, planted: Sequence[Sequence[str]]) -> str:
    """Which planted pairs of a simulated market a scan found and missed."""
    rows = table.loc[table["cointegrated"], ["y", "x"]].to_numpy()
    found, truth = set(map(frozenset, rows)), set(map(frozenset, planted))

    def listed(pairs: set[frozenset[str]]) -> str:
        names = sorted("/".join(sorted(map(printable, pair))) for pair in pairs)
        return first_few(names, _PLANTED_SHOWN) or "none"

    return (
        f"Found {len(found & truth)} of the {len(truth)} pairs planted in the simulated data: "
        f"{listed(found & truth)}. Missed: {listed(truth - found)}. "
        f"Found but not planted: {listed(found - truth)}."
    )
