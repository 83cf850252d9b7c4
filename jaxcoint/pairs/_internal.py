"""What the package's other folders use from this one. None of it is public."""

from jaxcoint.pairs._audit import add_audit
from jaxcoint.pairs._job import Findings
from jaxcoint.pairs._plan import Plan, Selection
from jaxcoint.pairs._ranking import benjamini_hochberg
from jaxcoint.pairs._request import Request
from jaxcoint.pairs._selection import check_one_choice, grouped, number_of
from jaxcoint.pairs._table import build_table, discoveries_text, tally_text
