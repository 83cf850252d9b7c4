"""The caller's table, and any exogenous series, to the rows that the model is fitted to."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._errors import Option, OptionError
from jaxcoint.io._internal import Notes, align, as_panel
from jaxcoint.rank._cases import MAX_SERIES
from jaxcoint.sample import Sample, is_plain, prepare, refuse, sample_of, together, warn


class System(NamedTuple):
    """A few series to be modelled together, over the rows in which none is missing."""

    sample: Sample
    values: np.ndarray  # (row, series)
    times: np.ndarray  # each row's place in the table, which counts the rows left out
    exog: np.ndarray  # (row, exogenous series)
    exog_names: pd.Index

    @property
    def names(self) -> pd.Index:
        """Of the series."""
        return self.sample.names

    @property
    def labels(self) -> pd.Index:
        """Of the rows."""
        return self.sample.index[self.times]


def system_of(data: Any, exog: Any = None) -> System:
    """`exog` is a table, an array, or the names of columns in `data`."""
    sample = _named(data)
    names = [exog] if isinstance(exog, str) else [] if exog is None else exog
    if isinstance(names, list | tuple) and all(isinstance(name, str) for name in names):
        refuse([n for n in names if n not in sample.names], "the data has no exogenous column {}")
        table = sample.prices[list(names)]
        if names:
            sample = sample_of(sample.prices.drop(columns=list(names)), sample.transform)
    else:
        table = _on_rows_of(data, sample, exog_table(exog))
    if not 2 <= (count := len(sample.names)) <= MAX_SERIES:
        raise ValueError(f"the data has {count:,} series; choose 2 to {MAX_SERIES}")

    sample, outside = together(sample), sample_of(table, "none").series
    if sample.complete.any():
        known = ~np.isnan(outside[:, sample.complete])
        refuse(table.columns[~known.any(1)], "the exogenous {} has no numbers in the data's rows")
        refuse(table.columns[np.isinf(outside).any(1)], "an infinite value in the exogenous {}")
        if lacking := (~known.all(0)).sum():
            warn([f"exog lacks a value in {lacking:,} of the rows, which are left out"])
            sample = sample._replace(
                series=np.where(np.isnan(outside).any(0), np.nan, sample.series)
            )
    times = np.flatnonzero(sample.complete)
    return System(sample, sample.series.T[times], times, outside.T[times], table.columns)


def _named(data: Any) -> Sample:
    """Series with no names are y1, y2 and so on."""
    if is_plain(data) and not isinstance(data, Sample):
        advice = f"choose 2 to {MAX_SERIES} series, one in each column"
        try:
            shape = np.shape(data)
        except ValueError:
            raise ValueError(f"the data's rows have unequal lengths; {advice}") from None
        if len(shape) != 2 or not 2 <= shape[1] <= MAX_SERIES:
            raise ValueError(f"the data has shape {shape}; {advice}")
        data = pd.DataFrame(data)
        return prepare(data.rename(columns=lambda i: f"y{i + 1}"))
    sample = prepare(data)
    if isinstance(data, pd.DataFrame | dict) or not sample.names.equals(
        pd.RangeIndex(len(sample.names))
    ):
        return sample
    return prepare(sample.prices.rename(columns=lambda i: f"y{i + 1}"))


def exog_table(exog: Any) -> pd.DataFrame:
    """The series as numbers, in time order if dated. Unnamed ones are x1, x2 and so on."""
    try:
        if is_plain(exog):
            if np.ndim(exog) not in (1, 2):
                raise ValueError(f"it has shape {np.shape(exog)}")
            exog = pd.DataFrame(exog if np.ma.isMaskedArray(exog) else np.asarray(exog))
        table = as_panel(exog, notes := Notes())
        values = sample_of(table, "none").series.T
    except (TypeError, ValueError) as error:
        raise OptionError(Option("exog"), f" must have a column for each series: {error}") from None
    warn(notes.warnings())
    names = [f"x{i + 1}" if name in (i, None) else name for i, name in enumerate(table.columns)]
    return pd.DataFrame(values, table.index, names)


def is_dated(index: pd.Index) -> bool:
    """Whether the rows' labels are dates or periods."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def _on_rows_of(data: Any, sample: Sample, table: pd.DataFrame) -> pd.DataFrame:
    """A row of `table` for each of the sample's: by date, or else as `data` was passed."""
    option, rows, count = Option("exog"), np.arange(len(table)), len(sample.index)
    if is_dated(table.index) and is_dated(sample.index):
        sides = pd.Series(np.arange(count), sample.index), pd.Series(rows, table.index)
        try:
            own, theirs = align(*sides, notes := Notes())
        except ValueError:
            raise OptionError(option, " has none of the data's dates, or repeats one") from None
        warn(notes.warnings())
        shared = table.iloc[theirs.values.astype(int)].set_axis(own.values.astype(int))
        return shared.reindex(range(count))
    if not is_plain(data):
        moved = align(rows, data, Notes())[0]
        rows, labels = moved.values, moved.labels
        # Rows with no dates may have been sorted by their labels.
        if labels is not None and len(labels) == len(rows) and not labels.equals(sample.index):
            rows = rows[labels.argsort(kind="stable")]
    if len(rows) != count:
        sizes = f" has {len(table):,} rows and the data has {count:,}"
        raise OptionError(option, sizes, "; give as many, or give both their dates")
    return table.iloc[rows]
