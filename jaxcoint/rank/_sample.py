"""The caller's table to the complete rows of 2 to 12 numeric series, with clear errors."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint.io._internal import listing, quoted
from jaxcoint.pairs import build_panel, window
from jaxcoint.rank._cases import MAX_SERIES


class Sample(NamedTuple):
    """The rows in which no series is missing."""

    values: np.ndarray  # (row, series)
    times: np.ndarray  # each row's place in the table, which counts the rows left out
    names: pd.Index
    eps: float  # the precision in which the values were stored


def table_of(data: Any, start: Any = None, end: Any = None) -> pd.DataFrame:
    """The data as a table in time order, if it has a number of series that can be tested."""
    advice = f"choose 2 to {MAX_SERIES} series, one in each column"
    if not isinstance(data, pd.DataFrame | dict):
        try:
            shape = np.shape(data)
        except ValueError:
            raise ValueError(f"the data's rows have unequal lengths; {advice}") from None
        if len(shape) != 2 or not 2 <= shape[1] <= MAX_SERIES:
            raise ValueError(f"the data has shape {shape}; {advice}")
        data = pd.DataFrame(data).rename(columns=lambda i: f"y{i + 1}")
    table = window(data, start, end)
    if not 2 <= table.shape[1] <= MAX_SERIES:
        raise ValueError(f"the data has {table.shape[1]:,} series; choose 2 to {MAX_SERIES}")
    return table


def sample_of(table: pd.DataFrame) -> Sample:
    """Read the cells as a scan does, and leave out each row that has a missing one."""
    names = table.columns
    refuse(names[[d.kind == "c" for d in table.dtypes]], "complex values in {}; give real ones")
    panel = build_panel(table, "none")
    values = panel.values[panel.names.astype(str).get_indexer(names.astype(str))].T
    missing = np.isnan(values)
    if len(values):
        refuse(names[missing.all(0)], "no numbers in {}; leave it out, or make it the index")
    times = np.flatnonzero(~missing.any(1))
    values = values[times]
    refuse(names[np.isinf(values).any(0)], "an infinite value in {}; mark it missing (NaN)")
    return Sample(values, times, names, panel.eps)


def calendar_doubts(index: pd.Index) -> list[str]:
    """A warning if monthly or quarterly dates skip a period, which shifts every later season."""
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return []
    months = np.diff(12 * index.year + index.month)
    if months.min() not in (1, 3) or not (skips := months > months.min()).any():
        return []
    before = str(index[skips.argmax()]).removesuffix(" 00:00:00")
    return [
        f"the dates skip a period after {before}, and seasons are counted in rows; "
        "add an empty row for each missing period"
    ]


def refuse(culprits: Iterable[object], message: str) -> None:
    """Raise ValueError if there are any `culprits`, with their names in the message's braces."""
    if names := [quoted(name) for name in culprits]:
        raise ValueError(message.format(listing(names, MAX_SERIES)))
