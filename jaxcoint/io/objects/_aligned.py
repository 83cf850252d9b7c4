"""The two arguments of `coint` on the same rows, in time order."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint.io._context import Notes, quoted
from jaxcoint.io.cells._days import on_naive_dates
from jaxcoint.io.cells._periods import by_period
from jaxcoint.io.objects._native import is_xarray, time_dimension, to_pandas, with_time_index
from jaxcoint.io.objects._shapes import is_time
from jaxcoint.io.objects._tables import as_frame, as_panel, by_row_label, source_rows


class Argument(NamedTuple):
    """Values with time on `axis`, the names of their series, and the labels of their rows."""

    values: Any
    names: list[str]
    axis: int = 0
    labels: pd.Index | None = None
    table: pd.DataFrame | pd.Series | None = None  # as passed, if its rows have labels

    def take(self, rows: np.ndarray) -> "Argument":
        index = None if self.labels is None else self.labels[rows]
        return self._replace(values=self.values.take(rows, self.axis), labels=index)

    @property
    def dated(self) -> bool:
        return self.labels is not None and is_time(self.labels.dtype)


def align(y: Any, x: Any, notes: Notes) -> tuple[Argument, Argument]:
    """Understand `y` and `x` as tables, and keep the rows that they share, in time order.

    One that has no labels goes row for row with the other, and is put in order with it.
    """
    if is_xarray(y) and is_xarray(x):
        x = _like(x, y)
    y = _argument(y, notes, None)
    x = _argument(x, notes, y.values.ndim)
    if _leads(y, x):
        return y, _following(x, y)
    if _leads(x, y):
        return _following(y, x), x
    return (y, x) if y.labels is None else _shared(y, x, notes)


def _argument(value: Any, notes: Notes, y_axes: int | None) -> Argument:
    """`y`, or `x` if the number of y's axes is given."""
    if is_xarray(value) and getattr(value, "ndim", 0) > 1 and y_axes != 1:
        return _batch(value, notes, regressors=y_axes is not None and value.ndim > y_axes)
    if isinstance(value, list | tuple) and value and all(isinstance(v, pd.Series) for v in value):
        table = as_frame(dict(enumerate(value)), notes)
        panel = as_panel(table, notes)
        return Argument(panel.to_numpy(float, na_value=np.nan).T, [], 1, panel.index, table)
    table = as_frame(value, notes) if isinstance(value, Mapping) else to_pandas(value)
    if table is None or (table.ndim == 1 and table.dtype.kind in "cmM"):
        values = value if np.ma.isMaskedArray(value) else np.asarray(value)
        values = values[:, 0] if y_axes is None and values.shape[1:] == (1,) else values
        return Argument(values, [], values.ndim - 1 - (y_axes is not None and values.ndim > y_axes))
    # A series is values whatever its name, even "ticker" or "date".
    frame = table.to_frame("series") if table.ndim == 1 else table
    panel = frame if _are_ticks(frame) else as_panel(frame, notes, lone=y_axes is None)
    if y_axes is None and panel.shape[1] != 1:
        raise ValueError(
            f"y has {panel.shape[1]} columns; give one series, or use scan for a panel"
        )
    names = [str(name) for name in panel.columns if name is not None]
    lone = panel.shape[1] == 1 and (table.ndim == 1 or y_axes is None)
    if lone and table.ndim == 1:
        names = [] if table.name is None else [str(table.name)]
    if y_axes and not is_time(panel.index.dtype):
        unused = [str(name) for name in frame.columns if name not in panel.columns]
        notes.add("Columns of x that are not regressors", *unused, loud=True)
    words = any(dtype.kind == "O" for dtype in frame.dtypes)
    for name, column in panel.items():
        if column.dtype.kind not in "fiub" or (words and column.isna().all()):
            which = "y" if y_axes is None else "x" if lone else f"column {quoted(name)} of x"
            raise ValueError(f"{which} must be real numbers, but holds none")
    dtype = np.float32 if set(panel.dtypes) == {np.dtype(np.float32)} else float
    values = panel.to_numpy(float, na_value=np.nan).astype(dtype, copy=False)
    values = values[:, 0] if lone else values
    counted = panel.index.equals(pd.RangeIndex(len(table)))
    if counted and not isinstance(value, pd.Series | pd.DataFrame):
        return Argument(values, names)
    return Argument(values, names, 0, panel.index, table)


def _are_ticks(frame: pd.DataFrame) -> bool:
    """Whether rows in time order share stamps. They can only be paired as they stand."""
    index = frame.index
    if index.dtype.kind != "M" or index.is_unique or not index.is_monotonic_increasing:
        return False
    return frame.columns.nlevels == 1 and all(dtype.kind == "f" for dtype in frame.dtypes)


def _like(x: Any, y: Any) -> Any:
    """An xarray `x` with its batch dimensions, and their labels, in the order of y's."""
    if getattr(y, "ndim", 0) < 2 or not hasattr(x, "ndim") or not set(y.dims) <= set(x.dims):
        return x
    for name in set(x.indexes) & set(y.indexes) & set(y.dims) - {time_dimension(y)}:
        if y.indexes[name].is_unique and set(x.indexes[name]) == set(y.indexes[name]):
            x = x.sel({name: y.indexes[name]})
    return x.transpose(*y.dims, ...)


def _batch(array: Any, notes: Notes, *, regressors: bool) -> Argument:
    """An xarray batch, with its time dimension moved to where `coint` expects it."""
    axis = array.ndim - 1 - regressors
    time = time_dimension(array) or array.dims[axis]
    array = with_time_index(array, time)
    values = np.moveaxis(array.values, array.dims.index(time), axis)
    if time not in array.indexes:
        return Argument(values, [], axis)
    table = pd.Series(np.arange(array.sizes[time]) + 0.5, array.indexes[time])
    order = as_panel(table, notes)
    return Argument(values.take(order.iloc[:, 0].astype(int), axis), [], axis, order.index, table)


def _leads(one: Argument, other: Argument) -> bool:
    """Whether `other` has no labels, or is a column of the table that gave `one` its dates."""
    if one.table is None or other.table is None:
        return one.table is not None
    return one.dated and not other.dated and one.table.index.equals(other.table.index)


def _following(other: Argument, lead: Argument) -> Argument:
    assert lead.table is not None and lead.labels is not None
    fits = other.axis >= 0 and other.values.shape[other.axis] == len(lead.table)
    if fits and not lead.labels.equals(lead.table.index):
        return other.take(source_rows(lead.table))._replace(labels=lead.labels)
    return other._replace(labels=lead.labels)  # If it does not fit, the caller reports the shapes.


def _shared(y: Argument, x: Argument, notes: Notes) -> tuple[Argument, Argument]:
    assert y.labels is not None and x.labels is not None
    if not y.labels.equals(x.labels):
        if y.labels.has_duplicates or x.labels.has_duplicates:
            raise ValueError("y and x cannot be aligned, as an index has duplicate labels")
        if y.dated and x.dated:
            y, x = _same_periods(*_comparable(y, x, notes), notes)
        assert y.labels is not None and x.labels is not None
        places = x.labels.get_indexer(y.labels) if y.dated == x.dated else np.full(1, -1)
        if (places < 0).all():
            raise ValueError("too few rows: the indexes of y and x have no label in common")
        y, x = y.take(np.flatnonzero(places >= 0)), x.take(places[places >= 0])
    else:  # Two columns of one table may have their prices in different rows.
        y, x = _same_periods(y, x, notes)
    if y.dated:
        return y, x
    rows = by_row_label(_positions(y), notes).iloc[:, 0].to_numpy()
    return y.take(rows), x.take(rows)


def _positions(argument: Argument) -> pd.DataFrame:
    rows = np.arange(argument.values.shape[argument.axis])
    return pd.DataFrame({", ".join(argument.names) or "a series": rows}, argument.labels)


def _comparable(y: Argument, x: Argument, notes: Notes) -> tuple[Argument, Argument]:
    """Both on dates alone if they are daily, and otherwise on instants."""
    first, second = given = [_positions(one) for one in (y, x)]
    zones = [getattr(rows.index, "tz", None) for rows in given]
    periods = [isinstance(rows.index, pd.PeriodIndex) for rows in given]
    if all(periods) or (not any(periods) and zones[0] == zones[1] and _at_midnight(first, second)):
        return y, x
    first, second = (on_naive_dates(rows, notes) for rows in given)
    if _at_midnight(first) != _at_midnight(second):
        finer = "x" if _at_midnight(first) else "y"
        notes.add("Daily prices were paired with the midnights of intraday ones", finer, loud=True)
    elif not _at_midnight(first):
        if all(zones):
            return y, x
        if any(zones):
            notes.add("Times with no zone were taken as UTC", "x" if zones[0] else "y", loud=True)
    y, x = y.take(first.iloc[:, 0].to_numpy()), x.take(second.iloc[:, 0].to_numpy())
    return y._replace(labels=first.index), x._replace(labels=second.index)


def _same_periods(y: Argument, x: Argument, notes: Notes) -> tuple[Argument, Argument]:
    """Both on one date for each month, quarter or year, if they date it by different days."""
    rows = {}
    for name, one in (("y", y), ("x", x)):
        if not isinstance(one.labels, pd.DatetimeIndex) or not one.labels.is_unique:
            return y, x
        gaps = pd.isna(np.moveaxis(one.values, one.axis, 0))
        rows[name] = np.flatnonzero(~gaps.all(axis=tuple(range(1, gaps.ndim))))
    assert y.labels is not None and x.labels is not None
    dates = {"y": y.labels[rows["y"]], "x": x.labels[rows["x"]]}
    if dates["y"].equals(dates["x"]):
        return y, x
    both = pd.concat({name: pd.Series(rows[name], dates[name]) for name in rows}, axis=1, sort=True)
    if (matched := by_period(both, notes)) is both:
        return y, x
    matched = matched.dropna().astype(int)
    y, x = y.take(matched["y"].to_numpy()), x.take(matched["x"].to_numpy())
    return y._replace(labels=matched.index), x._replace(labels=matched.index)


def _at_midnight(*tables: pd.DataFrame) -> bool:
    return all(table.index.is_normalized for table in tables)
