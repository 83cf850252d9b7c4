"""From a panel of prices to a ranked table of pairs."""

from jaxcoint.pairs._audit import flipped_market
from jaxcoint.pairs._panel import TRANSFORMS, build_panel, describe
from jaxcoint.pairs._persistence import rolling_summary, window_numbers
from jaxcoint.pairs._rolling import rolling_scan
from jaxcoint.pairs._scan import scan
from jaxcoint.pairs._window import period_of, window

__all__ = [
    "TRANSFORMS",
    "build_panel",
    "describe",
    "flipped_market",
    "period_of",
    "rolling_scan",
    "rolling_summary",
    "scan",
    "window",
    "window_numbers",
]
