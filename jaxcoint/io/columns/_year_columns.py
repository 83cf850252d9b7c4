"""Dates that are spread over a column of years and one of months or quarters, with any names."""

import numpy as np

from jaxcoint.io.cells._calendar import part_of_year, year_of
from jaxcoint.io.cells._numbers import is_number
from jaxcoint.io.columns._columns import Header, Roles


def year_and_part(header: Header) -> Roles | None:
    """A column of years beside one of months or quarters, and perhaps days, by their values."""
    for j in range(min(len(header.names), 8)):
        years = [cell for cell in header.cells(j) if is_number(cell)]
        if not years or not all(map(year_of, years)):
            continue
        for k in (k for k in (j + 1, j - 1) if 0 <= k < len(header.names)):
            cells = header.cells(k)
            if len(set(years)) > len(cells) / 2 + 1:  # A row for each year.
                continue
            if len(set(years)) > 1 and _counts_round(header, k, 4):
                return Roles([[j, k]], "{}Q{}")
            named = len(set(cells)) > 1 and np.mean([bool(part_of_year(c)) for c in cells]) > 0.8
            if named or _counts_round(header, k, 12):
                return _with_days(header, j, k)
    return None


def _counts_round(header: Header, j: int, most: int) -> bool:
    """Whether a column counts from 1 to `most` and round again, upwards or downwards."""
    values = header.numbers(j)
    steps = np.diff(values)[np.diff(values) != 0] % most
    if not len(steps) or not set(values) <= set(range(1, most + 1)):
        return False
    return bool(max((steps == 1).mean(), (steps == most - 1).mean()) > 0.9)


def _with_days(header: Header, year: int, month: int) -> Roles:
    """The dates of these columns, and of the next one if it counts the days within each month."""
    day = 2 * month - year
    if 0 <= day < len(header.names):
        days = header.numbers(day)
        within = set(days) <= set(range(1, 32)) and len(set(days)) > 12
        if within and len(set(header.cells(month))) < len(days) / 4:
            return Roles([[year, month, day]], "{}-{}-{}")
    return Roles([[year, month]], "{}-{}")
