"""Johansen's five ways of placing a constant and a trend in an error-correction model."""

from typing import Any, NamedTuple

import numpy as np

from jaxcoint._errors import bad_value

# The bootstrap's rate of false alarms has been measured up to this many series.
MAX_SERIES = 30
# The asymptotic null laws are tabulated for up to this many common trends.
TABULATED_TRENDS = 12


class Case(NamedTuple):
    """Which of the powers of time 1, t enter the model, and where."""

    name: str
    num_free: int  # the first so many have free coefficients in every equation
    restricted: str | None  # the name of the next one, if it enters the relations alone
    meaning: str

    @property
    def num_terms(self) -> int:
        """How many powers of time the model holds."""
        return self.num_free + (self.restricted is not None)

    @property
    def drifts(self) -> bool:
        """Whether the highest term is free, so that its sum over time dominates a common trend."""
        return self.num_free > 0 and self.restricted is None

    def restricted_term(self, time: np.ndarray) -> np.ndarray:
        """The restricted term at a column of times: one column, or none."""
        return time ** np.arange(self.num_free, self.num_terms)


# The shipped table follows this order.
_CASES = (
    Case("none", 0, None, "no constant and no trend"),
    Case("restricted-constant", 0, "constant", "the relations have a mean; no series drifts"),
    Case("constant", 1, None, "the series drift; the relations have a mean and no trend"),
    Case("restricted-trend", 1, "trend", "the series drift; the relations may have a trend"),
    Case("trend", 2, None, "the series have quadratic trends; the relations have linear ones"),
)
CASES = {case.name: case for case in _CASES}


def case_named(deterministic: Any) -> Case:
    """The case that the caller's option names."""
    if not isinstance(deterministic, str) or deterministic not in CASES:
        raise bad_value("deterministic", deterministic, f"choose from {', '.join(CASES)}")
    return CASES[deterministic]
