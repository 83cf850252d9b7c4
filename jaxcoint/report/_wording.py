"""What the terminal and the page both say about a scan."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from jaxcoint._names import counted, first_few, printable
from jaxcoint.baskets import VARIANT, basket_name
from jaxcoint.inference import ROW_SUFFIX
from jaxcoint.sample import label_text, period_text

SCALES = {"log": "log prices", "none": "values as given"}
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


_TREND = Column("trend_slope", "trend", "+.2e", "the slope per row that is taken out of the spread")
_HALF_LIFE = Column("half_life", "half-life", ".1f", "rows for a gap to halve")
_SHARE = Column("y_share", "y's share", ".2f", "the part of a gap's closing that y does")
_ZSCORE = Column("zscore", "z", "+.2f", "the latest spread, in standard deviations from its mean")
HELD_OUT = (
    Column("holdout_pvalue", "later p", "p", "small if the fitted spread kept reverting"),
    Column("holdout_half_life", "later half-life", ".1f", "the half-life in the held-out rows"),
    Column("holdout_shift", "shift", "+.2f", "how far its mean moved, in standard deviations"),
    Column("holdout_sd_ratio", "sd ratio", ".2f", "its later standard deviation over its earlier"),
    Column("holdout_n_obs", "later rows", ",.0f", "held-out rows that the series share"),
)


def members(table: pd.DataFrame) -> list[str]:
    """The columns that name a row's series, with y first."""
    size = table.attrs["settings"].get("size")
    return ["y", *(["x"] if size is None else (f"x{i}" for i in range(1, size)))]


def item(table: pd.DataFrame) -> str:
    """What a row is: a pair or a basket."""
    return "pair" if len(members(table)) == 2 else "basket"


def hedge_ratios(table: pd.DataFrame) -> list[str]:
    """The column of each x's hedge ratio."""
    return [name.replace("x", "beta") for name in members(table)[1:]]


def fitted(table: pd.DataFrame) -> tuple[Column, ...]:
    """The columns that describe this table's fits."""
    ratios = zip(hedge_ratios(table), members(table)[1:], strict=True)
    return (
        Column("pvalue", "p", "p", "how often unrelated random walks look this good"),
        Column("qvalue", "q", "p", f"the false-discovery rate down to this {item(table)}"),
        *(Column(name, name, "#.4g", f"the hedge ratio of {x}") for name, x in ratios),
        *[_TREND] * (_TREND.name in table),
        _HALF_LIFE,
        *[_SHARE] * (_SHARE.name in table and bool(table[_SHARE.name].notna().any())),
        _ZSCORE,
        Column("n_obs", "rows", ",.0f", "rows that the series share"),
        *(_extra(table[name]) for name in table.attrs.get("extras", ()) if name in table),
    )


def _extra(values: pd.Series) -> Column:
    """How to show one of a method's own estimates."""
    name, meaning = str(values.name), "the method's own estimate"
    if name == "break_at":
        meaning = "the first row after the break"
    elif name == "best_fit_at":
        meaning = "the same for the break that fits best, which gives the half-life"
    elif "_before" in name:
        meaning = f"{printable(name.replace('_before', ''))} before the break"
    numeric = values.dtype.kind == "f" and not name.endswith(ROW_SUFFIX)
    return Column(name, printable(name), "#.4g" if numeric else "label", meaning)


def simulated(table: pd.DataFrame) -> str:
    """The caution that heads a scan of the demonstration's market."""
    return f"SIMULATED DATA: a made-up market with planted {item(table)}s, not real prices."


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
    counts, fdr, one = table.attrs["counts"], table.attrs["settings"]["fdr"], item(table)
    if not counts["tested"] and not counts.get("set_aside"):
        least = table.attrs["settings"]["min_overlap"]
        overlap = f" A {one} needs at least {counted(least, 'row')} in common (--min-overlap)."
        reasons = f"No {one} could be tested: {', '.join(counts['skipped'])}."
        return reasons + overlap * ("too few rows" in counts["skipped"])
    if not (found := counts["discoveries"]):
        listed = " The strongest are listed, but luck could explain them." * bool(counts["tested"])
        return f"No {one} is a discovery at a false-discovery rate of {fdr:g}.{listed}"
    count = counted(found, f"{one} is a discovery", f"{one}s are discoveries")
    return f"{count} at a false-discovery rate of {fdr:g}."


def tested(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """The first `most` rows that have results."""
    return table.iloc[(table["status"] == "ok").to_numpy().nonzero()[0][:most]]


def variants_of(table: pd.DataFrame, row: dict[str, Any]) -> pd.DataFrame:
    """The weaker variants of a discovery."""
    if "explained_by" not in table or not row["cointegrated"]:
        return table.iloc[:0]
    name = basket_name(row[member] for member in members(table))
    return table[(table["status"] == VARIANT) & (table["explained_by"] == name)]


def suspects(table: pd.DataFrame, rows: pd.DataFrame) -> set[Any]:
    """The series in `rows` that get the mark which `SUSPECT` explains."""
    flagged = table.attrs["flagged"]
    odd = {*flagged.get("split-like jump", ()), *flagged.get("stale", ())}
    return {name for name in rows[members(table)].to_numpy().ravel() if str(name) in odd}


def against_the_truth(table: pd.DataFrame, planted: Sequence[Sequence[str]]) -> str:
    """Which planted pairs or baskets of a simulated market a scan found and missed."""
    rows = table.loc[table["cointegrated"], members(table)].to_numpy()
    found, truth = set(map(frozenset, rows)), set(map(frozenset, planted))

    def listed(pairs: set[frozenset[str]]) -> str:
        names = sorted("/".join(sorted(map(printable, pair))) for pair in pairs)
        return first_few(names, _PLANTED_SHOWN) or "none"

    number = counted(len(truth), item(table))
    return (
        f"Found {len(found & truth)} of the {number} planted in the simulated data: "
        f"{listed(found & truth)}. Missed: {listed(truth - found)}. "
        f"Found but not planted: {listed(found - truth)}."
    )
