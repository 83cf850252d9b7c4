"""Noticing a seasonal pattern that the caller did not ask about.

Unrelated series that share one look related, since it moves them together and keeps coming back.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jaxcoint._errors import Message, Option
from jaxcoint.methods import Method
from jaxcoint.methods._internal import MethodWithTerms

_PERIODS = {1: 12, 3: 4}  # by the months from one row to the next
_WORDS = {12: "monthly", 4: "quarterly"}
# How often data with no pattern may be taken to have one. Without dates the period is a guess and
# most data are neither monthly nor quarterly, so the evidence has to be overwhelming.
_DATED_LEVEL, _UNDATED_LEVEL = 1e-3, 1e-9
# More rows than a century of months are taken to be something else.
_MOST_UNDATED_ROWS = 1200


class Calendar(NamedTuple):
    """Monthly or quarterly dates."""

    period: int
    time: np.ndarray  # each row's month or quarter, from the first row's

    @property
    def skips(self) -> bool:
        """Whether some date has no row, so that counting rows loses track of the seasons."""
        return bool(self.time[-1] >= len(self.time))


def with_seasons(method: Method, values: np.ndarray, index: Any) -> tuple[Method, list[Message]]:
    """The method to run on these (series, time), and what to warn of.

    A clear pattern in monthly or quarterly rows is removed, if the method allows, or pointed out.
    """
    asked = method.seasonal if isinstance(method, MethodWithTerms) else None
    if asked is False:
        return method, []
    dates = _dates(index)
    calendar = None if dates is None else _calendar(dates)
    skipped = "some dates have no row, and seasons are counted in rows; add empty rows for them"
    if asked is not None:
        method._design(1).check_period(values.shape[1])
        return method, [Message(skipped)] * (calendar is not None and calendar.skips)

    if calendar is not None:
        period = calendar.period
        found = f"a series has a clear {_WORDS[period]} pattern"
        if _pvalue(values, calendar.time, period) > _DATED_LEVEL:
            return method, []
    elif dates is None and values.shape[1] <= _MOST_UNDATED_ROWS:
        pvalues = {p: _pvalue(values, np.arange(values.shape[1]), p) for p in sorted(_WORDS)}
        period = min(pvalues, key=pvalues.__getitem__)
        found = f"a series has a clear pattern that repeats every {period} rows"
        if pvalues[period] > _UNDATED_LEVEL:
            return method, []
    else:
        return method, []

    option = Option("seasonal", f"seasonal={period}", str(period))
    found_harmful = f"{found}, which can make unrelated series look related; "
    if not isinstance(method, MethodWithTerms):
        return method, [Message(found_harmful, "use seasonally adjusted data")]
    if calendar is not None and calendar.skips:
        return method, [Message(found_harmful, skipped, ", or use seasonally adjusted data")]
    adjusted = replace(method, seasonal=period)
    rows = np.sort((~np.isnan(values)).sum(1))[-2]
    if calendar and method._adjusts_unasked and rows >= adjusted._design(1).min_observations:
        off = Option("seasonal", "seasonal=False", "none")
        return adjusted, [Message(found, ", so ", option, " was used; ", off, " leaves it in")]
    return method, [Message(found_harmful, "give ", option)]


def _dates(index: Any) -> Any:
    """The rows' labels as dates, or None."""
    if index is None or index.inferred_type in ("period", "datetime64"):
        return index
    if index.inferred_type not in ("string", "date", "datetime"):
        return None
    import pandas as pd

    dates = pd.to_datetime(index.astype(str), format="ISO8601", errors="coerce", utc=True)
    return None if dates.hasnans else dates


def _calendar(dates: Any) -> Calendar | None:
    if len(dates) < 2 or dates.hasnans:
        return None
    months = 12 * np.asarray(dates.year, int) + np.asarray(dates.month, int)
    steps = np.diff(months)
    usual = int(np.median(steps))
    if usual not in _PERIODS or steps.min() < 1 or (steps % usual).any():
        return None
    return Calendar(_PERIODS[usual], (months - months[0]) // usual)


@np.errstate(all="ignore")
def _pvalue(values: np.ndarray, time: np.ndarray, period: int) -> float:
    """For the most seasonal series, by the F test of equal mean steps, times their number."""
    from scipy.special import fdtrc

    steps = np.diff(values)
    known = np.isfinite(steps) & (np.diff(time) == 1)
    steps, count = np.where(known, steps, 0), known.sum(1)
    steps = (steps - (steps.sum(1) / count)[:, None]) * known
    seasons = (time[1:, None] % period == np.arange(period)).astype(float)
    explained = ((steps @ seasons) ** 2 / np.maximum(known @ seasons, 1)).sum(1)
    left, freedom = np.abs((steps * steps).sum(1) - explained), count - period
    pvalues = fdtrc(period - 1, freedom, explained / (period - 1) / (left / freedom))
    return float(np.fmin.reduce(pvalues, initial=1) * len(values))
