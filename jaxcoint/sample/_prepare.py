"""`prepare`: any table, or a y and an x, to a `Sample`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from jaxcoint._names import first_few
from jaxcoint.sample._arrays import gather
from jaxcoint.sample._doubts import warn
from jaxcoint.sample._rows import between, period_of, period_text
from jaxcoint.sample._sample import AS_GIVEN, TRANSFORMS, Sample, precision

_MOST_CULPRITS = 12


def prepare(
    *data: Any, transform: str = AS_GIVEN, start: Any = None, end: Any = None, by_name: bool = False
) -> Sample:
    """Find the dates and names, and put the rows in time order. Warns of what is dropped or moved.

    Args:
        data: One table with a column per series, which the options apply to; or y and x, as
            `coint` takes them. If the first is a `Sample` already, it is returned.
        transform: "log" or "none", for prices. A price with no log becomes minus infinity.
        start: The first date to use.
        end: The last date to use.
        by_name: Sort the series, so that nothing depends on the order of the columns.
    """
    if isinstance(data[0], Sample):
        return data[0]
    if len(data) == 2:
        return gather(*data)
    if transform is not AS_GIVEN and transform not in TRANSFORMS:
        raise ValueError(f"unknown transform {transform!r}; choose from {', '.join(TRANSFORMS)}")
    from jaxcoint.io._internal import Notes, as_panel, by_row_label

    prices = by_row_label(as_panel(data[0], notes := Notes()), notes)
    warn(notes.warnings())
    prices = between(prices, start, end)
    if by_name:
        prices = prices.iloc[:, np.argsort(prices.columns.astype(str))]
    return sample_of(prices, transform)


def sample_of(prices: Any, transform: str) -> Sample:
    """The last step of `prepare`, for a DataFrame whose rows and columns are settled."""
    eps = max(map(precision, set(prices.dtypes)), default=0.0)
    if any(dtype.kind not in "fiu" for dtype in prices.dtypes):
        prices = prices.apply(_as_numbers)
    series = np.array(prices.to_numpy(float, na_value=np.nan).T, order="C")
    if transform == "log":
        with np.errstate(divide="ignore"):
            np.log(np.maximum(series, 0, out=series), out=series)
    return Sample(series, prices.columns, prices.index, eps, transform, prices)


def _as_numbers(column: Any) -> Any:
    """A column with a gap for each cell that is no number."""
    import pandas as pd

    if column.dtype.kind == "c":
        refuse([column.name], "complex values in {}; give real ones")
    if column.dtype.kind == "M":
        return column.isna() * np.nan
    return pd.to_numeric(column, errors="coerce")


def together(sample: Sample) -> Sample:
    """A table's series for one test of them all, which cannot pass over a bad one as a search does.

    A row that lacks any value is NaN throughout, so that a trend and seasons run on through it.
    Logged series are named "ln ...", so that a formula says so.
    """
    names, complete = sample.names, sample.complete

    def held(name: Any, values: np.ndarray) -> str:
        rows = sample.index[~np.isnan(values)]
        span = len(rows) and period_text(period_of(rows))
        return f"{name!r} has {span}" if span else f"no numbers in {name!r}"

    if complete.sum() < 2 <= len(complete):
        spans = "; ".join(map(held, names, sample.series))
        raise ValueError(f"too few rows in common: {spans}; choose series that overlap")
    series = np.where(complete, sample.series, np.nan)
    if sample.transform == "log":
        refuse(
            names[np.isneginf(series).any(1)],
            "there is a zero or negative price in {}, which has no log; use --transform none, or "
            "--absolute if minus signs are only flags",
        )
    refuse(names[np.isinf(series).any(1)], "an infinite value in {}; mark it missing (NaN)")
    shown = names.map("ln {}".format) if sample.transform == "log" else names
    return sample._replace(series=series, names=shown)


def refuse(culprits: Iterable[object], message: str) -> None:
    """Raise ValueError if there are any `culprits`, with their names in the message's braces."""
    if names := [repr(str(name)) for name in culprits]:
        raise ValueError(message.format(first_few(names, _MOST_CULPRITS)))
