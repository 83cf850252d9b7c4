"""One view of a table, whatever file it is in."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import pandas as pd

from jaxcoint._limits import MAX_SERIES, LimitError

# Room for several fields of every series.
MAX_COLUMNS = 10 * MAX_SERIES
BLOCK_CELLS = 500_000


def cell_text(cell: Any) -> str:
    """A cell as trimmed text. Accents are composed, so that names that look equal are equal."""
    if isinstance(cell, str):
        cell = cell.strip()
        return cell if cell.isascii() else unicodedata.normalize("NFC", cell).strip("\u200b\u200e")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or pd.isna(cell) is True else str(cell)


class Sheet(ABC):
    """Rows of cells that can be read more than once."""

    separator = ""
    # The number of rows, if known without reading them, and of header rows, if the format says.
    length = 0
    header_rows: int | None = None

    @abstractmethod
    def rows(self) -> Iterator[list[Any]]:
        """Every row, with its cells as the file types them."""

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows as text: the sample from which the layout is guessed."""
        return self.sample(0)

    def sample(self, start: int) -> list[list[str]]:
        """Some rows as text, from row `start` on."""
        head, cells = [], 0
        for row in islice(self.rows(), start, None):
            if len(row) > MAX_COLUMNS:
                raise LimitError(
                    f"{len(row):,} columns is over the limit of {MAX_SERIES:,} series; "
                    "use fewer series"
                )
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
        batch, first = [], start + 1
        for number, row in enumerate(self.rows(), 1):
            if number > start:
                batch.append([row[j] if j < len(row) else None for j in columns])
            if len(batch) * len(columns) >= BLOCK_CELLS:
                yield pd.DataFrame(batch, range(first, number + 1), columns, dtype=object)
                batch, first = [], number + 1
        if batch:
            yield pd.DataFrame(batch, range(first, first + len(batch)), columns, dtype=object)


class Transposed(Sheet):
    """A sheet with its rows from `start` on turned into columns."""

    def __init__(self, sheet: Sheet, start: int) -> None:
        self.separator = sheet.separator
        self._columns: list[list[Any]] = []
        cells = 0
        for number, row in enumerate(sheet.rows()):
            if number >= start and any(row):
                self._columns.append(row)
                cells += len(row)
            if cells > 20 * BLOCK_CELLS:
                raise LimitError(
                    f"a transposed table has a limit of {20 * BLOCK_CELLS:,} cells; "
                    "save it with one row per date"
                )

    def rows(self) -> Iterator[list[Any]]:
        for i in range(max(map(len, self._columns), default=0)):
            yield [column[i] if i < len(column) else None for column in self._columns]
