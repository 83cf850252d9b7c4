"""What the package's other folders use from this one. None of it is public."""

from jaxcoint.io._context import SUFFIX, Notes, listing, quoted
from jaxcoint.io._lists import name_resolver, read_groups, read_pairs
from jaxcoint.io.containers._paths import list_files
from jaxcoint.io.objects._aligned import align
from jaxcoint.io.objects._tables import as_panel, by_row_label
from jaxcoint.io.saved._write import check_writable, json_ready, suffix_of
