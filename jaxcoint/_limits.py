"""The largest panel accepted, so that oversized input is refused before memory runs out."""

MAX_SERIES = 20_000
MAX_ROWS = 5_000_000
# Rows times series: 800 MB as float64, e.g. 10,000 series over 40 years of trading days.
MAX_CELLS = 100_000_000


class LimitError(ValueError):
    """The input is larger than a stated limit."""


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
