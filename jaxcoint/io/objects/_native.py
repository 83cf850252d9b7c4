"""Other libraries' tables as pandas ones, with nothing about their content decided yet."""

import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint.io.cells._calendar import is_date
from jaxcoint.io.cells._numbers import is_number
from jaxcoint.io.cells._words import DATE, key


def is_xarray(value: Any) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(value, xarray.DataArray | xarray.Dataset)


def as_table(value: Any) -> pd.DataFrame | pd.Series | Mapping[Any, Any] | None:
    """The table that `value` is, or None if it names files. A stream can be read only once."""
    if isinstance(value, str | os.PathLike):
        return None
    table = to_pandas(value)
    first = table.head(1) if isinstance(table, pd.Series) else ()
    if any(isinstance(cell, str | os.PathLike) and not is_number(str(cell)) for cell in first):
        return None
    return value if isinstance(value, Mapping) else table


def to_pandas(value: Any) -> pd.DataFrame | pd.Series | None:
    """A table or a named series of any kind as a pandas one, or None if `value` is neither."""
    if isinstance(value, pd.DataFrame | pd.Series):
        return value
    if is_xarray(value):
        return _from_xarray(value)
    if isinstance(value, np.ndarray):
        return pd.DataFrame(value) if value.dtype.names else None
    if isinstance(value, list | tuple):
        return pd.DataFrame(list(value)) if value and isinstance(value[0], dict) else None
    if isinstance(value, Mapping):
        return None
    import narwhals.stable.v2 as nw

    table = nw.from_native(value, allow_series=True, pass_through=True)
    if isinstance(table, nw.LazyFrame):
        table = table.collect()
    if isinstance(table, nw.Series):
        return _column(table)
    if not isinstance(table, nw.DataFrame):
        if not hasattr(value, "__arrow_c_stream__"):
            return None
        table = nw.from_arrow(value, backend="pyarrow")
    if table.implementation.is_pandas_like():  # These have an index to keep.
        return table.to_pandas()
    return pd.DataFrame({name: _column(table[name]) for name in table.columns})


def _column(column: Any) -> pd.Series:
    """A Narwhals series, by way of NumPy so that polars needs no pyarrow."""
    import narwhals.stable.v2 as nw

    dtype = column.dtype
    if dtype.is_numeric():
        values = column if dtype.is_integer() or dtype.is_float() else column.cast(nw.Float64)
        values = values.to_numpy()
    elif dtype == nw.Datetime and dtype.time_zone:
        utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        values = pd.DatetimeIndex(utc, tz="UTC").tz_convert(dtype.time_zone)
    else:
        values = column.to_numpy() if dtype in (nw.Date, nw.Datetime) else column.to_list()
    return pd.Series(values, name=column.name or None)


def time_dimension(array: Any) -> Any:
    """The dimension of an xarray object that has dates for labels or is named so, or None."""
    for labels in (labels for labels in array.coords.values() if labels.ndim == 1 and labels.size):
        if labels.dtype.kind == "M" or is_date(str(labels.values[0])):
            return labels.dims[0]
    return next((name for name in array.dims if key(str(name)) in DATE), None)


def with_time_index(array: Any, time: Any) -> Any:
    """An xarray object with no coordinates but its indexes, and dates as that of `time`."""
    dates = [n for n, c in array.coords.items() if c.dims == (time,) and c.dtype.kind == "M"]
    if dates and time not in dates:
        array = array.assign_coords({time: array[dates[0]].values})
    return array.reset_coords(drop=True)


def _from_xarray(array: Any) -> pd.DataFrame | pd.Series | None:
    if not array.dims:
        return None
    time = time_dimension(array) or next(iter(array.dims))
    array = with_time_index(array, time).transpose(time, ...)
    if hasattr(array, "data_vars"):
        table = array.to_dataframe([time, *(name for name in array.dims if name != time)])
    elif array.ndim <= 2:
        table = array.to_pandas()
    else:
        table = array.to_series()
    if table.index.nlevels > 1:
        table = table.unstack(list(range(1, table.index.nlevels)))
    return table if time in array.indexes else table.rename_axis(None)
