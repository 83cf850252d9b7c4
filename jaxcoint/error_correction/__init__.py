"""The fitted error-correction model: estimates, forecasts, responses and tests of restrictions."""

from jaxcoint.error_correction._result import RestrictionTest, VecmResult
from jaxcoint.error_correction._vecm import vecm

__all__ = ["RestrictionTest", "VecmResult", "vecm"]
