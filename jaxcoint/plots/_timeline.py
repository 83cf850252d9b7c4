"""A rolling scan's top pairs through time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jaxcoint._extras import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The colours run from p = 1 to 10 to the minus this.
_DECADES = 6
_MOST_TICKS = 8


def timeline_figure(
    pairs: Sequence[str], ends: Sequence[str], pvalue: np.ndarray, found: np.ndarray
) -> "Figure":
    """Shade each pair's p-value in each window, and mark its discoveries.

    Args:
        pairs: Their names, from the top.
        ends: Each window's last label.
        pvalue: Shape (pairs, windows), with NaN where there is no row.
        found: The discoveries, in the same shape.
    """
    from jaxcoint.plots._figure import ORANGE, as_text, heading, legend, new_figure, short

    figure = new_figure(9, 1.6 + 0.22 * max(len(pairs), 4))
    axes = figure.add_subplot()
    heading(axes, "p-value in each window")
    colours = require("matplotlib", "plot").colormaps["Blues"].with_extremes(bad="#d9d9d9")
    strength = -np.log10(np.maximum(pvalue, 10.0**-_DECADES))
    image = axes.imshow(
        strength, colours, vmin=0, vmax=_DECADES, aspect="auto", interpolation="none"
    )
    rows, columns = np.nonzero(found)
    size = float(np.clip(300 / len(ends), 1.5, 5))
    (dots,) = axes.plot(columns, rows, "o", color=ORANGE, ms=size, markeredgewidth=0)
    blank = require("matplotlib.patches", "plot").Patch(color=colours.get_bad())
    above = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 2, "borderaxespad": 0}
    legend(axes, [dots, blank], ["discovery", "not tested or not kept"], **above)
    axes.set_yticks(range(len(pairs)), [short(pair, 32) for pair in pairs], size=8, **as_text())
    ticks = range(len(ends) - 1, -1, -len(ends) // _MOST_TICKS)[::-1]
    axes.set_xticks(ticks, [short(ends[i], 16) for i in ticks], size=8, **as_text())
    axes.set_xlabel("the window's last row", size=8.5)
    axes.spines[["left", "bottom"]].set_visible(False)
    scale = figure.colorbar(image, ax=axes, pad=0.015, aspect=4 + len(pairs))
    scale.set_ticks([0, 2, 4, _DECADES], labels=["1", "0.01", "1e-4", f"≤ 1e-{_DECADES}"], size=8.5)
    return figure
