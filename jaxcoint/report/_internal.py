"""What the package's other folders use from this one. None of it is public."""

from jaxcoint.report._named import transformed
from jaxcoint.report._page import check_report
from jaxcoint.report._single import fit
from jaxcoint.report._terminal import scan_text
from jaxcoint.report._wording import SCALES, period

__all__ = ["SCALES", "check_report", "fit", "period", "scan_text", "transformed"]
