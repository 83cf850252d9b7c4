"""A scan's results for people: a terminal table and an HTML page."""

from jaxcoint.report._page import write_report

__all__ = ["write_report"]
