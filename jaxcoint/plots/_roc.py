"""The figures of the simulation studies: ROC curves, and a pair beside its residual."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from jaxcoint.plots._figure import BLUE, GREEN, GREY, ORANGE, heading, legend, new_figure, short
from jaxcoint.plots._time_axis import time_axis

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PANEL_INCHES, _MOST_COLUMNS = 3.7, 4
_COLOURS = BLUE, "#56b4e9", "#b5569a", ORANGE, GREEN, "black", "#c99700"
_DASHES = "-", "--", ":", "-."


def roc_figure(panels: Mapping[str, Sequence[tuple[str, float, Any, Any]]]) -> "Figure":
    """Titled panels of curves, each (method, area, false rates, true rates)."""
    rows = math.ceil(len(panels) / _MOST_COLUMNS)
    columns = math.ceil(len(panels) / rows)
    figure = new_figure(_PANEL_INCHES * columns, _PANEL_INCHES * rows)
    styles: dict[str, int] = {}
    for position, (title, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, position)
        lines, labels = [], []
        for method, area, false, true in curves:
            turn, colour = divmod(styles.setdefault(method, len(styles)), len(_COLOURS))
            dashes = _DASHES[turn % len(_DASHES)]
            lines += axes.plot(false, true, color=_COLOURS[colour], ls=dashes, lw=1.3)
            labels.append(f"{short(method, 34)} ({area:.3f})")
        axes.plot([0, 1], [0, 1], color=GREY, alpha=0.3, lw=0.8, zorder=0)
        axes.set(xlabel="false-positive rate", ylabel="true-positive rate")
        axes.set(xlim=(-0.01, 1), ylim=(0, 1.01))
        heading(axes, short(title, 44))
        legend(axes, lines, labels, loc="lower right", title="method (AUC)", title_fontsize=8.5)
    return figure


def residual_figure(pair: "pd.DataFrame", band: "pd.DataFrame", about: str, found: str) -> "Figure":
    """Two series, and beside them the residual's mean, lower and upper; each under a heading."""
    figure = new_figure(3 * _PANEL_INCHES, _PANEL_INCHES)
    left, right = figure.subplots(1, 2)
    times = time_axis(left, pair.index)
    lines = [
        left.plot(times, pair.iloc[:, i].to_numpy(float), color=colour, lw=1.1)[0]
        for i, colour in enumerate((BLUE, ORANGE))
    ]
    heading(left, about)
    legend(left, lines, list(map(short, pair.columns)))

    times = time_axis(right, band.index)
    shaded = right.fill_between(times, band["lower"], band["upper"], color=BLUE, alpha=0.22, lw=0)
    (mean,) = right.plot(times, band["mean"], color="black", lw=1.1)
    heading(right, found)
    legend(right, [mean, shaded], ["posterior mean", "±3 sd"])
    return figure
