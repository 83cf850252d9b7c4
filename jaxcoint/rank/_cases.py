"""Johansen's five ways of placing a constant and a trend in an error-correction model."""

from typing import NamedTuple

# The null laws are tabulated for up to this many common trends.
MAX_SERIES = 12


class Case(NamedTuple):
    """Which of the powers of time 1, t enter the model, and where."""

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


# The shipped table follows this order.
CASES = {
    "none": Case(0, None, "no constant and no trend"),
    "restricted-constant": Case(0, "constant", "the relations have a mean; no series drifts"),
    "constant": Case(1, None, "the series drift; the relations have a mean and no trend"),
    "restricted-trend": Case(1, "trend", "the series drift; the relations may have a trend"),
    "trend": Case(2, None, "the series have quadratic trends; the relations have linear ones"),
}
