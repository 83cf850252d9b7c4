"""The ROC curve of a statistic, its area, and the area's standard error."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Roc(NamedTuple):
    """How many data sets of each kind share each value of the statistic, largest value first."""

    cointegrated: np.ndarray
    unrelated: np.ndarray

    @classmethod
    def of(cls, statistic: np.ndarray, truth: np.ndarray) -> "Roc":
        """Rank the data sets. A NaN loses every comparison, whichever kind it belongs to."""
        known = ~np.isnan(statistic)
        values, inverse = np.unique(-statistic[known], return_inverse=True)
        rank = np.where(truth, len(values) + 1, 0)
        rank[known] = inverse + 1
        return cls(*(np.bincount(rank[k], minlength=len(values) + 2) for k in (truth, ~truth)))

    def area(self) -> tuple[float, float]:
        """P(a cointegrated data set outranks an unrelated one), and DeLong's standard error.

        A tie counts as half.
        """
        hits, alarms = self
        beaten = 1 - (np.cumsum(alarms) - alarms / 2) / alarms.sum()
        beaten_by = (np.cumsum(hits) - hits / 2) / hits.sum()
        area = np.average(beaten, weights=hits)
        variance = sum(
            np.average((share - area) ** 2, weights=counts) / (counts.sum() - 1)
            for share, counts in ((beaten, hits), (beaten_by, alarms))
        )
        return float(area), float(np.sqrt(variance))

    def power(self, false_positive_rates: ArrayLike) -> np.ndarray:
        """The curve's height: its top where it is vertical, and a straight line across ties."""
        true, false = (np.append(0, np.cumsum(counts)) / counts.sum() for counts in self)
        rates = np.asarray(false_positive_rates, float)
        left = np.searchsorted(false, rates, side="right") - 1
        right = np.minimum(left + 1, len(false) - 1)
        width = np.where(right > left, false[right] - false[left], 1)
        return true[left] + (true[right] - true[left]) * (rates - false[left]) / width
