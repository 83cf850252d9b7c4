"""What every figure shares: colours, display in a notebook, and names that stay text.

Importing this module imports Matplotlib.
"""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxcoint._extras import require
from jaxcoint._names import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine as Engine
else:
    Figure = require("matplotlib.figure", "plot").Figure
    Engine = require("matplotlib.layout_engine", "plot").ConstrainedLayoutEngine

# Told apart with any common colour blindness.
BLUE, ORANGE, GREEN, GREY = "#0b63a5", "#d55e00", "#00836a", "#6b7280"
# A legend's place above the axes, on the right.
ABOVE = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 4, "borderaxespad": 0}
# The colours of p-values run from 1 to 10 to the minus this.
DECADES = 6
_WIDE_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
    *("PingFang SC", "Hiragino Sans", "Arial Unicode MS"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
)


@contextmanager
def _glyphs_may_be_missing() -> Iterator[None]:
    # The box drawn in a missing glyph's place says as much as a warning for each would.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


class Plot(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def draw(self, renderer: Any) -> None:
        with _glyphs_may_be_missing():
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with _glyphs_may_be_missing():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(width: float, height: float, title: str = "") -> Plot:
    """An empty figure of this size in inches, under any title."""
    figure = Plot(figsize=(width, height), layout=Engine(hspace=0.05, wspace=0.05))
    if title:
        figure.suptitle(textwrap.fill(short(title, 170), 95), size=11, weight="bold", **as_text())
    return figure


@cache
def _fallback_fonts() -> list[str]:
    installed = {f.name for f in require("matplotlib.font_manager", "plot").fontManager.ttflist}
    return [name for name in _WIDE_FONTS if name in installed]


def as_text() -> dict[str, Any]:
    """The text properties under which a user's words are shown as written."""
    family = [*require("matplotlib", "plot").rcParams["font.family"], *_fallback_fonts()]
    return {"parse_math": False, "usetex": False, "family": family}


def short(name: object, width: int = 28) -> str:
    """A name that fits, keeping both of its ends."""
    text = printable(name)
    return text if len(text) <= width else f"{text[: width // 2]}…{text[1 - width // 2 :]}"


def heading(axes: "Axes", text: str) -> None:
    """Title the axes, and quieten their frame."""
    axes.set_title(text, loc="left", size=10, **as_text())
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8.5)


def legend(axes: "Axes", handles: Sequence[Any], labels: Sequence[str], **placement: Any) -> None:
    """Add a legend. The labels are set afterwards, as Matplotlib drops any that starts with "_"."""
    box = axes.legend(handles, ["."] * len(labels), frameon=False, fontsize=8.5, **placement)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **as_text())


def shade_pvalues(
    axes: "Axes", pvalue: np.ndarray, found: Any, dot_size: float, blank: str, **placement: Any
) -> Any:
    """Draw a grid of p-values, and return the image.

    Discoveries get a dot at the (rows, columns) in `found`. `blank` says what NaN stands for.
    """
    colours = require("matplotlib", "plot").colormaps["Blues"].with_extremes(bad="#d9d9d9")
    strength = -np.log10(np.maximum(pvalue, 10.0**-DECADES))
    image = axes.imshow(strength, colours, vmin=0, vmax=DECADES, interpolation="none", **placement)
    axes.spines[["left", "bottom"]].set_visible(False)
    rows, columns = found
    (dots,) = axes.plot(columns, rows, "o", color=ORANGE, ms=dot_size, markeredgewidth=0)
    dots.set_rasterized(len(rows) > 2000)
    patch = require("matplotlib.patches", "plot").Patch(color=colours.get_bad())
    legend(axes, [dots, patch], ["discovery", blank], **ABOVE)
    return image
