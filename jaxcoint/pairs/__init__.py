"""From a panel of prices to a ranked table of pairs."""

from jaxcoint.pairs._scan import scan

__all__ = ["scan"]
