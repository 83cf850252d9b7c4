"""The null law of each statistic, and p-values from it."""

from jaxcoint.calibration._null import null_of
from jaxcoint.calibration._pvalues import pvalues, unit_root_pvalues
from jaxcoint.calibration._tables import is_shipped
from jaxcoint.calibration._unit_root import UNIT_ROOT_DESIGN

__all__ = ["UNIT_ROOT_DESIGN", "is_shipped", "null_of", "pvalues", "unit_root_pvalues"]
