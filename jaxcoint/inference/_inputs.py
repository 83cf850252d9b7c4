"""Arrays, lists and pandas objects to one array of series, with clear errors."""

import sys
from typing import Any, NamedTuple

import numpy as np

from jaxcoint._limits import MAX_REGRESSORS, check_size


class Inputs(NamedTuple):
    """The caller's data."""

    series: np.ndarray  # (*batch, series, time), each X and then Y
    names: tuple[str, ...]  # in the same order
    index: Any  # the rows' pandas labels, or None
    eps: float  # the precision in which the values were stored


def gather(y: Any, x: Any) -> Inputs:
    """Align, check and stack the arguments of `coint`."""
    y, x, index = _aligned(y, x)
    y_name, x_names = _names(y), _names(x)
    y, x = _numbers("y", y), _numbers("x", x)
    if x.ndim > y.ndim + 1:
        raise ValueError(f"y has shape {y.shape}, so x cannot have {x.ndim} axes, as in {x.shape}")
    if y.ndim == 2 and y.shape[1] == 1 and len(x) == len(y) > 1:
        y = y[:, 0]
    regressors = np.swapaxes(x, -1, -2) if x.ndim > y.ndim else x[..., None, :]
    count, length = regressors.shape[-2:]
    if length != y.shape[-1]:
        raise ValueError(
            f"unequal lengths: y has {y.shape[-1]} observations and x has {length}; "
            "give y as (..., T) and x as (..., T) or (..., T, regressors)"
        )
    if not 1 <= count <= MAX_REGRESSORS:
        raise ValueError(f"x has {count} regressors; give from 1 to the limit of {MAX_REGRESSORS}")
    check_size(length, count + 1)
    try:
        batch = np.broadcast_shapes(y.shape[:-1], regressors.shape[:-2])
    except ValueError:
        raise ValueError(f"the batch axes of y {y.shape} and x {x.shape} do not match") from None
    if 0 in batch:
        raise ValueError(f"the batch is empty: y has shape {y.shape} and x {x.shape}")
    series = np.empty((*batch, count + 1, length))
    series[..., :-1, :], series[..., -1, :] = regressors, y
    defaults = ["x"] if count == 1 else [f"x{i + 1}" for i in range(count)]
    names = *(x_names or defaults), *(y_name or ["y"])
    return Inputs(series, names, index, max(precision(y.dtype), precision(x.dtype)))


def precision(dtype: Any) -> float:
    """The relative rounding error of values that were stored in this dtype."""
    return float(np.finfo(np.float32 if dtype == np.float32 else float).eps)


def in_time_order(table: Any) -> Any:
    """A pandas object sorted by its index, if the labels are dates or numbers."""
    import pandas as pd

    index = table.index
    if index.is_monotonic_increasing and index.dtype.kind != "O":
        return table
    if index.inferred_type == "string":
        index = pd.to_datetime(index, format="ISO8601", errors="coerce", utc=True)
        if index.hasnans:
            return table
    ordered = index.dtype.kind in "iufMm" or index.inferred_type in ("period", "date", "datetime")
    return table.iloc[index.argsort(kind="stable")] if ordered else table


def _is_pandas(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


def _aligned(y: Any, x: Any) -> tuple[Any, Any, Any]:
    if _is_pandas(y) and y.ndim == 2:
        if y.shape[1] != 1:
            raise ValueError(
                f"y has {y.shape[1]} columns; give one series, or use scan for a panel"
            )
        y = y.iloc[:, 0]
    if not (_is_pandas(y) and _is_pandas(x)):
        return y, x, next((value.index for value in (y, x) if _is_pandas(value)), None)
    if not y.index.equals(x.index):
        if y.index.has_duplicates or x.index.has_duplicates:
            raise ValueError("y and x cannot be aligned, as an index has duplicate labels")
        shared = y.index[y.index.isin(x.index)]
        if shared.empty:
            raise ValueError("too few rows: the indexes of y and x have no label in common")
        y, x = y.loc[shared], x.loc[shared]
    y, x = in_time_order(y), in_time_order(x)
    return y, x, y.index


def _names(value: Any) -> list[str]:
    if not _is_pandas(value):
        return []
    labels = value.columns if value.ndim == 2 else [value.name]
    return [str(label) for label in labels if label is not None]


def _numbers(name: str, value: Any) -> np.ndarray:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "cMm":
            raise TypeError(f"its dtype is {array.dtype}")
        if _is_pandas(value) and array.dtype.kind == "O":
            array = value.astype("Float64").to_numpy(float, na_value=np.nan)
        elif np.ma.isMaskedArray(value):
            array = np.ma.filled(value.astype(float), np.nan)
        elif array.dtype != np.float32:
            array = array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers in rows of equal length: {error}") from None
    if not array.ndim:
        raise ValueError(f"{name} is a single value; give a series")
    return array
