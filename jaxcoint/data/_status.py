"""Why a data set has no result, or one that should not be trusted."""

from enum import IntEnum

import numpy as np


class Status(IntEnum):
    """The outcome for one data set. Checkpoints store the numbers, so they never change."""

    OK = 0
    STATIONARY_SERIES = 1
    TOO_FEW_ROWS = 2
    INFINITE_VALUES = 3
    CONSTANT_SERIES = 4
    LINEAR_SERIES = 5
    IDENTICAL_SERIES = 6
    COLLINEAR_SERIES = 7
    DETERMINISTIC_SERIES = 8
    NON_POSITIVE_PRICES = 9
    NOISY_SERIES = 10
    NO_STATISTIC = 11


LABELS = np.array([s.name.lower().replace("_", " ").replace("non ", "non-") for s in Status])

CAUSES = {
    Status.INFINITE_VALUES: "a series holds an infinite value; remove it or mark it missing (NaN)",
    Status.CONSTANT_SERIES: "a series is constant, so there is nothing to test",
    Status.LINEAR_SERIES: "a series is perfectly linear in time, so it has no shocks to test",
    Status.IDENTICAL_SERIES: "two of the series are identical; give different ones",
    Status.COLLINEAR_SERIES: "the series are collinear: one is an exact linear function of others",
    Status.DETERMINISTIC_SERIES: (
        "the series' moves are collinear: an exact linear relation ties them to each other or to "
        "their past, as for a shifted copy, a cycle or a series that hardly ever changes"
    ),
    Status.NO_STATISTIC: (
        "the method's statistic is NaN or infinite, though the series passed every check"
    ),
}
