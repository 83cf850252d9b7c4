"""What every step of a read shares: the user's overrides, and notes on what was decided."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

PathLike = str | os.PathLike[str]
# What notes call a table that was passed in Python.
TABLE = "the table"
LAYOUTS = ("wide", "long", "transposed")
SUFFIX = re.compile(
    r"\.(csv|tsv|tab|txt|dat|parquet|pq|feather|ftr|arrows?|ipc|dta|xls[xmb]?|ods|jsonl?|ndjson)"
    r"(\.(gz|bz2|xz|zip))?$|\.(gz|bz2|xz|zip)$",
    re.I,
)


class UnfitOptionError(ValueError):
    """An option names a column or a date format that this file does not have."""


@dataclass(frozen=True)
class Options:
    """Overrides for the reader's guesses, described in `read_prices`. None means guess."""

    price_column: str | int | None = None
    date_column: str | int | None = None
    ticker_column: str | None = None
    layout: str | None = None
    header_row: int | None = None
    dayfirst: bool | None = None
    date_format: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    # For a table in Python, whose columns were chosen: Bid and Ask are then two series.
    keep_fields: bool = False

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

    def __init__(self, source: str = TABLE) -> None:
        self.source = source  # the name of what is being read
        self._subjects: dict[str, dict[str, None]] = {}
        self._loud: set[str] = set()

    def add(self, text: str, *subjects: str, loud: bool = False) -> None:
        """Record that `text` holds for each subject; with no subjects, record nothing.

        A `loud` note says that data were dropped or moved. Callers that show no notes warn of it.
        """
        if subjects:
            self._subjects.setdefault(text, {}).update(dict.fromkeys(subjects))
            self._loud.update([text] * loud)

    def say(self, text: str, *, loud: bool = False) -> None:
        """Record that `text` holds for the file or table that is being read."""
        self.add(text, self.source, loud=loud)

    def __contains__(self, text: str) -> bool:
        return text in self._subjects

    def update(self, other: "Notes", *, only_loud: bool = False) -> None:
        for text, subjects in other._subjects.items():
            if text in other._loud or not only_loud:
                self.add(text, *subjects, loud=text in other._loud)

    def lines(self) -> list[str]:
        return [f"{text}: {listing(list(names))}." for text, names in self._subjects.items()]

    def warnings(self) -> list[str]:
        """The loud lines, worded for a caller in Python."""
        lines = zip(self._subjects, self.lines(), strict=True)
        return [for_python(line) for text, line in lines if text in self._loud]


def for_python(message: str) -> str:
    """A message about a table, with the flags that it suggests as keywords of `read_prices`."""
    worded = message.replace("--monthfirst", "dayfirst=False")
    worded = worded.replace("--dayfirst", "dayfirst=True")
    worded = re.sub(r"(?<=[ (])--([a-z-]+)", lambda flag: flag[1].replace("-", "_"), worded)
    hint = " (in jaxcoint.read_prices, which takes a table too)"
    return message if worded == message else worded.removesuffix(".") + hint


def listing(items: list[str], most: int = 5) -> str:
    """The first few items on one printable line."""
    shown = ", ".join(item if item.isprintable() else repr(item) for item in islice(items, most))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def quoted(value: object) -> str:
    """A cell as a message shows it: quoted, escaped and short."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


@contextmanager
def explained(message: str, *errors: type[BaseException]) -> Iterator[None]:
    """Turn a library's errors into a ValueError that says what to do."""
    try:
        yield
    except errors as error:
        if isinstance(error, MemoryError):  # Arrow's is one of its own errors too.
            raise
        raise ValueError(message) from None


def stem_of(name: str) -> str:
    """A file's name without its suffixes, which names the file's series if nothing else does."""
    return SUFFIX.sub("", name) or name
