"""Weekly, monthly, quarterly and yearly series whose sources date a period by different days."""

import numpy as np
import pandas as pd

from jaxcoint.io._context import Notes

_MONTHS_IN = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}
_SUNDAY = 6


def by_period(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Put series that have one price in each period on one date for it: the latest that any has.

    The frame's dates are distinct and ascending. If no price moves, it comes back as the same
    object.
    """
    if frame.shape[1] < 2 or len(frame) < 3:
        return frame
    present = frame.notna().to_numpy()
    days = frame.index.tz_localize(None).to_numpy().astype("datetime64[D]")
    counts, weeks = present.sum(axis=0), (days.astype(np.int64) + 3) // 7  # from Mondays
    sparse = np.flatnonzero((counts >= 3) & (counts <= weeks[-1] - weeks[0] + 2)).tolist()
    if len(sparse) < 2 or (present[:, sparse] == present[:, sparse[:1]]).all():
        return frame
    months = days.astype("datetime64[M]").astype(np.int64)
    periods = {name: months // length for name, length in _MONTHS_IN.items()} | {"week": weeks}
    # A Sunday starts the week in some sources, and ends it in others.
    on_sundays = present[frame.index.day_of_week == _SUNDAY].any(axis=0)
    moved, slower = frame, list[int]()
    for name, period in periods.items():
        members = [j for j in sparse if j not in slower and _once_each(period[present[:, j]])]
        if name == "week":
            members = [j for j in members if not on_sundays[j]]
        # A quarterly series goes with the monthly price of the month in which it is dated.
        chosen = sorted(members + slower) if name == "month" else members
        moved = _moved(moved, chosen, period, name, notes) if len(chosen) > 1 else moved
        slower += members
    if moved is frame:
        return frame
    return moved[moved.notna().any(axis=1).to_numpy() | ~present.any(axis=1)]


def _once_each(periods: np.ndarray) -> bool:
    """Whether most periods follow each other, and none repeats but the last, which is under way."""
    steps = np.diff(periods)
    return bool(steps[:-1].min() > 0 and (steps == 1).mean() > 0.5)


def _moved(
    frame: pd.DataFrame, columns: list[int], period: np.ndarray, name: str, notes: Notes
) -> pd.DataFrame:
    part = frame.iloc[:, columns]
    rows = np.flatnonzero(part.notna().any(axis=1))
    latest = rows[np.append(np.diff(period[rows]) > 0, True)]
    values = part.iloc[rows].groupby(period[rows]).last().set_axis(frame.index[latest])
    if (values.notna().sum(axis=1) == part.iloc[latest].notna().sum(axis=1)).all():
        return frame
    text = f"Series dated on different days of the {name} were matched by {name}"
    notes.add(text, *map(str, part.columns), loud=True)
    frame = frame.copy()
    frame.isetitem(columns, values.reindex(frame.index))
    return frame
