"""Workbooks: their worksheets as sheets, and the one that holds the prices."""

from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

from jaxcoint._limits import MAX_SERIES
from jaxcoint.io._context import listing
from jaxcoint.io.cells._calendar import is_date, part_of_year, year_of
from jaxcoint.io.cells._numbers import is_number
from jaxcoint.io.grids._sheet import Sheet, dates_across

# A sheet with this many rows of numbers is a table, and no later one is looked at.
_ENOUGH_ROWS = 5


class Worksheet(Sheet):
    """One of the worksheets of a workbook, which are all in `names`."""

    def __init__(self, book: Any, name: str, names: list[str]) -> None:
        self._book, self.name, self.names = book, name, names
        self._sheet = book.get_sheet_by_name(name)
        super().__init__(self._rows)

    def _rows(self) -> Iterator[list[Any]]:
        if self._sheet.start is not None:
            # The reader keeps the empty rows above the cells, but not the columns to their left.
            margin = [""] * self._sheet.start[1]
            yield from (margin + row for row in self._sheet.iter_rows())

    def sibling(self, name: str) -> "Worksheet":
        return Worksheet(self._book, name, self.names)


def pick_sheet(book: Any, wanted: str | int | None) -> Worksheet:
    """The worksheet asked for, or else the first with rows of numbers that is not the contents."""
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == type(sheet.typ).WorkSheet]
    if wanted is not None:
        by_name = {str(i): name for i, name in enumerate(names, 1)} | {n: n for n in names}
        if str(wanted) not in by_name:
            raise ValueError(f"no sheet {wanted!r}; set --sheet to one of {listing(names, 12)}")
        return Worksheet(book, by_name[str(wanted)], [])
    if not names:
        raise ValueError("the workbook has no worksheet; save the table as one")
    most = (False, -1)
    for name in names:
        sheet = Worksheet(book, name, names)
        count = min(_ENOUGH_ROWS, sum(any(map(is_number, row)) for row in sheet.head))
        if (rank := (count > 1 and (len(names) == 1 or not _is_contents(sheet)), count)) > most:
            most, best = rank, sheet
        if most == (True, _ENOUGH_ROWS):
            break
    return best


def _is_contents(sheet: Sheet) -> bool:
    """Whether each row is about another thing, by its name, rather than about another date."""
    if dates_across(sheet.head) is not None:
        return False
    rows = [row for row in sheet.head if any(map(is_number, row))]
    columns = [list(filter(None, column)) for column in zip_longest(*rows[len(rows) // 2 :])]
    dates = [j for j, cells in enumerate(columns) if cells and all(map(_is_time, cells))]
    for j, cells in enumerate(columns):
        if not cells or len(set(cells)) < len(cells):
            continue
        if dates == [j] or (j == 0 and j in dates):  # Contents may give a first and a last date.
            return False
        if j not in dates and not any(map(is_number, cells)) and not all(map(part_of_year, cells)):
            # In a long table the names come round again.
            names = [row[j] for row in islice(sheet.rows(), 2 * MAX_SERIES) if row[j]]
            return len(set(names)) > 0.8 * len(names)
    return False


def _is_time(cell: str) -> bool:
    return is_date(cell) or year_of(cell) is not None
