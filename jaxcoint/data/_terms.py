"""The options that choose a model's deterministic terms."""

from typing import Any

from jaxcoint._errors import Option, OptionError, bad_value, check_count, check_flag


def resolve_trend(trend: Any, intercept: Any) -> tuple[bool, bool]:
    """Whether the relation has a constant, and whether it has a linear trend."""
    check_flag("intercept", intercept)
    if trend is None:
        return bool(intercept), False
    if not isinstance(trend, str) or trend not in ("n", "c", "ct"):
        raise bad_value("trend", trend, "give n (nothing), c (a constant) or ct (a trend too)")
    if trend != "n" and not intercept:
        raise OptionError(
            Option("trend"),
            f" {trend!r} has a constant, but ",
            Option("intercept"),
            " is turned off; give only one of the two",
        )
    return trend != "n", trend == "ct"


def resolve_period(seasonal: Any) -> int | None:
    """The number of rows in a cycle of seasons, or None for no seasons."""
    if seasonal is None or seasonal is False:
        return None
    check_count("seasonal", seasonal, 2)
    return int(seasonal)
