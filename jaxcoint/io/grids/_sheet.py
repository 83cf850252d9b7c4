"""One view of a table, whatever file it is in."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice, pairwise, zip_longest
from typing import Any

import pandas as pd

from jaxcoint._limits import MAX_SERIES, check_limit
from jaxcoint.io.cells._calendar import is_date

# Room for several fields of every series.
MAX_COLUMNS = 10 * MAX_SERIES
BLOCK_CELLS = 500_000
# Cells that are held as Python objects, counting those that pad short rows.
_MOST_HELD = 10_000_000
RAGGED = "give every row the same columns"


def cell_text(cell: Any) -> str:
    """A cell as trimmed text. Accents are composed, so that names that look equal are equal."""
    if isinstance(cell, str):
        cell = cell.strip()
        return cell if cell.isascii() else unicodedata.normalize("NFC", cell).strip("\u200b\u200e")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or pd.isna(cell) is True else str(cell)


class Sheet:
    """Rows of cells that can be read more than once."""

    # The number of rows, if known without reading them, and of header rows, if the format says.
    length = 0
    header_rows: int | None = None

    def __init__(self, rows: Callable[[], Iterator[Sequence[Any]]], separator: str = "") -> None:
        """Each call of `rows` gives every row, with its cells as the file types them."""
        self.rows, self.separator = rows, separator

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows as text: the sample from which the layout is guessed."""
        return self.sample(0)

    def sample(self, start: int) -> list[list[str]]:
        """Some rows as text, from row `start` on."""
        head, cells, width = list[list[str]](), 0, 0
        for row in islice(self.rows(), start, None):
            check_limit(len(row), MAX_COLUMNS, "the table", "columns", "use fewer series")
            width = max(width, len(row))
            check_limit(len(head) * width, _MOST_HELD, "the top of the table", "cells", RAGGED)
            head.append([cell_text(cell) for cell in row])
            cells += len(row) * any(row)
            if len(head) == 2_000 or (cells > 600 and len(head) >= 40):
                break
        return head

    def blocks(
        self, start: int, width: int, text: list[int], numeric: list[int], decimal: str
    ) -> Iterator[pd.DataFrame]:
        """The given columns from row `start` on, in pieces indexed by row number (from 1).

        `numeric` columns are converted where that is quick and certain; `text` ones never are.
        """
        columns = sorted({*text, *numeric})
        rows = ([row[j] if j < len(row) else None for j in columns] for row in self.rows())
        rest = islice(rows, start, None)
        while batch := list(islice(rest, 1 + BLOCK_CELLS // len(columns))):
            yield pd.DataFrame(batch, range(start + 1, start + 1 + len(batch)), columns, object)
            start += len(batch)


def dates_across(head: list[list[str]]) -> int | None:
    """The row that holds the dates, in a table with one series per row."""
    for i, row in enumerate(head[:20]):
        cells = [cell for cell in row if cell][-12:]
        years = [int(cell) for cell in cells if re.fullmatch(r"(19|20)\d\d", cell)]
        yearly = len(years) >= 5 and {b - a for a, b in pairwise(years)} in ({1}, {-1})
        if yearly or (len(set(cells)) >= 4 and all(map(is_date, cells[1:]))):
            below = [cell for later in head[i + 1 : i + 4] for cell in later]
            return None if any(map(is_date, below)) or not below else i
    return None


def transposed(sheet: Sheet, start: int) -> Sheet:
    """A sheet with its rows from `start` on turned into columns."""
    columns, width = [], 0
    for row in filter(any, islice(sheet.rows(), start, None)):
        columns.append(row)
        width = max(width, len(row))
        cells = len(columns) * width
        check_limit(cells, _MOST_HELD, "a transposed table", "cells", "save a row per date")
    return Sheet(lambda: zip_longest(*columns), sheet.separator)
