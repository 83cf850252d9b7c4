"""The y and x of a relation to one array of series, with clear errors."""

import math
from typing import Any

import jax
import numpy as np

from jaxcoint._limits import MAX_REGRESSORS, check_batch, check_memory, check_size
from jaxcoint.sample._doubts import warn
from jaxcoint.sample._sample import Sample, precision


def gather(y: Any, x: Any) -> Sample:
    """Align, check and stack the arguments of `coint`."""
    index, y_name, x_names = None, list[str](), list[str]()
    if not (is_plain(y) and is_plain(x)):
        from jaxcoint.io._internal import Notes, align

        first, second = align(y, x, notes := Notes())
        warn(notes.warnings())
        y, y_name, index = first.values, first.names, first.labels
        x, x_names = second.values, second.names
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
    check_batch(math.prod(batch), count + 1, length)
    series = np.empty((*batch, count + 1, length))
    series[..., :-1, :], series[..., -1, :] = regressors, y
    defaults = ["x"] if count == 1 else [f"x{i + 1}" for i in range(count)]
    names = *(x_names or defaults), *(y_name or ["y"])
    return Sample(series, names, index, max(precision(y.dtype), precision(x.dtype)))


def is_plain(value: Any) -> bool:
    """Whether `value` has no labels, so that pandas is not needed."""
    if isinstance(value, list | tuple):
        return not (value and hasattr(value[0], "keys"))  # Records, or pandas series.
    if isinstance(value, np.ndarray):
        return not value.dtype.names
    return isinstance(value, jax.Array | range) or np.isscalar(value) or value is None


def _numbers(name: str, value: Any) -> np.ndarray:
    if isinstance(value, np.ndarray) and value.dtype not in (np.float32, np.float64):
        # Converting a broadcast view writes out every element.
        check_memory(8 * value.size, f"the values of {name}", "pass the batch in parts")
    try:
        array = np.asarray(value)
        if array.dtype.kind in "cMm":
            raise TypeError(f"its dtype is {array.dtype}")
        if np.ma.isMaskedArray(value):
            array = np.ma.filled(value.astype(float), np.nan)
        elif array.dtype != np.float32:
            array = array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers in rows of equal length: {error}") from None
    if not array.ndim:
        raise ValueError(f"{name} is a single value; give a series")
    return array
