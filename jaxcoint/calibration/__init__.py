"""The null law of each statistic, and p-values from it."""

from jaxcoint.calibration._null import null_of
from jaxcoint.calibration._pvalues import pvalues, unit_root_pvalues
from jaxcoint.calibration._tables import is_shipped
