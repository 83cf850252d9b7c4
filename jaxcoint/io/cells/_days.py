"""Daily prices that are stamped with a time, to the trading day that each belongs to."""

import numpy as np
import pandas as pd

from jaxcoint.io._context import Notes

# In UTC, midnight in New Zealand is the earliest stamp that belongs to the next day.
_EVENING = 11
_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY = 0, 4, 5, 6
# Markets that trade from Sunday to Thursday lie from 2 to 6 hours east, and close by 18:00.
_SUNDAY_MARKET_OFFSETS, _SUNDAY_MARKET_CLOSE = (2 * 3600, 6 * 3600), 18
# A weekday counts as absent if another is this many times as common, to allow a stray stamp.
_RARE = 5


def one_zone(local: np.ndarray, offsets: np.ndarray, notes: Notes) -> np.ndarray:
    """Naive stamps from local ones and their offsets in seconds: daily as written, else in UTC."""
    if np.isnan(offsets).all():
        return local
    distinct = np.unique(local[~np.isnat(local)])
    days = distinct.astype("datetime64[D]")
    if (days == distinct).all() or 1 < len(np.unique(days)) == len(distinct):
        notes.say("Time zone dropped, keeping each date as written")
        west, east = _SUNDAY_MARKET_OFFSETS
        closed = (distinct - days < np.timedelta64(_SUNDAY_MARKET_CLOSE, "h")).all()
        if closed and west <= np.nanmin(offsets) and np.nanmax(offsets) <= east:
            return local.astype("datetime64[D]").astype(local.dtype)
        return local
    notes.say("Times converted to UTC")
    return local - np.nan_to_num(offsets).astype("timedelta64[s]")


def on_naive_dates(panel: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A dated panel with the index that a file of it would get, so that it lines up with others."""
    index = panel.index
    if isinstance(index, pd.PeriodIndex):
        return panel.to_timestamp()
    if index.tz is not None:
        local, utc = (i.to_numpy() for i in (index.tz_localize(None), index.tz_convert(None)))
        stamps = one_zone(local, (local - utc) / np.timedelta64(1, "s"), notes)
        panel = panel.set_axis(pd.DatetimeIndex(stamps, name=index.name))
    return by_day(panel, notes)


def is_settled(panel: pd.DataFrame) -> bool:
    """Whether it is plain at a glance that `by_day` would neither merge nor move a row."""
    index = panel.index
    if panel.empty or index.is_normalized or _is_intraday(panel):
        return True
    index = index.tz_localize(None)
    return index.normalize().is_unique and index.day_of_week.max() <= _FRIDAY


def _is_intraday(panel: pd.DataFrame) -> bool:
    """Whether the first series has too many prices for one a day."""
    days = (panel.index[-1] - panel.index[0]).days + 2
    return bool(panel.iloc[: 10 * days, 0].count() > days)


def by_day(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Drop times of day if no series has two prices in a day, so that different closes line up.

    The frame's index is naive and ascending. Intraday prices come back as the same object.
    """
    if frame.empty or frame.index.is_normalized:
        return frame
    days = frame.index.normalize()
    if days[0] == days[-1] or _is_intraday(frame):
        return frame
    present = frame.notna().to_numpy()
    timed = np.asarray(days != frame.index)
    late = timed & (frame.index.hour >= _EVENING)
    early = timed & ~late
    ahead, behind = _misplaced(frame.index, present, early, late)
    parts = []
    for chosen, shift in ((ahead, 1 * late), (behind, -1 * ~late), (~ahead & ~behind, 0 * late)):
        if chosen.any():
            moved = days + np.timedelta64(1, "D") * shift
            rows = present[:, chosen].any(axis=1) | (not shift.any()) * ~present.any(axis=1)
            groups = frame.loc[rows, chosen].groupby(moved[rows])
            if (groups.count().to_numpy() > 1).any():
                return frame
            parts.append(groups.first())
    names = frame.columns.astype(str)
    notes.add("Times of day were dropped from daily prices", *names[present[timed].any(axis=0)])
    for when, moved in (("evening before", names[ahead]), ("morning after", names[behind])):
        notes.add(f"Daily prices stamped on the {when} were moved to their day", *moved, loud=True)
    return pd.concat(parts, axis=1, sort=True)[frame.columns].rename_axis(frame.index.name)


def _misplaced(
    index: pd.DatetimeIndex, present: np.ndarray, early: np.ndarray, late: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The series whose stamps are a day early, and those a day late, going by their weekdays.

    A week of evenings from Sunday to Thursday holds the opens of Monday to Friday, or their
    midnights seen from further west. Mornings from Tuesday to Saturday are closes seen from the
    east. A series with no weekend is early only if it mixes 23:00 with midnight, as London does.
    """

    def count(rows: np.ndarray, *weekdays: int) -> np.ndarray:
        return present[rows & index.day_of_week.isin(weekdays)].sum(axis=0)

    opens = late & (index.minute != 59)  # Sunday at 23:59 is the end of a week.
    ahead = count(opens, _SUNDAY) > _RARE * count(late, _FRIDAY, _SATURDAY)
    behind = count(early, _SATURDAY) > _RARE * count(early, _SUNDAY, _MONDAY)
    midnight, eleven = ~early & ~late, (index.hour == 23) & (index.minute == 0)
    seen = [present[rows].sum(axis=0) for rows in (midnight, eleven, ~midnight & ~eleven)]
    ahead |= (seen[0] > 1) & (seen[1] > 1) & (seen[2] == 0)
    return ahead, behind & ~ahead
