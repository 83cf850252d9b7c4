"""Testing one data set or a batch."""

from jaxcoint.inference._coint import coint
from jaxcoint.inference._result import CointResult
from jaxcoint.inference._status import CointegrationWarning

__all__ = ["CointResult", "CointegrationWarning", "coint"]
