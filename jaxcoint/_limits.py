"""The largest input accepted, so that oversized input is refused before memory runs out."""

from functools import lru_cache

from jaxcoint._errors import Message, Option, OptionError
from jaxcoint._memory import memory_left

MAX_SERIES = 20_000
MAX_ROWS = 5_000_000
# Rows times series: 800 MB as float64, e.g. 10,000 series over 40 years of trading days.
MAX_CELLS = 100_000_000
# Every pair of 10,000 series.
MAX_PAIRS = 50_000_000
_BYTES_PER_PAIR = 350
# A batch of `coint` once it is broadcast, which is copied: 16 GB as float64.
MAX_BATCH_VALUES = 2_000_000_000
MAX_ORDER = 60
MAX_REGRESSORS = 30
MAX_CHAINS = 16_384
# Over all of a data set's chains.
MAX_DRAWS = 20_000_000
# A smaller need is lost among those that nobody predicts, and is not worth asking the system about.
_SMALLEST_CHECKED = 32_000_000


class LimitError(OptionError):
    """The input is larger than a stated limit."""


def check_memory(needed: float, what: str, advice: str | Message) -> None:
    """Raise LimitError if the process cannot have `needed` more bytes for `what`, a plural."""
    if needed >= _SMALLEST_CHECKED and needed > (room := memory_left()).size:
        raise LimitError(
            f"{what} need about {_amount(needed)} of memory, and only {_amount(room.size)} "
            f"is left {room.where}; ",
            advice,
        )


def _amount(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


def check_batch(datasets: int, series: int, rows: int) -> None:
    """Raise LimitError if a broadcast batch is beyond the limits, or would not fit in memory."""
    what, values = (
        f"{datasets:,} data sets of {series} series x {rows:,} rows",
        datasets * series * rows,
    )
    advice = "pass the batch in parts, or use scan for the pairs of a panel"
    if datasets > MAX_PAIRS or values > MAX_BATCH_VALUES:
        raise LimitError(
            f"{what} are more than a batch's limit of {MAX_PAIRS:,} data sets and "
            f"{MAX_BATCH_VALUES:,} values; {advice}"
        )
    check_memory(8 * values + datasets * _BYTES_PER_PAIR, what, advice)


def check_pairs(pairs: int, advice: Message | None = None) -> None:
    """Raise LimitError if a scan's table is beyond the limit, or would not fit in memory."""
    advice = advice or Message("scan within ", Option("groups"), ", or use fewer series")
    if pairs > MAX_PAIRS:
        raise LimitError(f"{pairs:,} pairs is more than the limit of {MAX_PAIRS:,}; ", advice)
    check_memory(pairs * _BYTES_PER_PAIR, f"{pairs:,} pairs", advice)


def check_size(rows: int, series: int, source: str = "the data") -> None:
    """Raise LimitError if a panel of `rows` by `series` is beyond a limit, or would not fit."""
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
    _check_copy(8 * rows * series // _SMALLEST_CHECKED, source)


@lru_cache(maxsize=4)
def _check_copy(steps: int, source: str) -> None:
    """Every panel is copied at least once. A reader asks after each file, so sizes are in steps."""
    advice = "use fewer series or a shorter period"
    check_memory(steps * _SMALLEST_CHECKED, f"the values of {source}", advice)


def check_limit(amount: float, limit: int, what: str, unit: str, advice: str) -> None:
    """Raise LimitError if `what` has more than `limit` of the `unit`, such as rows or MB."""
    if amount > limit:
        raise LimitError(f"{what} is over the limit of {limit:,} {unit}; {advice}")
