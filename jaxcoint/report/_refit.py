"""A scan's row fitted again with `coint`, for the draws that the table does not keep."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jaxcoint._errors import CointegrationWarning
from jaxcoint._names import first_few, printable
from jaxcoint._registry import BUILT_IN
from jaxcoint.inference import coint, formula, formula_of, spread_at
from jaxcoint.methods import get
from jaxcoint.methods._internal import MethodWithTerms
from jaxcoint.migrations import first_release
from jaxcoint.report._wording import hedge_ratios, members
from jaxcoint.sample import label_text, prepare, sample_of, together

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# How far a saved statistic may be from its refit, as float32 leaves it.
_ROUNDING = 1e-3
# The settings that are the search's, and not the method's.
_SEARCH = "fdr", "min_overlap", "dtype", "noise_check", "size", "shortlist"
_ADVICE = "pass the prices that were scanned"


def scanned_rows(prices: Any, about: dict[str, Any]) -> pd.DataFrame:
    """The rows of `prices` that the scan with these `attrs` used, held-out ones included."""
    prices = prepare(prices).prices.rename(columns=str)
    first, last = about["rows"], about["holdout_rows"] or about["rows"]
    count = first["count"] + (last["count"] if about["holdout_rows"] else 0)

    def is_at(row: int, label: str) -> bool:
        return label_text(prices.index[row]) == label

    for start in range(len(prices) - count + 1):
        if is_at(start, first["first"]) and is_at(start + count - 1, last["last"]):
            return prices.iloc[start : start + count]
    raise ValueError(f"prices lacks rows from {first['first']} to {last['last']}; {_ADVICE}")


def refit(row: dict[str, Any], prices: pd.DataFrame, table: pd.DataFrame) -> tuple[str, "Figure"]:
    """The formula of a row's spread, and its figure. `prices` is from `scanned_rows`."""
    from jaxcoint.plots._internal import pair_figure

    about, (y, *x), ratios = table.attrs, members(table), hedge_ratios(table)
    names, beta = [str(row[name]) for name in (*x, y)], np.array([row[name] for name in ratios])
    if missing := [name for name in names if name not in prices]:
        raise ValueError(f"prices has no series {missing[0]!r}; {_ADVICE}")
    options = {k: v for k, v in about["settings"].items() if k not in _SEARCH}
    whole = sample_of(prices[names].astype(float), options.pop("transform"))
    earlier = whole.rows(0, about["rows"]["count"])

    def fit(**options: Any) -> Any:
        with warnings.catch_warnings(action="ignore", category=CointegrationWarning):
            return coint(together(earlier), None, **options)

    def differs(result: Any) -> bool:
        # A row that was screened out holds rough results, which its refit need not give.
        if result is None or not row.get("refined", True):
            return False
        error = np.array([row[name.replace("beta", "beta_sd")] for name in ratios])
        if (abs(result.beta - beta) <= error).all():  # A sampler's statistic is not the same twice.
            return False
        # The estimates may have been corrected since the table was saved, but not the statistic.
        same = np.isclose(result.statistic, row.get("statistic", np.nan), _ROUNDING, _ROUNDING)
        return not same or not has_its_spread(result)

    def has_its_spread(result: Any) -> bool:
        """Whether the row's own line gives its `spread_sd`. A statistic is blind to scale."""
        if result.extras or result.seasonal_effects is not None:
            return True
        trend = row.get("trend_slope", 0) * np.arange(earlier.series.shape[1])
        spread = earlier.series[-1] - beta @ earlier.series[:-1] - trend
        return np.isclose(np.nanstd(spread, ddof=1), row["spread_sd"], _ROUNDING)

    # A method of the caller's cannot be rebuilt from its name, so its figure has no posterior.
    result = None
    if options["method"] in BUILT_IN:
        if isinstance(get(**options), MethodWithTerms):
            options.setdefault("seasonal", False)  # The scan has settled that for every pair.
        result = fit(**options)
        if differs(result):  # The table may be from before the method was revised.
            result = fit(method=first_release(result._method))
    if earlier.complete.sum() != row["n_obs"] or differs(result):
        both = f"{first_few([names[-1], *names[:-2]], len(names))} and {printable(names[-2])}"
        raise ValueError(f"the prices of {both} do not give the table's figures; {_ADVICE}")

    time = np.flatnonzero(np.isfinite(whole.series).all(0))
    series = whole.series[:, time]
    shown = [f"ln {name}" if whole.transform == "log" else name for name in names]
    fitted = (
        pd.DataFrame(columns=["lower", "upper"], dtype=float)
        if result is None
        else result.residual_band()
    )
    band = fitted.reset_index(drop=True).reindex(range(len(time)))
    if result is None:
        intercept, slope = row["intercept"], row.get("trend_slope", 0)
        band["mean"] = series[-1] - beta @ series[:-1] - np.nan_to_num(intercept) - slope * time
        text = formula(shown, beta, intercept, slope)
    else:
        band["mean"] = spread_at(result, result.seasonal_effects, series, time)
        text = formula_of(result, shown)
    figure = pair_figure(
        whole.index[time],
        whole.prices.to_numpy()[time].T,
        names,
        band,
        *((None, None) if result is None else result._plotted_draws()),
        title="",
        trend_slope=row.get("trend_slope", 0),
        marks=None if result is None else result._marks(time),
        held_out=len(time) - row["n_obs"],
    )
    return printable(text), figure
