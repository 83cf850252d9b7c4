"""What every step of a read shares: the user's overrides, and notes on what was decided."""

import os
from dataclasses import dataclass
from itertools import islice

PathLike = str | os.PathLike[str]
LAYOUTS = ("wide", "long", "transposed")


@dataclass(frozen=True)
class Options:
    """Overrides for the reader's guesses, described in `read_prices`. None means guess."""

    price_column: str | None = None
    date_column: str | None = None
    ticker_column: str | None = None
    layout: str | None = None
    header_row: int | None = None
    dayfirst: bool | None = None
    date_format: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise ValueError(f"--layout must be one of {', '.join(LAYOUTS)}, not {self.layout!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"--decimal must be '.' or ',', not {self.decimal!r}")
        if self.header_row is not None and self.header_row < 0:
            raise ValueError("--header-row counts from 1; use 0 for a file with no header")
        if self.ticker_column is not None and self.layout not in (None, "long"):
            raise ValueError(f"--ticker-column is for long tables; drop --layout {self.layout}")
        if self.date_format is not None and self.dayfirst is not None:
            raise ValueError("--date-format already fixes the order; drop --dayfirst/--monthfirst")


class Notes:
    """Remarks for the user. Those with the same text merge into one line listing their subjects."""

    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = {}

    def add(self, text: str, *subjects: str) -> None:
        """Record that `text` holds for each subject; with no subjects, record nothing."""
        if subjects:
            self._subjects.setdefault(text, {}).update(dict.fromkeys(subjects))

    def __contains__(self, text: str) -> bool:
        return text in self._subjects

    def update(self, other: "Notes") -> None:
        for text, subjects in other._subjects.items():
            self.add(text, *subjects)

    def lines(self) -> list[str]:
        return [f"{text}: {listing(list(names))}." for text, names in self._subjects.items()]


def listing(items: list[str], most: int = 5) -> str:
    """The first few items on one printable line."""
    shown = ", ".join(item if item.isprintable() else repr(item) for item in islice(items, most))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def quoted(value: object) -> str:
    """A cell as a message shows it: quoted, escaped and short."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")
