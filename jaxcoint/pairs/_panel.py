"""A table of prices to a checked array of series, and what is odd about each."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._errors import Message, Option
from jaxcoint._names import printable
from jaxcoint.data import Status, is_straight, jump_rows, moves_of
from jaxcoint.execution import digest
from jaxcoint.inference import precision, row_label

TRANSFORMS = {
    "log": "the spread is ln y - beta ln x - intercept: short beta of value in x per 1 held in y",
    "none": "the spread is y - beta x - intercept: short beta units of x per unit of y",
}
_STALE_ROWS = 10
_NAMES_SHOWN = 20
_VALUES_PER_PASS = 100_000

_JUMP = "split-like jump"
_FLAGS = {
    "not numeric": "hold no numbers, so their pairs are skipped",
    "constant": "are constant, so their pairs are skipped",
    "infinite": "hold an infinite value, so pairs that use that row are skipped",
    "non-positive": Message(
        "have a zero or negative price, which has no log, so pairs that use that row are skipped (",
        Option("transform"),
        " none uses values as they are)",
    ),
    "duplicated": "have the same values as another series",
    _JUMP: "jump in one row as a bad tick or an unadjusted split would",
    "stale": f"repeat one price for {_STALE_ROWS} rows or more",
    "ungrouped": "are in no group, and so in no pair",
    "unknown": "are listed in a pair but are not in the data",
    "noisy": "pass with many series that do not pass with each other, so those pairs were held to "
    "a higher standard",
    "stationary": "look stationary by themselves in some pairs, which cannot be discoveries",
}


class Panel(NamedTuple):
    """Transformed series, in an order that does not depend on the table's."""

    values: np.ndarray  # (series, time)
    names: pd.Index
    index: pd.Index
    faults: np.ndarray  # for each series: whether it is a line, or has a price with no log
    jumps: dict[str, str]  # the date of each flagged jump, by series
    flags: dict[str, list[str]]
    eps: float
    prices: pd.DataFrame  # as given, in the same order

    def digest(self) -> str:
        """Of the prices and names. Not of the logs, whose last digit depends on the machine."""
        return digest(self.prices.to_numpy(float, na_value=np.nan), list(map(str, self.names)))


def build_panel(prices: pd.DataFrame, transform: str) -> Panel:
    """Check and transform each column. A bad one is flagged and never stops the rest."""
    if transform not in TRANSFORMS:
        raise ValueError(f"unknown transform {transform!r}; choose from {', '.join(TRANSFORMS)}")
    prices = prices.iloc[:, np.argsort(prices.columns.astype(str))]
    eps = max(map(precision, set(prices.dtypes)), default=0.0)
    if any(dtype.kind not in "fiu" for dtype in prices.dtypes):
        prices = prices.apply(
            lambda c: (
                pd.to_numeric(c, errors="coerce") if c.dtype.kind != "M" else c.isna() * np.nan
            )
        )
    values = np.array(prices.to_numpy(float, na_value=np.nan).T, order="C")
    names, flags = list(map(str, prices.columns)), _flags(values, transform)
    if transform == "log":
        # A price with no log becomes an infinity, which costs only the pairs that use its row.
        with np.errstate(divide="ignore"):
            np.log(np.maximum(values, 0, out=values), out=values)
    rows, lines = (np.empty(len(values), kind) for kind in (int, bool))
    step = max(1, _VALUES_PER_PASS // max(values.shape[1], 1))
    for part in (slice(i, i + step) for i in range(0, len(values), step)):
        rows[part] = jump_rows(values[part], transform == "log")
        lines[part] = is_straight(values[part], eps)
    flags[_JUMP] = rows >= 0
    jumps = {names[i]: row_label(prices.index, rows[i]) for i in np.flatnonzero(rows >= 0)}
    faults = np.select(
        [flags["non-positive"], lines], [Status.NON_POSITIVE_PRICES, Status.LINEAR_SERIES]
    )
    flagged = {
        kind: [names[i] for i in np.flatnonzero(on)] for kind, on in flags.items() if on.any()
    }
    return Panel(values, prices.columns, prices.index, faults, jumps, flagged, eps, prices)


@np.errstate(all="ignore")
def _flags(prices: np.ndarray, transform: str) -> dict[str, np.ndarray]:
    """Which series have each oddity that shows in their prices."""
    count = (~np.isnan(prices)).sum(1)
    low, high = (f.reduce(prices, 1, initial=np.nan) for f in (np.fmin, np.fmax))
    unlogged = (low <= 0) & (transform == "log")
    infinite = ~unlogged & (np.isinf(low) | np.isinf(high))
    constant = ~unlogged & ~infinite & (low == high) & (count > 1)
    usable = (count > 0) & ~constant
    stale = (moves_of(prices) == 0).sum(1) >= _STALE_ROWS - 1
    stale |= np.isinf(low) | np.isinf(high)
    stale[stale] = [_longest_run(row) >= _STALE_ROWS for row in prices[stale]]
    hashes = [hash(row.tobytes()) for row in prices]
    return {
        "not numeric": count == 0,
        "non-positive": unlogged,
        "infinite": infinite,
        "constant": constant,
        "stale": usable & stale,
        "duplicated": usable & pd.Index(hashes).duplicated(keep=False),
    }


def _longest_run(prices: np.ndarray) -> int:
    """The most rows for which one price stands."""
    prices = prices[~np.isnan(prices)]
    changes = np.flatnonzero(prices[1:] != prices[:-1])
    return int(np.diff(np.concatenate([[-1], changes, [len(prices) - 1]])).max())


def describe(flags: dict[str, list[str]], jumps: dict[str, str]) -> list[Message]:
    """One warning for each kind of flag."""

    def listed(kind: str) -> str:
        names = [f"{n} ({jumps[n]})" if kind == _JUMP else n for n in flags[kind]]
        more = f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)
        return ", ".join(map(printable, names[:_NAMES_SHOWN])) + more

    return [
        Message("series that ", text, f": {listed(k)}")
        for k, text in _FLAGS.items()
        if flags.get(k)
    ]
