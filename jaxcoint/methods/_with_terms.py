"""The options `intercept`, `trend` and `seasonal`, for any method that takes them."""

import abc
from dataclasses import replace
from typing import Any

from jaxcoint.data import Design, resolve_period, resolve_trend
from jaxcoint.methods._base import option
from jaxcoint.methods._staged import StagedMethod


class MethodWithTerms(StagedMethod):
    """A method whose relation may have a constant, a linear trend and seasons.

    Its design passes them on, so its moments have time as their first series, and both they and
    its observations come with the seasons removed. With a trend, its estimates need a slope.

    Attributes:
        intercept: Whether the relation has a constant.
        trend: "n", "c" or "ct". The first two are stored as `intercept`, so that one model has one
            spelling and one null table.
        seasonal: A period in rows. None leaves it to the data's dates, and False means no seasons.
    """

    intercept: bool = option(True)
    trend: str | None = option(None)
    seasonal: int | None = option(None)

    def __post_init__(self) -> None:
        intercept, trend = resolve_trend(self.trend, self.intercept is None or self.intercept)
        resolve_period(self.seasonal)
        object.__setattr__(self, "trend", "ct" if trend else None)
        default: Any = self.__dataclass_fields__["intercept"].default
        object.__setattr__(self, "intercept", default if intercept else False)

    @property
    @abc.abstractmethod
    def _highest_order(self) -> int:
        """The number of observations conditioned on."""

    def design(self, num_regressors: int) -> Design:
        terms = self.intercept is not False, self.trend == "ct", self.seasonal or None
        return Design(num_regressors, self._highest_order, *terms)

    def calibrated_as(self) -> StagedMethod:
        twin: Any = super().calibrated_as()
        return replace(twin, seasonal=self.seasonal or None)
