"""Recognising a grid with a row for each year and a column for each month or quarter."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jaxcoint.io._context import quoted
from jaxcoint.io.cells._calendar import is_date, part_of_year, year_of
from jaxcoint.io.cells._numbers import any_number, is_number
from jaxcoint.io.cells._words import is_field
from jaxcoint.io.grids._sheet import Sheet

# In a grid, the step from one cell to the next, and from a row's end to the next row's start, is
# half of a year's change or less. Between separate series one of the two is a whole year's or more.
_STEP_IN_YEARS, _LEAST_YEARS = 0.7, 10
# Room for a year's average, total or change beside the months.
_MOST_OTHERS = 3
_NUMBERED = [{f"{month:0{width}}" for month in range(1, 13)} for width in (1, 2)]


class YearGrid(NamedTuple):
    """The header's row and names, the column of years, and each column's month."""

    row: int
    names: list[str]
    years: int
    months: dict[int, int]


def find_year_grid(sheet: Sheet, header_row: int | None) -> YearGrid | None:
    """The grid in a sheet's first rows, by its columns' names or else by its values."""
    start = (header_row or 1) - 1
    head = enumerate(sheet.sample(start) if start else sheet.head, start)
    filled = [(i, row) for i, row in head if len(row) <= 40 and any(row[1:])]
    for k, ((i, names), (_, first)) in enumerate(pairwise(filled[: 2 if header_row else 30])):
        if (width := min(len(names), len(first))) < 5:
            continue
        places = (j for j in (0, 1, 2, 3, width - 1) if year_of(first[j]))
        years = next((j for j in places if not part_of_year(names[j])), None)
        if years is None or year_of(names[years]):
            continue
        below = [row + [""] * len(names) for _, row in filled[k + 1 :]]
        rows = below[: next((n for n, row in enumerate(below) if not year_of(row[years])), None)]
        if len(rows) < 2:
            continue
        if not _are_years(rows, years):
            return None
        if months := _by_names(names) or _by_values(names, rows, years):
            priced = {j: m for j, m in months.items() if any(is_number(r[j]) for r in rows)}
            return YearGrid(i, names, years, priced) if len(priced) > 1 else None
    return None


def _are_years(rows: list[list[str]], years: int) -> bool:
    """Whether a year has one row for each name, rather than rows for its months or days."""

    def is_name(cell: str) -> bool:
        return not (is_number(cell) or is_date(cell) or part_of_year(cell))

    return len({(row[years], *filter(is_name, row)) for row in rows}) > 0.8 * len(rows)


def _by_names(names: list[str]) -> dict[int, int] | None:
    parts = [part_of_year(name) for name in names]
    if {name for name in names if name.isdecimal()} in _NUMBERED:
        parts = [part or part_of_year(f"M{name}") for part, name in zip(parts, names, strict=True)]
    for count in (12, 4):
        found = [(j, part.month) for j, part in enumerate(parts) if part and part.per_year == count]
        if len(found) == len({month for _, month in found}) > 0.75 * count:
            steps = {(b[1] - a[1]) % 12 for a, b in pairwise(found)}
            if steps == {12 // count} and found[0][1] > found[-1][1]:
                raise ValueError(
                    f"each row runs from {quoted(names[found[0][0]])} into another year, so its "
                    "dates are unclear; give a row for each date, or pass --layout wide"
                )
            return dict(found)
    return None


def _by_values(names: list[str], rows: list[list[str]], years: int) -> dict[int, int] | None:
    columns = [j for j in range(years + 1, len(names)) if any(is_number(row[j]) for row in rows)]
    count = 12 if len(columns) >= 12 else 4
    rows = sorted(rows, key=lambda row: row[years])
    if not count <= len(columns) <= count + _MOST_OTHERS or any(map(is_field, names)):
        return None
    if len({row[years] for row in rows}) < len(rows):
        return None
    months = {j: 1 + k * 12 // count for k, j in enumerate(columns[:count])}
    if any((part := part_of_year(names[j])) and part.month != months[j] for j in months):
        return None
    values = np.array([[any_number(row[j]) for j in columns[:count]] for row in rows], float)
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < _LEAST_YEARS:
        return None
    steps = abs(np.diff(values.ravel(), append=values[-1, -1])).reshape(-1, count)[:-1].mean(axis=0)
    return months if steps.max() < _STEP_IN_YEARS * abs(np.diff(values, axis=0)).mean() else None
