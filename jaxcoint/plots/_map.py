"""The evidence across a whole scan."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The most cells along a side, and the most series that are named on it.
_CELLS, _NAMED = 180, 64
# The most baskets that are plotted, and how far under the bar for a discovery their axis goes.
_RANKED, _BELOW_THE_BAR = 2000, 1e-12


def evidence_map(table: pd.DataFrame) -> "Figure":
    """Map the p-value of every pair in a table from `scan`, beside the p-values' histogram.

    Series are ordered by their best pair, and discoveries are marked. In a large panel a cell
    covers several series and shows the smallest p-value among their pairs.

    For a table from `scan_baskets` it plots the p-values by rank, against those of luck alone.
    """
    baskets = "searched" in getattr(table, "attrs", {}).get("counts", ())
    needed = ["y", "x1" if baskets else "x", "status", "pvalue", "cointegrated"]
    if not isinstance(table, pd.DataFrame) or not set(needed) <= set(table) or table.empty:
        raise ValueError(f"give a table from scan, with rows and the columns {', '.join(needed)}")
    from jaxcoint.plots._figure import new_figure

    pvalue = np.where(table["status"] == "ok", table["pvalue"].to_numpy(float), np.nan)
    if baskets:
        figure = new_figure(9, 3.6)
        _by_rank(figure.add_subplot(), table, pvalue)
        return figure
    figure = new_figure(9, 6.2)
    grid = figure.add_gridspec(2, 2, width_ratios=[3, 1])
    _map(figure.add_subplot(grid[:, 0]), table, pvalue)
    _histogram(figure.add_subplot(grid[0, 1]), pvalue[~np.isnan(pvalue)])
    return figure


def _places(table: pd.DataFrame, pvalue: np.ndarray) -> tuple[np.ndarray, pd.Index]:
    """The place of y and of x in each row, shaped (2, rows), and the series in that order."""
    codes, names = pd.factorize(pd.concat([table["y"], table["x"]], ignore_index=True))
    codes = codes.reshape(2, -1)
    order = pd.unique(codes[:, np.argsort(pvalue, kind="stable")].T.ravel())
    return np.argsort(order)[codes], names[order]


def _map(axes: "Axes", table: pd.DataFrame, pvalue: np.ndarray) -> None:
    from jaxcoint.plots._figure import DECADES, as_text, heading, shade_pvalues, short

    places, names = _places(table, pvalue)
    block = -(-len(names) // _CELLS)
    side = -(-len(names) // block)
    cells = tuple(places // block)
    best, found = np.full((side, side), np.nan), np.zeros((side, side), bool)
    np.fmin.at(best, cells, pvalue)
    found[tuple(cell[table["cointegrated"].to_numpy(bool)] for cell in cells)] = True

    heading(
        axes, "Each pair" if block == 1 else f"The best pair in each block of {block} by {block}"
    )
    edges, size = (-0.5, side * block - 0.5), float(np.clip(200 / side, 2.2, 8))
    dots = [block * i + (block - 1) / 2 for i in np.nonzero(found | found.T)]
    best = np.fmin(best, best.T)
    image = shade_pvalues(axes, best, dots, size, "not tested", extent=edges + edges[::-1])
    axes.set_anchor("N")
    if len(names) <= _NAMED:
        style = {"size": 8.5 if len(names) <= 32 else 5.5, **as_text()}
        labels = [short(name, 16) for name in names]
        axes.set_xticks(range(len(names)), labels, rotation=90, **style)
        axes.set_yticks(range(len(names)), labels, **style)
        axes.tick_params(length=0)
    axes.set_xlabel(f"{len(names):,} series, in the order of their best pair", size=8.5)

    scale = axes.inset_axes((1.04, 0, 0.03, 0.4))
    scale.set_in_layout(False)
    axes.figure.colorbar(image, scale).set_label("p-value", size=8.5)
    decades = ["1", "0.1", "0.01", *(f"1e-{n}" for n in range(3, DECADES))]
    scale.set_yticks(range(DECADES + 1), [*decades, f"≤ 1e-{DECADES}"], size=8.5)


def _by_rank(axes: "Axes", table: pd.DataFrame, pvalue: np.ndarray) -> None:
    from jaxcoint.plots._figure import ABOVE, BLUE, GREY, ORANGE, heading, legend

    order = np.argsort(pvalue)[: min((~np.isnan(pvalue)).sum(), _RANKED)]
    rank, found = np.arange(1, len(order) + 1), table["cointegrated"].to_numpy(bool)[order]
    ends = np.array([0.9, 1.1 * max(len(order), 1)])
    lucky, fdr = ends / table.attrs["counts"]["searched"], table.attrs["settings"]["fdr"]
    floor = lucky[0] * fdr * _BELOW_THE_BAR
    shown = np.maximum(pvalue[order], floor)
    heading(axes, "Baskets by p-value")
    keys = {
        "discovery": axes.loglog(rank[found], shown[found], "o", color=ORANGE, ms=4),
        "other": axes.loglog(rank[~found], shown[~found], "o", color=BLUE, ms=2.5),
        "by luck alone": axes.loglog(ends, lucky, color="black", lw=0.9, ls="--"),
        "bar for a discovery": axes.loglog(ends, fdr * lucky, color=GREY, lw=0.9, ls=":"),
    }
    lifted = f" (at least {floor:.0e})" * bool((pvalue < floor).any())
    axes.set_xlabel("rank", size=8.5)
    axes.set_ylabel(f"p-value{lifted}", size=8.5)
    axes.set_xlim(*ends)
    legend(axes, [lines[0] for lines in keys.values()], list(keys), **ABOVE)


def _histogram(axes: "Axes", pvalue: np.ndarray) -> None:
    from jaxcoint.plots._figure import BLUE, heading, legend

    heading(axes, "Pairs by p-value")
    counts, edges = np.histogram(pvalue, 20, (0, 1))
    axes.stairs(counts, edges, fill=True, color=BLUE, alpha=0.6, linewidth=0)
    luck = axes.axhline(counts.mean(), color="black", linewidth=0.9, linestyle="--")
    axes.set(xlim=(0, 1), ylim=(0, 1.2 * max(counts.max(), 1)))
    axes.locator_params("y", integer=True, nbins=5)
    legend(axes, [luck], ["by luck alone"], loc="upper right")
