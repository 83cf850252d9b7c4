"""Columns that are time by their values, whatever they are called."""

import re

import numpy as np

from jaxcoint.io._columns import is_whole, sample_cells
from jaxcoint.io._header import Header
from jaxcoint.io._numbers import any_number, is_number
from jaxcoint.io._numeric_dates import dotted_months, from_digits, unix_seconds
from jaxcoint.io._words import TICKER, hints_at_time, is_field, key

_YEAR = 367 * 86_400


def _numbers(header: Header, j: int) -> np.ndarray:
    found = (any_number(cell) for cell in sample_cells(header, j))
    return np.array([value for value in found if value is not None])


def _steps(values: np.ndarray) -> np.ndarray:
    """The sizes of the changes, or none unless nine in ten go the same way."""
    steps = np.diff(values)
    steps = steps[steps != 0]
    return np.abs(steps) if abs(np.sign(steps).sum()) >= 0.8 * len(steps) else steps[:0]


def is_stamp(header: Header, j: int) -> bool:
    """Whether a column of numbers is times by its values, or by its values and a hint in its name.

    A population rises through the range of Unix times too, but not by whole minutes.
    """
    name = header.names[j]
    if header.kinds[j] != "number" or is_field(name) or key(name) in TICKER:
        return False
    hinted = hints_at_time(name) or (j == 0 and not name)
    if not hinted and not is_whole(header, j):
        return False
    values = _numbers(header, j)
    if not len(values):
        return False
    if np.median(values) >= 1e5 and (stamps := from_digits(values)) is not None:
        ordered = len(_steps(values)) >= (1 if hinted else 5)
        return ordered and (hinted or not np.isnat(stamps).any())
    if values.min() >= 1e8 and (seconds := unix_seconds(values)) is not None:
        steps = _steps(np.round(seconds))
        regular = len(steps) >= 2 and (steps % 60 == 0).mean() > 0.9 and np.median(steps) < _YEAR
        return bool(regular or (hinted and (hints_at_time(name) or len(_steps(seconds)))))
    cells = [cell for cell in sample_cells(header, j) if is_number(cell)]
    in_parts = not is_whole(header, j) and len(set(cells)) >= 4
    months = dotted_months(cells) if hinted and in_parts else None
    return months is not None and len(_steps(months.astype(int))) > 0


def time_like(header: Header) -> int | None:
    """In a table with no dates, a column that looks like time all the same."""
    for j, kind in enumerate(header.kinds):
        cells, hinted = sample_cells(header, j), hints_at_time(header.names[j])
        if kind == "text" and len(set(cells)) > 1:
            if all(re.search(r"\d", cell) for cell in cells[:5]) and (hinted or j == 0):
                return j
            if hinted and len(key(header.names[j])) > 3:
                return j
        elif kind == "number" and len(cells) >= 5 and (hinted or j == 0 or is_whole(header, j)):
            values = _numbers(header, j)
            steps = _steps(values)
            counts_rows = values.min() in (0, 1) and (steps == 1).all()
            even = len(steps) >= 4 and np.isclose(steps, np.median(steps), rtol=0.05).mean() > 0.6
            rising = len(steps) >= 4 and (hinted or (j == 0 and is_whole(header, j)))
            if (even or rising) and not counts_rows:
                return j
    return None
