"""`reproduce`: the three experiments of Furmston, Hailes and Morton (2013)."""

import html
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from jaxcoint._errors import CointegrationWarning, check_count
from jaxcoint._extras import require
from jaxcoint.data import Design
from jaxcoint.inference import coint
from jaxcoint.simulation._order_selection import PAPER_LENGTHS, order_selection
from jaxcoint.simulation._plan import MAX_LENGTH, as_list, check_lengths
from jaxcoint.simulation._scenarios import MAX_SELECTED_ORDER
from jaxcoint.simulation._sweep import MAX_DATASETS, MIN_DATASETS, roc_sweep
from jaxcoint.simulation._sweep_result import as_html, as_text, plot_curves

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PARTS = "roc", "order", "real"
# The paper's methods, and the robust test beside them.
_ROC_STUDIES = (
    ("paper-ar1", ("ar1", "ar1-credible", "bracegirdle-barber", "engle-granger", "robust")),
    (("paper-ar3", "paper-ar3-zero-start"), ("gibbs:order=3", "engle-granger", "robust")),
)
_SHORTEST = Design(1, 5).min_observations
_VINTAGE = (
    "the real-data part uses statsmodels' US consumption and income for 1959-2009, "
    "a later vintage than the paper's 1947-1989 series"
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reproduction:
    """The results of the parts that were run.

    Attributes:
        tables: "roc" and "roc_curves", as in a `SweepResult`; "order"; "real" and "real_band".
        figures: "roc" and "real".
        notes: What to know when comparing them with the paper.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: dict[str, "Figure"] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def _summaries(self) -> dict[str, pd.DataFrame]:
        return {part: self.tables[part] for part in PARTS if part in self.tables}

    def __repr__(self) -> str:
        tables = [f"{part}\n{as_text(table)}" for part, table in self._summaries().items()]
        return "\n\n".join(tables + [f"Note: {note}." for note in self.notes])

    def _repr_html_(self) -> str:
        tables = [f"<h4>{part}</h4>{as_html(table)}" for part, table in self._summaries().items()]
        return "".join(tables + [f"<p>Note: {html.escape(note)}.</p>" for note in self.notes])


def reproduce(
    parts: str | Iterable[str] = PARTS,
    *,
    num_datasets: int = 2500,
    length: int = 200,
    order_datasets: int = 250,
    order_lengths: int | Iterable[int] = PAPER_LENGTHS,
    data: pd.DataFrame | None = None,
    intercept: bool = True,
    seed: int = 0,
    progress: bool = False,
) -> Reproduction:
    """Run the paper's experiments, by default at the paper's sizes.

    Args:
        parts: Any of "roc" (the ROC curves at orders 1 and 3), "order" (the order-selection
            table) and "real" (a pair of real series and its residual).
        num_datasets: For each ROC panel.
        length: Observations in each of those. The paper does not give its own.
        order_datasets: For each length of the order-selection table.
        order_lengths: Its lengths.
        data: Two columns, y and then x, used as given. By default, 100 times the logs of the US
            consumption and income series that statsmodels ships.
        intercept: Whether the real pair's relation has a constant.
        seed: For the data and the samplers.
        progress: Whether to report on standard error.
    """
    parts = as_list("part", parts)
    for part in parts:
        if part not in PARTS:
            raise ValueError(f"unknown part {part!r}; choose from {', '.join(PARTS)}")
    check_count("num_datasets", num_datasets, MIN_DATASETS, MAX_DATASETS)
    check_count("order_datasets", order_datasets, MIN_DATASETS, MAX_DATASETS)
    check_count("length", length, _SHORTEST, MAX_LENGTH)
    order_lengths = check_lengths(order_lengths, Design(1, MAX_SELECTED_ORDER).min_observations)
    if data is not None and "real" not in parts:
        raise ValueError("only the part 'real' reads data; add that part, or give no data")
    if set(parts) != {"order"}:
        require("matplotlib", "plot")

    result = Reproduction()
    # First, so that unusable data are refused before the long parts.
    if "real" in parts:
        _real_pair(result, data, intercept, seed)
    if "roc" in parts:
        sweeps = [
            roc_sweep(scenarios, length, methods, num_datasets, seed=seed, progress=progress)
            for scenarios, methods in _ROC_STUDIES
        ]
        table = pd.concat([sweep.table for sweep in sweeps], ignore_index=True)
        curves = pd.concat([sweep.curves for sweep in sweeps], ignore_index=True)
        result.tables.update(roc=table, roc_curves=curves)
        result.figures["roc"] = plot_curves(table, curves)
    if "order" in parts:
        result.tables["order"] = order_selection(order_lengths, order_datasets, seed, progress)
    return result


def _us_consumption_and_income() -> pd.DataFrame:
    macro = require("statsmodels.datasets.macrodata", "reproduce").load_pandas().data
    quarters = pd.PeriodIndex.from_fields(
        year=macro["year"].astype(int), quarter=macro["quarter"].astype(int), freq="Q"
    )
    values = 100 * np.log(macro[["realcons", "realdpi"]].to_numpy())
    names = ["100 ln consumption", "100 ln income"]
    return pd.DataFrame(values, quarters.to_timestamp().rename("date"), names)


def _real_pair(result: Reproduction, data: pd.DataFrame | None, intercept: bool, seed: int) -> None:
    from jaxcoint.plots._internal import residual_figure

    about = "Series"
    if data is None:
        data, about = _us_consumption_and_income(), "US series, a later vintage than the paper's"
        result.notes.append(_VINTAGE)
    if not isinstance(data, pd.DataFrame) or data.shape[1] != 2:
        raise ValueError("data must be a DataFrame with two columns, y and then x")
    y, x = data.iloc[:, 0], data.iloc[:, 1]
    with warnings.catch_warnings(action="ignore", category=CointegrationWarning):
        robust = coint(y, x, method="robust", intercept=intercept)
        fit = coint(
            y, x, method="rjmcmc", max_order=MAX_SELECTED_ORDER, intercept=intercept, seed=seed
        )
    # The advice after each semicolon is about options that only `coint` has.
    result.notes.extend(f"in the real pair, {text.partition(';')[0]}" for text in fit.warnings)
    row = {
        "y": str(y.name),
        "x": str(x.name),
        "n_obs": fit.n_obs,
        "prob_stationary": fit.prob_stationary,
        "pvalue": fit.pvalue,
        "order": fit.order_probs.argmax(),
        "beta": fit.beta[0],
        "beta_sd": fit.beta_sd[0],
        "r_hat": fit.r_hat,
        "robust_pvalue": robust.pvalue,
    }
    band = fit.residual_band().rename_axis(data.index.name or "row")
    result.tables.update(real=pd.DataFrame([row]), real_band=band)
    found = f"Residual: P(stationary) = {fit.prob_stationary:.3f}"
    result.figures["real"] = residual_figure(data.dropna(), band, about, found)
