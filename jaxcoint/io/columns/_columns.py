"""What is known of a table's columns: their names, a sample of their cells, and their roles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from jaxcoint.io._context import UnfitOptionError, listing
from jaxcoint.io.cells._numbers import any_number, is_number
from jaxcoint.io.cells._words import key


@dataclass
class Header:
    """Columns, with a sample of their cells. With two header levels `names` holds the fields."""

    start: int
    names: list[str]
    tickers: list[str] | None
    kinds: list[str]  # date, number, text or empty
    sample: list[list[str]]
    rows: list[list[str]]  # above the data, as written
    named: bool = True  # by the file, rather than from their values

    def __post_init__(self) -> None:
        self.keys = list(map(key, self.names))
        # What an option or a message calls each column: its name, or else its position.
        self.labels = [name or str(j + 1) for j, name in enumerate(self.names)]

    def cells(self, j: int) -> list[str]:
        return [row[j] for row in self.sample if row[j]]

    def numbers(self, j: int) -> np.ndarray:
        return np.array([value for value in map(any_number, self.cells(j)) if value is not None])

    def is_whole(self, j: int) -> bool:
        return all(re.fullmatch(r"\d+(\.0)?", cell) for cell in self.cells(j) if is_number(cell))

    def is_constant(self, j: int) -> bool:
        return len(cells := self.cells(j)) >= 5 and len(set(cells)) == 1

    def find(self, wanted: str | int, among: Sequence[int]) -> int | None:
        """The column with this name, spelled exactly or loosely, or at this position (from 1)."""
        if isinstance(wanted, int) and wanted - 1 in among:
            return wanted - 1
        exact = [j for j in among if self.names[j] == wanted]
        loose = [j for j in among if self.keys[j] == key(str(wanted)) != ""]
        return next(iter(exact or loose or [j for j in among if str(j + 1) == str(wanted)]), None)

    def listed(self) -> str:
        return listing(list(dict.fromkeys(self.labels)), 12)

    def ask_for(self, flag: str, wanted: str | int | None = None) -> ValueError:
        """The error for a column that cannot be told, or that was asked for and is not there."""
        advice = f"set {flag} to one of {self.listed()}"
        if wanted:
            return UnfitOptionError(f"there is no column {wanted!r}; {advice}")
        return ValueError(f"the {flag[2:-7]} column is unclear; {advice}")


@dataclass
class Roles:
    """Column positions by role."""

    # The cells of each list, put into `date_template`, spell a date. Most tables have one list.
    dates: list[list[int]]
    date_template: str = "{}"
    ticker: int | None = None
    series: dict[int, str] = field(default_factory=dict)
    # A column that tells apart rows with the same date and ticker, such as the exchange.
    code: int | None = None
    # For each series that is a bid, its ask. The price is their mean.
    asks: dict[int, int] = field(default_factory=dict)
    # The width of a time written as digits alone: 2 for HH, 4 for HHMM and 6 for HHMMSS.
    clock_digits: int = 0
    # Whether the parts of the dates were told by their values alone.
    by_values: bool = False
