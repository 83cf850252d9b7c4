"""A tracked pair: its spells of cointegration, or its drifting line."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxcoint.plots._figure import ABOVE, BLUE, GREEN, GREY, ORANGE, heading, legend, new_figure
from jaxcoint.plots._pair import draw_series
from jaxcoint.plots._time_axis import time_axis, visible_rows

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_Z90 = NormalDist().inv_cdf(0.95)
# Isolated z-scores beyond this are cut off, since one bad tick would flatten the rest.
_WIDEST_Z = 12


def track_figure(
    table: "pd.DataFrame",
    series: np.ndarray,
    names: Sequence[str],
    spells: Sequence[tuple[int, int]] | None,
    *,
    title: str,
) -> "Figure":
    """Draw a table from `track`.

    Args:
        table: A row for each of the T rows. Gaps are left out of the picture.
        series: Shape (2, T): x and then y.
        names: In the same order.
        spells: The positions of each spell's first and last row, or None for the drifting model.
        title: Shown above.
    """
    figure = new_figure(9, 7.6, title)
    panels = figure.subplots(4, sharex=True)
    every = time_axis(panels[-1], table.index)
    complete = table["spread"].notna().to_numpy()
    table, times = table[complete], every[complete]
    draw_series(panels[0], times, series[:, complete], names)
    if spells is None:
        _band(panels[1], times, table, "beta", "Hedge ratio")
        _band(panels[2], times, table, "intercept", "Intercept")
    else:
        keys = _twins(panels[1], times, table, "prob_cointegrated", "Probability of cointegration")
        panels[1].set_ylim(-0.03, 1.03)
        for first, last in spells:
            for axes in panels:
                span = axes.axvspan(every[first], every[last], color=GREEN, alpha=0.13, lw=0)
            keys["spell"] = span
        legend(panels[1], list(keys.values()), list(keys), **ABOVE)
        _band(panels[2], times, table, "beta", "Hedge ratio")
    keys = _twins(panels[3], times, table, "zscore", "Spread, as a z-score", width=0.8)
    low, high = panels[3].get_ylim()
    widest = max(_WIDEST_Z, 1.2 * table["zscore"].abs().quantile(0.99))
    panels[3].set_ylim(np.clip(low, -widest, -2.5), np.clip(high, 2.5, widest))
    for z in -2, 2:
        keys["z = ±2"] = panels[3].axhline(z, color=GREY, linewidth=0.8, ls=":")
    legend(panels[3], list(keys.values()), list(keys), **ABOVE)
    return figure


def _twins(
    axes: "Axes",
    times: np.ndarray,
    table: "pd.DataFrame",
    name: str,
    title: str,
    width: float = 1.4,
) -> dict[str, Any]:
    """Draw a column over its filtered twin, and return the lines by their labels."""
    heading(axes, title)
    axes.margins(x=0)
    lines = {}
    for label, column, colour, size, layer in (
        ("from all rows", name, BLUE, width, 3),
        ("from the past alone", f"{name}_filtered", ORANGE, 0.7, 2),
    ):
        values = table[column].to_numpy()
        rows = visible_rows(values)
        (lines[label],) = axes.plot(times[rows], values[rows], color=colour, lw=size, zorder=layer)
    return lines


def _band(axes: "Axes", times: np.ndarray, table: "pd.DataFrame", name: str, title: str) -> None:
    keys = _twins(axes, times, table, name, title)
    mean, reach = table[name].to_numpy(), _Z90 * table[f"{name}_sd"].to_numpy()
    rows, lower, upper = visible_rows(mean), mean - reach, mean + reach
    keys["90% band"] = axes.fill_between(
        times[rows], lower[rows], upper[rows], color=BLUE, alpha=0.2, lw=0
    )
    # The first filtered values rest on a few rows, and would flatten everything else.
    early, late = np.nanquantile(table[f"{name}_filtered"], (0.03, 0.97))
    low, high = min(lower.min(), early), max(upper.max(), late)
    axes.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))
    legend(axes, list(keys.values()), list(keys), **ABOVE)
