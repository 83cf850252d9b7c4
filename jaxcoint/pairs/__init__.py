"""From a panel of prices to a ranked table of pairs."""

from jaxcoint.pairs._panel import TRANSFORMS, build_panel, describe, window
from jaxcoint.pairs._scan import period_of, scan

__all__ = ["TRANSFORMS", "build_panel", "describe", "period_of", "scan", "window"]
