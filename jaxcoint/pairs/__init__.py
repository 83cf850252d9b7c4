"""From a panel of prices to a ranked table of pairs."""

from jaxcoint.pairs._audit import flipped_market
from jaxcoint.pairs._persistence import rolling_summary, window_numbers
from jaxcoint.pairs._rolling import rolling_scan
from jaxcoint.pairs._scan import scan

__all__ = ["flipped_market", "rolling_scan", "rolling_summary", "scan", "window_numbers"]
