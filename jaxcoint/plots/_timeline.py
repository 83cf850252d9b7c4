"""A rolling scan's top pairs through time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jaxcoint.plots._figure import DECADES, as_text, heading, new_figure, shade_pvalues, short

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    figure = new_figure(9, 1.6 + 0.22 * max(len(pairs), 4))
    axes = figure.add_subplot()
    heading(axes, "p-value in each window")
    size, blank = float(np.clip(300 / len(ends), 1.5, 5)), "not tested or not kept"
    image = shade_pvalues(axes, pvalue, np.nonzero(found), size, blank, aspect="auto")
    axes.set_yticks(range(len(pairs)), [short(pair, 32) for pair in pairs], size=8, **as_text())
    ticks = range(len(ends) - 1, -1, -len(ends) // _MOST_TICKS)[::-1]
    axes.set_xticks(ticks, [short(ends[i], 16) for i in ticks], size=8, **as_text())
    axes.set_xlabel("the window's last row", size=8.5)
    scale = figure.colorbar(image, ax=axes, pad=0.015, aspect=4 + len(pairs))
    scale.set_ticks([0, 2, 4, DECADES], labels=["1", "0.01", "1e-4", f"≤ 1e-{DECADES}"], size=8.5)
    return figure
