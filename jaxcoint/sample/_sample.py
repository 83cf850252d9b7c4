"""`Sample`: the caller's data, as every analysis reads it."""

from typing import Any, NamedTuple

import numpy as np

from jaxcoint.execution import digest

# What the hedge ratio means under each transform.
TRANSFORMS = {
    "log": "the spread is ln y - beta ln x - intercept: short beta of value in x per 1 held in y",
    "none": "the spread is y - beta x - intercept: short beta units of x per unit of y",
}
# Like "none", but the caller may have taken logs already.
AS_GIVEN = "as given"


class Sample(NamedTuple):
    """Named series on shared rows, in time order, with NaN for a gap."""

    series: np.ndarray  # (*batch, series, time); in a relation, each X and then Y
    names: Any  # in the same order, as results show them
    index: Any  # the rows' pandas labels, or None
    eps: float  # the precision in which the values were stored
    transform: str = AS_GIVEN
    prices: Any = None  # the DataFrame before the transform, if the data were one table

    @property
    def complete(self) -> np.ndarray:
        """Whether each row has a value for every series."""
        return ~np.isnan(self.series).any(-2)

    def rows(self, start: int, stop: int) -> "Sample":
        """A table's rows from `start` up to `stop`."""
        prices, series = self.prices.iloc[start:stop], self.series[:, start:stop].copy()
        return self._replace(series=series, index=prices.index, prices=prices)

    def digest(self) -> str:
        """Of a table's prices and names. Not of the logs, whose last digit varies by machine."""
        return digest(self.prices.to_numpy(float, na_value=np.nan), list(map(str, self.names)))


def precision(dtype: Any) -> float:
    """The relative rounding error of values that were stored in this dtype."""
    return float(np.finfo(np.float32 if dtype == np.float32 else float).eps)
