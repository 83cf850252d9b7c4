"""The test of one series for a unit root, as a method so that its null law is tabulated too."""

from typing import Any, ClassVar

import numpy as np

from jaxcoint.data import Moments, dickey_fuller
from jaxcoint.methods._internal import ExactMethod


def _first_series_t(moments: Moments) -> Any:
    return dickey_fuller(moments, moments._basis[moments._design.first_observed][None])[0][0]


class DickeyFuller(ExactMethod):
    """The augmented Dickey-Fuller t of the first series, with up to four lags chosen by BIC."""

    name: ClassVar[str] = "dickey-fuller"
    rejects_low: ClassVar[bool] = True
    _statistic_kernel = _first_series_t

    @property
    def _highest_order(self) -> int:
        return 5

    def _statistics_of_moments(self, moments: Moments, compiled: bool) -> np.ndarray:
        """It is too little work to repay compiling."""
        return _first_series_t(moments)


UNIT_ROOT_DESIGN = DickeyFuller()._design(1)
