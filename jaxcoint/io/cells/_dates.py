"""A column of cells to timestamps. What one cell leaves open is settled from all of them."""

import re
from datetime import date, datetime

import numpy as np
import pandas as pd

from jaxcoint.io._context import Notes, Options, UnfitOptionError, quoted
from jaxcoint.io.cells._calendar import written
from jaxcoint.io.cells._days import one_zone
from jaxcoint.io.cells._numbers import any_number
from jaxcoint.io.cells._numeric_dates import from_numbers, microseconds

_NAT = np.datetime64("NaT", "us")
_ISO = re.compile(
    r"(?!2[4-6])\d{4}-\d\d-\d\d"
    r"(?:[ T](?!24)\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?(?:[-+]\d\d:\d\d)?)?",
    re.A,
)
ORDER_NOTES = {True: "Dates read day first", False: "Dates read month first"}


class OpenOrderError(ValueError):
    """Every date is valid both day first and month first."""


def parse_dates(cells: list[str], options: Options, notes: Notes) -> np.ndarray:
    """Naive timestamps, NaT where unreadable; or floats, if the cells only count steps.

    Daily data keeps the date as written, whatever its zone. Finer data with offsets moves to UTC.
    """
    if options.date_format:
        return _with_format(cells, options.date_format, notes)
    if all(map(_ISO.fullmatch, filter(None, cells))):
        return _from_iso(cells, notes)
    parts = [written(cell) for cell in cells]
    if 2 * parts.count(None) > len(parts):
        values = np.array([any_number(cell) for cell in cells], dtype=float)
        if np.isfinite(values).any():
            return from_numbers(cells, values, notes)
    table = np.array([part or (0, 0, 0, 0, 0, np.nan, 0) for part in parts], dtype=float)
    _refuse_yearless(table, cells)
    if table[:, 6].any():
        notes.say("Years of a Japanese, Taiwanese or Buddhist era were converted")
    days = _settle_order(table[:, :4].astype(np.int64), cells, options, notes)
    return one_zone(days + microseconds(table[:, 4]), table[:, 5], notes)


def _refuse_yearless(table: np.ndarray, cells: list[str]) -> None:
    """Jan 08 is a month of 2008, unless the next rows are Jan 09 and Jan 10 and Feb follows."""
    year, month, day = table[table[:, 1] > 0, :3].T
    if len(set(month)) > 1 and year.max() <= 31 and (day == 1).all():
        same_month = (np.diff(month) == 0) & (np.diff(year) != 0)
        example = next(filter(None, cells))
        if same_month.mean() > 0.5 and len(re.findall(r"\d+", example)) == 1:
            raise ValueError(f"dates such as {quoted(example)} have no year; add it")


def _from_iso(cells: list[str], notes: Notes) -> np.ndarray:
    """The quick way, for the usual spelling."""
    zones = [cell[-6:] if len(cell) > 16 and cell[-6] in "+-" else "" for cell in cells]
    bare = list(map(str.removesuffix, cells, zones))
    local = pd.to_datetime(bare, format="ISO8601", errors="coerce").to_numpy("datetime64[us]")
    offset = {z: 3600 * int(z[:3]) + 60 * int(z[0] + z[4:]) if z else np.nan for z in set(zones)}
    return one_zone(local, np.array([offset[zone] for zone in zones]), notes)


def _days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Valid dates, else NaT. A two-digit year is the latest that is at most next year."""
    latest = date.today().year + 1
    year = np.where(year < 100, latest - (latest - year) % 100, year)
    first = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = first.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == first)
    return np.where(valid, days, _NAT)


def _settle_order(
    table: np.ndarray, cells: list[str], options: Options, notes: Notes
) -> np.ndarray:
    year, a, b, is_open = table.T
    is_open = is_open.astype(bool)
    month_first = _days(year, a, b)
    if not is_open.any():
        return month_first
    day_first = np.where(is_open, _days(year, b, a), month_first)
    if options.dayfirst is not None:
        return day_first if options.dayfirst else month_first
    needs_day = np.isnat(month_first) & ~np.isnat(day_first)
    needs_month = np.isnat(day_first) & ~np.isnat(month_first)
    dayfirst = not needs_month.any()
    year_first = np.where(is_open, _days(a, b, year), month_first)
    if (year[is_open] < 100).all() and _oddness(year_first) < min(
        _oddness(day_first), _oddness(month_first)
    ):
        notes.say("Dates read as year, month, day (--date-format changes it)")
        return year_first
    if needs_day.any() and needs_month.any():
        raise ValueError(
            f"the dates mix day first ({quoted(cells[needs_day.argmax()])}) with month first "
            f"({quoted(cells[needs_month.argmax()])}); write them all one way"
        )
    differ = is_open & (a != b) & ~np.isnat(day_first)
    if not needs_day.any() and not needs_month.any():
        if not differ.any():
            return day_first
        example = cells[differ.argmax()]
        if _is_monthly(month_first):
            dayfirst = False
        elif not _is_monthly(day_first) and not re.match(r"\d+\.", example):
            raise OpenOrderError(
                f"dates such as {quoted(example)} could be day first or month first; "
                "pass --dayfirst or --monthfirst"
            )
    notes.say(ORDER_NOTES[dayfirst])
    return day_first if dayfirst else month_first


def _oddness(days: np.ndarray) -> tuple[int, int, int]:
    """How unlike a price history a reading is: invalid dates, then disorder, then gaps."""
    steps = np.diff(days[~np.isnat(days)]).astype(np.int64)
    disorder = min((steps > 0).sum(), (steps < 0).sum())
    return int(np.isnat(days).sum()), int(disorder), int(np.abs(steps).max(initial=0))


def _is_monthly(days: np.ndarray) -> bool:
    """Whether there is one date in each month or quarter, for over a year."""
    steps = np.diff(np.unique(days[~np.isnat(days)]).astype("datetime64[M]")).astype(np.int64)
    return bool(steps.sum() >= 12 and steps.min() >= 1 and np.median(steps) <= 6)


def _with_format(cells: list[str], pattern: str, notes: Notes) -> np.ndarray:
    local, offsets = np.full(len(cells), _NAT), np.full(len(cells), np.nan)
    # Saved as a number, 01022024 loses its zero, and would be read as the 10th.
    width = sum(4 if code == "%Y" else 2 for code in re.findall("%.", pattern))
    padded = re.fullmatch("(%[YymdHMS])+", pattern)
    for i, cell in enumerate(cells):
        day, space, clock = cell.partition(" ")
        if padded and day.isdecimal() and len(day) == width - 1:
            cell = f"0{day}{space}{clock}"
        # The time can come from a column of its own, which the pattern need not describe.
        for ending in ("", " %H:%M:%S", " %H:%M"):
            try:
                moment = datetime.strptime(cell, pattern + ending)
            except (ValueError, re.error):
                continue
            local[i] = moment.replace(tzinfo=None)
            if (offset := moment.utcoffset()) is not None:
                offsets[i] = offset.total_seconds()
            break
    if np.isnat(local).all():
        example = quoted(next(filter(None, cells), ""))
        raise UnfitOptionError(f"{example} does not fit --date-format {pattern}; correct that")
    return one_zone(local, offsets, notes)
