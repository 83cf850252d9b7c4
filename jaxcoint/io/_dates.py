"""A column of cells to timestamps. What one cell leaves open is settled from all of them."""

import re
from datetime import date, datetime

import numpy as np
import pandas as pd

from jaxcoint.io._calendar import written
from jaxcoint.io._context import Notes, Options, quoted
from jaxcoint.io._numbers import number

_NAT = np.datetime64("NaT", "us")
_ISO = re.compile(
    r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?(?:[-+]\d\d:\d\d)?)?", re.A
)
_DIGITS = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
ORDER_NOTES = {True: "Dates read day first", False: "Dates read month first"}


class OpenOrderError(ValueError):
    """Every date is valid both day first and month first."""


def parse_dates(cells: list[str], options: Options, notes: Notes, source: str) -> np.ndarray:
    """Naive timestamps, NaT where unreadable; or floats, if the cells only count steps.

    Daily data keeps the date as written, whatever its zone. Finer data with offsets moves to UTC.
    """
    if options.date_format:
        return _with_format(cells, options.date_format, notes, source)
    if all(map(_ISO.fullmatch, filter(None, cells))):
        return _from_iso(cells, notes, source)
    parts = [written(cell) for cell in cells]
    if 2 * parts.count(None) > len(parts):
        values = np.array([number(c, "," if "," in c else ".") for c in cells], dtype=float)
        if np.isfinite(values).any():
            return _from_numbers(values, notes, source)
    table = np.array([part or (0, 0, 0, 0, 0, np.nan) for part in parts], dtype=float)
    days = _settle_order(table[:, :4].astype(np.int64), cells, options, notes, source)
    return _one_zone(days + _microseconds(table[:, 4]), table[:, 5], notes, source)


def _from_iso(cells: list[str], notes: Notes, source: str) -> np.ndarray:
    """The quick way, for the usual spelling."""
    zones = [cell[-6:] if len(cell) > 16 and cell[-6] in "+-" else "" for cell in cells]
    bare = list(map(str.removesuffix, cells, zones))
    local = pd.to_datetime(bare, format="ISO8601", errors="coerce").to_numpy("datetime64[us]")
    offset = {z: 3600 * int(z[:3]) + 60 * int(z[0] + z[4:]) if z else np.nan for z in set(zones)}
    return _one_zone(local, np.array([offset[zone] for zone in zones]), notes, source)


def _microseconds(seconds: np.ndarray) -> np.ndarray:
    return np.round(seconds * 1e6).astype("timedelta64[us]")


def _days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Valid dates, else NaT. A two-digit year is the latest that is at most next year."""
    latest = date.today().year + 1
    year = np.where(year < 100, latest - (latest - year) % 100, year)
    first = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = first.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == first)
    return np.where(valid, days, _NAT)


def _settle_order(
    table: np.ndarray, cells: list[str], options: Options, notes: Notes, source: str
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
        notes.add("Dates read as year, month, day (--date-format changes it)", source)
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
    notes.add(ORDER_NOTES[dayfirst], source)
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


def _one_zone(local: np.ndarray, offsets: np.ndarray, notes: Notes, source: str) -> np.ndarray:
    if np.isnan(offsets).all():
        return local
    distinct = np.unique(local[~np.isnat(local)])
    days = distinct.astype("datetime64[D]")
    if (days == distinct).all() or 1 < len(np.unique(days)) == len(distinct):
        notes.add("Time zone dropped, keeping each date as written", source)
        return local
    notes.add("Times converted to UTC", source)
    return local - _microseconds(np.nan_to_num(offsets))


def _with_format(cells: list[str], pattern: str, notes: Notes, source: str) -> np.ndarray:
    local, offsets = np.full(len(cells), _NAT), np.full(len(cells), np.nan)
    for i, cell in enumerate(cells):
        try:
            moment = datetime.strptime(cell, pattern)
        except (ValueError, re.error):
            continue
        local[i] = moment.replace(tzinfo=None)
        if (offset := moment.utcoffset()) is not None:
            offsets[i] = offset.total_seconds()
    return _one_zone(local, offsets, notes, source)


def _from_numbers(values: np.ndarray, notes: Notes, source: str) -> np.ndarray:
    """Years, YYYYMM and the like, spreadsheet serials and Unix times, told apart by their size."""
    known = values[np.isfinite(values)]
    low, high = known.min(), known.max()
    for digits, pattern in _DIGITS.items():
        scale = 10.0 ** (digits - 4)
        if 1600 * scale <= low and high < 2200 * scale and (known % 1 == 0).all():
            stamps = _with_format([f"{value:.0f}" for value in values], pattern, notes, source)
            if (~np.isnat(stamps)).sum() > 0.9 * len(known):
                return stamps
    if low >= 3_000 and high < 80_000:
        notes.add("Dates read as spreadsheet serial numbers", source)
        return np.datetime64("1899-12-30") + _microseconds(np.round(values * 86_400))
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 <= high / per_second < 5e9 and low / per_second > -5e9:
            notes.add("Dates read as Unix times, in UTC", source)
            return np.datetime64("1970-01-01") + _microseconds(values / per_second)
    if low > 1e5:
        raise ValueError(f"cannot read {low:.0f} as a date; set --date-format, e.g. %d%m%Y")
    notes.add("The time column holds step numbers, used only to order the rows", source)
    return values
