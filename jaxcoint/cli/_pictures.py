"""Saving a command's figure."""

from pathlib import Path
from typing import Any

from jaxcoint._atomic import atomic_path

PICTURES = ".png", ".svg", ".pdf"


def save_picture(figure: Any, path: Path) -> None:
    """Replace `path` in one step, in the format that it names."""
    from jaxcoint.io._internal import suffix_of

    with atomic_path(path) as temporary:
        figure.savefig(temporary, format=suffix_of(path, PICTURES)[1:], dpi=110)
