"""One fitted relation: its series, its spread, and the posteriors of beta and the half-life."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxcoint._digits import interval_format
from jaxcoint.plots._figure import (
    ABOVE,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    as_text,
    heading,
    legend,
    new_figure,
    short,
)
from jaxcoint.plots._time_axis import time_axis, visible_rows

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INTERVAL = 0.05, 0.95


def pair_figure(
    index: Any,
    series: np.ndarray,
    names: Sequence[str],
    band: "pd.DataFrame",
    beta_draws: np.ndarray | None,
    half_life_draws: np.ndarray | None,
    *,
    title: str,
    held_out: int = 0,
    trend_slope: float = 0,
    marks: Mapping[str, int] | None = None,
    forecast: "pd.DataFrame | None" = None,
) -> "Figure":
    """Draw a fit.

    Args:
        index: The T rows' labels.
        series: Shape (regressors + 1, T), with Y last.
        names: In the same order.
        band: The spread in each row, in columns mean, lower and upper.
        beta_draws: Shape (draws, regressors); None leaves the posteriors out.
        half_life_draws: Shape (draws,); 0 and infinity are allowed.
        title: Shown above, unless empty.
        held_out: How many of the last rows the fit did not see.
        trend_slope: What has been taken out of the spread, per row.
        marks: The positions of rows to point out, such as that of a break, by name.
        forecast: The spread's mean and 90% band in the rows after the last, in the same columns.
    """
    extra = max(len(names) - 5, 0)
    heights = [1, 1] if beta_draws is None else [1, 1, 0.75 + 0.1 * extra]
    figure = new_figure(9, 4.7 if beta_draws is None else 6.4 + 0.16 * extra, title)
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    top = figure.add_subplot(grid[0, :])
    middle = figure.add_subplot(grid[1, :], sharex=top)
    times = time_axis(middle, index)
    draw_series(top, times, series, names)
    detrended = f", less a trend of {trend_slope:.3g} a row" * bool(trend_slope)
    heading(middle, f"Spread{detrended}")
    keys = _spread(middle, times, band, held_out, marks or {})
    if forecast is not None:
        keys["90% forecast"] = _fan(middle, times, band["mean"].iloc[-1], forecast)
    legend(middle, list(keys.values()), list(keys), **ABOVE)
    if beta_draws is not None:
        _hedge_ratios(figure.add_subplot(grid[2, 0]), beta_draws, names[:-1])
    if half_life_draws is not None and not np.isnan(half_life_draws).any():
        _half_life(figure.add_subplot(grid[2, 1]), half_life_draws)
    return figure


def draw_series(axes: "Axes", times: np.ndarray, series: np.ndarray, names: Sequence[str]) -> None:
    """The series through time: a pair on two scales, or a basket standardised."""

    def line(on: Any, values: np.ndarray, **style: Any) -> Any:
        rows = visible_rows(values)
        return on.plot(times[rows], values[rows], **{"linewidth": 1, **style})[0]

    axes.margins(x=0)
    axes.tick_params(labelbottom=False)
    if len(series) == 2:
        heading(axes, "Series")
        right = axes.twinx()
        right.margins(x=0)
        right.spines[["top", "left", "bottom"]].set_visible(False)
        axes.tick_params("y", labelcolor=BLUE)
        right.tick_params(labelsize=8.5, labelcolor=ORANGE)
        lines = [line(axes, series[1], color=BLUE), line(right, series[0], color=ORANGE)]
        legend(axes, lines, [f"{short(names[1])} (left)", f"{short(names[0])} (right)"], **ABOVE)
        return
    heading(axes, "Series, standardised")
    *x, y = (series - series.mean(1, keepdims=True)) / series.std(1, keepdims=True)
    colours = ORANGE, GREEN, "#b5569a", "#c99700", "#56b4e9", GREY, "black"
    lines = [line(axes, y, color=BLUE, linewidth=1.6, zorder=3)]
    for i, values in enumerate(x):
        turn, colour = divmod(i, len(colours))
        lines.append(line(axes, values, color=colours[colour], ls=("-", "--", ":", "-.")[turn % 4]))
    legend(axes, lines, [short(name, 12) for name in (names[-1], *names[:-1])], **ABOVE)


def _spread(
    axes: "Axes", times: np.ndarray, band: "pd.DataFrame", held_out: int, marks: Mapping[str, int]
) -> dict[str, Any]:
    """Draw the spread, and give the legend's entries."""
    axes.margins(x=0)
    mean, lower, upper = (band[name].to_numpy() for name in ("mean", "lower", "upper"))
    rows, fitted = visible_rows(mean), mean[: len(mean) - held_out]
    axes.plot(times[rows], mean[rows], color=BLUE, linewidth=0.9)
    shaded = axes.fill_between(times[rows], lower[rows], upper[rows], color=BLUE, alpha=0.22, lw=0)
    axes.axhline(fitted.mean(), color=GREY, linewidth=0.7)
    for z in -2, 2:
        guide = axes.axhline(fitted.mean() + z * fitted.std(), color=GREY, linewidth=0.8, ls=":")
    keys: dict[str, Any] = {"posterior band (±3 sd)": shaded} if np.isfinite(lower).any() else {}
    keys["z = ±2"] = guide
    for name, row in marks.items():
        label = short(name.removesuffix("_at").replace("_", " "))
        keys[label] = axes.axvline(times[row], color=ORANGE, linewidth=1, ls="--")
    if held_out:
        keys["held out"] = axes.axvspan(times[-held_out], times[-1], color=GREY, alpha=0.13, lw=0)
    return keys


def _fan(axes: "Axes", times: np.ndarray, last: float, forecast: "pd.DataFrame") -> Any:
    """The forecast, opening from the last value, on rows as far apart as the mean of the others."""
    ahead = times[-1] + (times[-1] - times[0]) * (np.arange(len(forecast) + 1) / (len(times) - 1))
    mean, lower, upper = (np.r_[last, forecast[name]] for name in ("mean", "lower", "upper"))
    axes.plot(ahead, mean, color=GREEN, linewidth=1.2)
    return axes.fill_between(ahead, lower, upper, color=GREEN, alpha=0.25, lw=0)


def _quantiles(draws: np.ndarray, levels: Sequence[float]) -> np.ndarray:
    return np.quantile(draws, levels, axis=0, method="inverted_cdf")


def _histogram(axes: "Axes", draws: np.ndarray, low: float, high: float, log: bool = False) -> None:
    """The bulk of the draws, darker between `low` and `high`."""
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    if not len(draws):
        axes.set_xticks([])
        return
    first, last = _quantiles(draws, (0.005, 0.995))
    if not log:  # A ratio's tails can be so long that the bulk would fill one bin.
        first, last = max(first, 2 * low - high), min(last, 2 * high - low)
    if first == last:
        first, last = np.array([-0.01, 0.01]) * (abs(first) or 1) + first
    log = log and last > 20 * first
    counts, edges = np.histogram(draws, (np.geomspace if log else np.linspace)(first, last, 41))
    inside = (edges[1:] >= low) & (edges[:-1] <= high)
    axes.stairs(counts, edges, fill=True, color=BLUE, alpha=0.25, linewidth=0)
    axes.stairs(counts * inside, edges, fill=True, color=BLUE, alpha=0.6, linewidth=0)
    if log:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params("x", which="minor", labelbottom=False)
    else:
        axes.locator_params("x", nbins=6)


def _hedge_ratios(axes: "Axes", draws: np.ndarray, names: Sequence[str]) -> None:
    low, high = _quantiles(draws, _INTERVAL)
    if len(names) == 1:
        spec = interval_format(low[0], high[0])
        heading(axes, f"Hedge ratio: 90% from {low[0]:{spec}} to {high[0]:{spec}}")
        _histogram(axes, draws[:, 0], low[0], high[0])
        return
    heading(axes, "Hedge ratios: medians and 90% intervals")
    rows = np.arange(len(names))
    axes.axvline(0, color=GREY, linewidth=0.7)
    axes.hlines(rows, low, high, color=BLUE, linewidth=4, alpha=0.5)
    axes.plot(np.median(draws, axis=0), rows, "o", color=BLUE, markersize=5)
    axes.set_yticks(rows, [short(name, 14) for name in names], **as_text())
    axes.set_ylim(len(names) - 0.5, -0.5)


def _half_life(axes: "Axes", draws: np.ndarray) -> None:
    low, high = _quantiles(draws, _INTERVAL)
    heading(axes, f"Half-life in rows: 90% from {low:.4g} to {high:.4g}".replace("inf", "∞"))
    on_scale = np.isfinite(draws) & (draws > 0)
    # A few stray draws would fill the panel as if they were the posterior.
    _histogram(axes, draws[on_scale & (on_scale.mean() > 0.01)], low, high, log=True)
    ends = {"revert at once": np.mean(draws == 0), "never revert": np.mean(np.isinf(draws))}
    if unseen := [f"{share:.0%} {what}" for what, share in ends.items() if share >= 0.005]:
        axes.set_xlabel("draws not shown: " + ", ".join(unseen), size=8.5, color=GREY)
