"""The largest input accepted, so that oversized input is refused before memory runs out."""

import os

from jaxcoint._errors import Message, Option, OptionError

MAX_SERIES = 20_000
MAX_ROWS = 5_000_000
# Rows times series: 800 MB as float64, e.g. 10,000 series over 40 years of trading days.
MAX_CELLS = 100_000_000
# Every pair of 10,000 series.
MAX_PAIRS = 50_000_000
_BYTES_PER_PAIR = 350
MAX_ORDER = 60
MAX_REGRESSORS = 30
MAX_CHAINS = 16_384
# Over all of a data set's chains.
MAX_DRAWS = 20_000_000


class LimitError(OptionError):
    """The input is larger than a stated limit."""


def check_pairs(pairs: int, advice: Message | None = None) -> None:
    """Raise LimitError if a scan's table is beyond the limit, or would not fit in memory."""
    advice = advice or Message("scan within ", Option("groups"), ", or use fewer series")
    if pairs > MAX_PAIRS:
        raise LimitError(f"{pairs:,} pairs is more than the limit of {MAX_PAIRS:,}; ", advice)
    if hasattr(os, "sysconf"):
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if (needed := pairs * _BYTES_PER_PAIR) > memory:
            raise LimitError(
                f"{pairs:,} pairs need about {needed / 1e9:.0f} GB, more than this machine's "
                f"{memory / 1e9:.0f} GB of memory; ",
                advice,
            )


def check_size(rows: int, series: int, source: str = "the data") -> None:
    """Raise LimitError if a panel of `rows` by `series` is beyond a limit."""
    if series > MAX_SERIES:
        raise LimitError(
            f"{source} has more than the limit of {MAX_SERIES:,} series; use fewer series"
        )
    if rows > MAX_ROWS:
        raise LimitError(
            f"{source} has more than the limit of {MAX_ROWS:,} rows; "
            "use a shorter period or a lower frequency"
        )
    if rows * series > MAX_CELLS:
        raise LimitError(
            f"{source} has more than the limit of {MAX_CELLS:,} cells "
            f"(at least {rows:,} rows x {series:,} series); use fewer series or a shorter period"
        )
