"""The roles of columns, and the look-ups used in assigning them."""

import re
from dataclasses import dataclass, field

from jaxcoint.io._context import UnfitOptionError, listing
from jaxcoint.io._header import Header
from jaxcoint.io._numbers import is_number
from jaxcoint.io._words import key


@dataclass
class Layout:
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


def column_list(header: Header) -> str:
    names = [name or str(j + 1) for j, name in enumerate(header.names)]
    return listing(list(dict.fromkeys(names)), 12)


def ask_for(flag: str, wanted: str | None, header: Header) -> ValueError:
    cause = f"there is no column {wanted!r}" if wanted else f"the {flag[2:-7]} column is unclear"
    kind = UnfitOptionError if wanted else ValueError
    return kind(f"{cause}; set {flag} to one of {column_list(header)}")


def named(header: Header, wanted: str, among: list[int]) -> int | None:
    """The column with this name, spelled exactly or loosely, or at this position (from 1)."""
    exact = [j for j in among if header.names[j] == wanted]
    loose = [j for j in among if key(header.names[j]) == key(str(wanted)) != ""]
    return next(iter(exact or loose or [j for j in among if str(j + 1) == str(wanted)]), None)


def sample_cells(header: Header, j: int) -> list[str]:
    return [row[j] for row in header.sample if row[j]]


def is_whole(header: Header, j: int) -> bool:
    return all(re.fullmatch(r"\d+(\.0)?", c) for c in sample_cells(header, j) if is_number(c))
