"""The command line."""

from jaxcoint.cli._main import main

__all__ = ["main"]
