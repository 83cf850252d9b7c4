"""Rows' labels as a horizontal axis, and long series thinned for drawing."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from jaxcoint.plots._figure import as_text, short

_BUCKETS = 1500


def time_axis(axes: Axes, labels: object) -> np.ndarray:
    """Set up the axis for these dates, periods, numbers or words, and return their positions."""
    index = pd.Index(labels, tupleize_cols=False)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime"):
        index = pd.to_datetime(index, utc=True)
    if isinstance(index, pd.DatetimeIndex) and not index.hasnans:
        locator = AutoDateLocator(maxticks=9, minticks=4)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        return index.tz_localize(None).to_numpy()
    if index.dtype.kind in "iuf":
        return index.to_numpy(float)
    ticks = np.unique(np.linspace(0, len(index) - 1, 6).astype(int))
    axes.set_xticks(ticks, [short(label, 16) for label in index[ticks]], **as_text())
    return np.arange(len(index))


def visible_rows(values: np.ndarray) -> np.ndarray:
    """The rows worth drawing: all, or the ends and each stretch's lowest and highest."""
    size = len(values) // _BUCKETS
    if size < 3:
        return np.arange(len(values))
    stretches = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    starts = size * np.arange(len(stretches))
    extremes = starts + stretches.argmin(1), starts + stretches.argmax(1)
    return np.unique(np.r_[0, *extremes, len(values) - 1])
