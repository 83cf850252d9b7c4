"""An error-correction model's forecasts and impulse responses."""

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jaxcoint.plots._figure import BLUE, GREY, ORANGE, as_text, heading, new_figure, short
from jaxcoint.plots._time_axis import time_axis

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# The past that is shown is so many times as long as the forecast, and at least so many rows.
_PAST_PER_STEP, _FEWEST_ROWS = 4, 40
_PANELS_PER_COLUMN = 6
# A larger grid of responses cannot be read.
_MOST_SERIES = 8


def forecast_figure(
    past: "pd.DataFrame", ahead: "pd.DataFrame", prob: float, *, title: str
) -> "Figure":
    """Draw each column of `past`, and after it the "mean", "lower" and "upper" of `ahead`."""
    past = past.iloc[-max(_PAST_PER_STEP * len(ahead), _FEWEST_ROWS) :]
    labels = past.index.append(ahead.index)
    if ahead.index.name != past.index.name:  # The steps are numbered, so the past counts back.
        labels = np.arange(1 - len(past), len(ahead) + 1)
    size = past.shape[1]
    columns = math.ceil(size / _PANELS_PER_COLUMN)
    rows = math.ceil(size / columns)
    figure = new_figure(4.5 * (columns + 1), 0.9 + 1.7 * rows)
    _title(figure, f"{textwrap.fill(short(title, 170), 90)}\nForecasts with {100 * prob:g}% bands")
    for i, name in enumerate(past):
        axes = figure.add_subplot(rows, columns, i + 1)
        times, values = time_axis(axes, labels), past.iloc[:, i].to_numpy()
        parts = (ahead[part].iloc[:, i] for part in ("mean", "lower", "upper"))
        mean, lower, upper = (np.r_[values[-1], part] for part in parts)
        axes.plot(times[: len(past)], values, color=BLUE, lw=1.2)
        axes.plot(times[len(past) - 1 :], mean, color=ORANGE, lw=1.4)
        axes.fill_between(times[len(past) - 1 :], lower, upper, color=ORANGE, alpha=0.2, lw=0)
        axes.margins(x=0)
        heading(axes, short(name))
    return figure


def response_figure(
    curves: np.ndarray, names: Sequence[object], prob: float, orthogonal: bool
) -> "Figure":
    """Draw the estimates and their lower and upper bounds, as (3, step, response, shock)."""
    size = min(len(names), _MOST_SERIES)
    figure = new_figure(max(2.2 * size + 0.6, 7.5), max(1.7 * size + 0.9, 5))
    shocks = "orthogonal shocks of one standard deviation" if orthogonal else "shocks of one unit"
    part = f"\nThe first {size} of {len(names)} series" * (size < len(names))
    _title(figure, f"Responses to {shocks}, with {100 * prob:g}% bands{part}")
    grid, steps = figure.subplots(size, size, sharex=True), np.arange(curves.shape[1])
    for (response, shock), axes in np.ndenumerate(grid):
        estimate, lower, upper = curves[:, :, response, shock]
        axes.axhline(0, color=GREY, lw=0.8, ls=":")
        axes.plot(steps, estimate, color=BLUE, lw=1.4)
        axes.fill_between(steps, lower, upper, color=BLUE, alpha=0.2, lw=0)
        axes.margins(x=0)
        axes.locator_params("x", integer=True, nbins=5)
        heading(axes, "" if response else f"Shock to {short(names[shock], 16)}")
        if not shock:
            axes.set_ylabel(short(names[response], 16), size=10, **as_text())
    figure.supxlabel("Rows after the shock", size=9)
    return figure


def _title(figure: "Figure", text: str) -> None:
    figure.suptitle(text, size=11, weight="bold", **as_text())
