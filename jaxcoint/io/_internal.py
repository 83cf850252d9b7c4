"""What the other folders use of this one. Nothing here is public."""

from jaxcoint.io._aligned import align
from jaxcoint.io._context import Notes, listing, quoted
from jaxcoint.io._lists import _resolver as resolver
from jaxcoint.io._lists import read_groups, read_pairs
from jaxcoint.io._panel import SUFFIX
from jaxcoint.io._paths import list_files
from jaxcoint.io._tables import as_panel, by_row_label
from jaxcoint.io._write import check_writable, suffix_of

__all__ = [
    "SUFFIX",
    "Notes",
    "align",
    "as_panel",
    "by_row_label",
    "check_writable",
    "list_files",
    "listing",
    "quoted",
    "read_groups",
    "read_pairs",
    "resolver",
    "suffix_of",
]
