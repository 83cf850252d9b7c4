"""Noticing a seasonal pattern that the caller did not ask about.

Unrelated series that share one look related, since it moves them together and keeps coming back.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jaxcoint._errors import Message, Option
from jaxcoint.sample._rows import label_text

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
    skipped: str  # the warning if some date has no row, or else empty


def settle_seasons(
    values: np.ndarray, index: Any, asked: int | None, removes: Callable[[int], Any] | None
) -> tuple[int | None, list[Message]]:
    """The period of the seasons to remove from these (series, time), if any, and what to warn of.

    A clear pattern in monthly or quarterly rows is removed, or else pointed out.

    Args:
        values: The series.
        index: The rows' labels, or None.
        asked: The caller's `seasonal`: a period, False for no seasons, or None to go by the data.
        removes: Whether the analysis can remove a given period unasked. None if it has no option
            `seasonal` at all.
    """
    if asked is False:
        return None, []
    dated = index is not None and index.inferred_type in ("period", "datetime64")
    calendar = _calendar(index) if dated else None
    skipped = calendar.skipped if calendar else ""
    if asked is not None:
        return int(asked), [Message(skipped)] * bool(skipped)

    if calendar is not None:
        period = calendar.period
        found = f"a series has a clear {_WORDS[period]} pattern"
        if _pvalues(values, calendar.time, [period])[period] > _DATED_LEVEL:
            return None, []
    elif not dated and values.shape[1] <= _MOST_UNDATED_ROWS:
        pvalues = _pvalues(values, np.arange(values.shape[1]), sorted(_WORDS))
        period = min(pvalues, key=pvalues.__getitem__)
        found = f"a series has a clear pattern that repeats every {period} rows"
        if pvalues[period] > _UNDATED_LEVEL:
            return None, []
    else:
        return None, []

    option = Option("seasonal", f"seasonal={period}", str(period))
    harmful = f"{found}, which can make unrelated series look related; "
    if removes is None:
        return None, [Message(harmful, "use seasonally adjusted data")]
    if skipped:
        return None, [Message(harmful, skipped, ", or use seasonally adjusted data")]
    if calendar and removes(period):
        off = Option("seasonal", "seasonal=False", "none")
        return period, [Message(found, ", so ", option, " was used; ", off, " leaves it in")]
    return None, [Message(harmful, "give ", option)]


def _calendar(dates: Any) -> Calendar | None:
    if len(dates) < 2 or dates.hasnans:
        return None
    months = 12 * np.asarray(dates.year, int) + np.asarray(dates.month, int)
    steps = np.diff(months)
    usual = int(np.median(steps))
    if usual not in _PERIODS or steps.min() < 1 or (steps % usual).any():
        return None
    skipped = (steps > usual).any().item() * (
        f"some dates have no row: they skip a period after {label_text(dates[steps.argmax()])}, "
        "and seasons are counted in rows; add an empty row for each missing period"
    )
    return Calendar(_PERIODS[usual], (months - months[0]) // usual, skipped)


@np.errstate(all="ignore")
def _pvalues(values: np.ndarray, time: np.ndarray, periods: list[int]) -> dict[int, float]:
    """For the most seasonal series, by the F test of equal mean steps, times their number."""
    from scipy.special import fdtrc

    steps = np.diff(values)
    known = np.isfinite(steps) & (np.diff(time) == 1)
    steps, count = np.where(known, steps, 0), known.sum(1)
    steps = (steps - (steps.sum(1) / count)[:, None]) * known
    squares, found = np.vecdot(steps, steps), {}
    for period in periods:
        seasons = np.eye(period).take(time[1:] % period, 0)
        explained = ((steps @ seasons) ** 2 / np.maximum(known @ seasons, 1)).sum(1)
        left, freedom = np.abs(squares - explained), count - period
        pvalues = fdtrc(period - 1, freedom, explained / (period - 1) / (left / freedom))
        found[period] = float(np.fmin.reduce(pvalues, initial=1) * len(values))
    return found
