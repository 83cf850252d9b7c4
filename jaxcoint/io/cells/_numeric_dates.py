"""Dates written as bare numbers, which are told apart by their size and their digits."""

import re

import numpy as np
import pandas as pd

from jaxcoint.io._context import Notes
from jaxcoint.io.cells._numbers import any_number

_DIGITS = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_YEAR = r"(?:1[6-9]|2[01])\d\d"
_YEAR_DOT = re.compile(rf"{_YEAR}(?:[.,]\d+)?")
_DOT_YEAR = re.compile(rf"(0?[1-9]|1[0-2])[.,]({_YEAR})")


def from_numbers(cells: list[str], values: np.ndarray, notes: Notes) -> np.ndarray:
    """Timestamps for years, YYYYMM and the like, serials and Unix times; else `values` as steps."""
    known = np.isfinite(values)
    low, high = values[known].min(), values[known].max()
    if (stamps := from_digits(values)) is not None:
        return stamps
    if (months := dotted_months(np.array(cells)[known].tolist())) is not None:
        notes.say("Dates such as 2020.1 were read as a part of a year")
        stamps = np.full(len(values), np.datetime64("NaT", "us"))
        stamps[known] = months
        return stamps
    if low >= 3_000 and high < 80_000:
        notes.say("Dates read as spreadsheet serial numbers")
        return np.datetime64("1899-12-30") + microseconds(np.round(values * 86_400))
    if (seconds := unix_seconds(values)) is not None:
        notes.say("Dates read as Unix times, in UTC")
        return np.datetime64("1970-01-01") + microseconds(seconds)
    if low > 1e5:
        raise ValueError(f"cannot read {low:.0f} as a date; set --date-format, e.g. %d%m%Y")
    notes.say("The time column holds step numbers, used only to order the rows")
    return values


def microseconds(seconds: np.ndarray) -> np.ndarray:
    return np.round(seconds * 1e6).astype("timedelta64[us]")


def from_digits(values: np.ndarray) -> np.ndarray | None:
    """Whole numbers that spell a year, a month, a day or a time, with NaT for the odd one out."""
    known = values[np.isfinite(values)]
    for digits, pattern in _DIGITS.items():
        scale = 10.0 ** (digits - 4)
        fits = (1600 * scale <= values) & (values < 2200 * scale)
        # Step numbers can run through the years too, so a year allows no exception.
        least = len(known) if digits == 4 else 0.8 * len(known)
        if fits.sum() >= least and (known % 1 == 0).all():
            cells = [f"{value:.0f}" if fit else "" for value, fit in zip(values, fits, strict=True)]
            stamps = pd.to_datetime(cells, format=pattern, errors="coerce")
            if stamps.notna().sum() > 0.9 * fits.sum():
                return stamps.to_numpy("datetime64[us]")
    return None


def unix_seconds(values: np.ndarray) -> np.ndarray | None:
    """Seconds since 1970, from seconds down to nanoseconds. The unit may change part way."""
    known = values[np.isfinite(values)]
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 <= known.max() / per_second < 5e9 and known.min() / per_second > -5e9:
            seconds = values / per_second
            # A thousandth of a recent time falls in January 1970, decades before the other rows.
            coarser = (seconds > 9e5) & (seconds < 2.6e6)
            if per_second > 1 and (coarser | (seconds > 9e8) | np.isnan(seconds)).all():
                return np.where(coarser, 1e3 * seconds, seconds)
            return seconds
    return None


def dotted_months(cells: list[str]) -> np.ndarray | None:
    """The months in cells such as 2020.01, 01.2020, 2020.4 (a quarter) or 2020.25 (a fraction)."""
    if all(turned := [_DOT_YEAR.fullmatch(cell) for cell in cells]):
        cells = [f"{match[2]}.{match[1]:0>2}" for match in turned if match]
    cells = [c if c.isascii() and _YEAR_DOT.fullmatch(c) else str(any_number(c)) for c in cells]
    if not all(map(_YEAR_DOT.fullmatch, cells)):
        return None
    years, tails = np.array([int(cell[:4]) for cell in cells]), [cell[5:] for cell in cells]
    fractions = np.array([float(f"0.{tail}") for tail in tails])
    counts = {int(tail or 0) for tail in tails}
    unpadded = not any(tail.startswith("0") for tail in tails) and max(counts) <= 12
    if unpadded and min(counts) >= 1 and (3 in counts or max(counts) > 4) and counts != {11, 12}:
        months = np.array(list(map(int, tails)))
        # Saved as a number, October loses its zero: then it is the 1 that comes between 9 and 11.
        if max(counts) <= 4:
            months = 3 * months - 2
        elif 10 not in counts and 11 in counts:
            if counts - {1, 11, 12}:
                return None
            months[months == 1] = 10
    elif _is_whole(100 * fractions, 1e-6) and fractions.min() > 0 and fractions.max() < 0.125:
        months = np.round(100 * fractions)
    elif _is_whole(12 * fractions, 0.07) or _is_whole(12 * fractions - 0.5, 0.07):
        months = np.floor(12 * fractions + 0.25) + 1
    else:
        return None
    return (12 * (years - 1970) + months.astype(int) - 1).astype("datetime64[M]")


def _is_whole(values: np.ndarray, tolerance: float) -> bool:
    return bool(np.abs(values - np.round(values)).max() <= tolerance)
