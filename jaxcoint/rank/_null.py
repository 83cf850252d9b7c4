"""P-values and critical values from the shipped table of the limiting null laws."""

from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri, expit, logit

from jaxcoint.rank._cases import CASES

TABLE_FILE, TABLE_VERSION = "null_table.npz", 1
STATISTICS = "trace", "max_eigen"


class Law(NamedTuple):
    """One statistic's null law: simulated quantiles, and beyond the last a shifted chi-square.

    Both statistics are twice a log likelihood ratio, so their tails fall as a power of x times
    exp(-x / 2). A chi-square has that rate, and its shift and degrees of freedom fit the rest.
    """

    probabilities: np.ndarray  # of exceeding each quantile, falling
    quantiles: np.ndarray
    degrees: float
    shift: float

    def pvalue(self, statistic: float) -> float:
        """The probability of a larger statistic."""
        if statistic >= self.quantiles[-1]:
            return float(self._tail_weight * chdtrc(self.degrees, statistic - self.shift))
        if statistic <= self.quantiles[0]:
            return float(np.interp(statistic, [0, self.quantiles[0]], [1, self.probabilities[0]]))
        log_odds = np.interp(np.log(statistic), np.log(self.quantiles), logit(self.probabilities))
        return float(expit(log_odds))

    def critical_value(self, level: float) -> float:
        """The statistic whose p-value is `level`."""
        if level <= self.probabilities[-1]:
            return float(self.shift + chdtri(self.degrees, level / self._tail_weight))
        if level >= self.probabilities[0]:
            return float(np.interp(level, [self.probabilities[0], 1], [self.quantiles[0], 0]))
        log_value = np.interp(-logit(level), -logit(self.probabilities), np.log(self.quantiles))
        return float(np.exp(log_value))

    @property
    def _tail_weight(self) -> float:
        """The factor that joins the tail to the last quantile."""
        return self.probabilities[-1] / chdtrc(self.degrees, self.quantiles[-1] - self.shift)


# All tail, from 0 on.
_CHI_SQUARE_1 = Law(np.ones(1), np.zeros(1), degrees=1, shift=0)


def null_law(deterministic: str, statistic: str, num_trends: int) -> Law:
    """The law of one of `STATISTICS` when the series share `num_trends` random walks."""
    if num_trends == 1 and CASES[deterministic].drifts:
        return _CHI_SQUARE_1  # exactly, as the one trend is then dominated by its drift
    table = shipped()
    index = list(CASES).index(deterministic), STATISTICS.index(statistic), num_trends - 1
    return Law(table["probabilities"], table["quantiles"][index], *table["tails"][index])


@cache
def shipped() -> dict[str, np.ndarray]:
    """The table that `python -m jaxcoint.rank._tabulate` made."""
    return load(files(__package__) / TABLE_FILE)


def load(path: Traversable) -> dict[str, np.ndarray]:
    """A table's arrays, if it has the version that this code reads."""
    with path.open("rb") as stream, np.load(stream) as stored:
        if (version := stored.get("version")) != TABLE_VERSION:
            raise ValueError(
                f"{path} has version {version}, and this jaxcoint reads version {TABLE_VERSION}; "
                "reinstall jaxcoint"
            )
        return {name: values.astype(float) for name, values in stored.items()}
