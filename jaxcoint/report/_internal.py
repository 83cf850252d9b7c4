"""What the package's other folders use from this one. None of it is public."""

from jaxcoint.report._page import check_report
from jaxcoint.report._single import coint_json, result_json, result_text
from jaxcoint.report._terminal import scan_text
