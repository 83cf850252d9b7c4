"""Cells to numbers: missing values, decimal commas, thousands marks and currency signs."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

# The C parser matches these as they are; `is_missing` also ignores case and knows more.
MISSING = ["", ".", "-", "--", "?", "NA", "N/A", "n/a", "NaN", "nan", "null", "NULL", "#N/A N/A"]
_MISSING = re.compile(
    r"[-\u2013\u2014.?:*]*|#.*|<na>|n[./]?[ad]\.?|nan|nat|null|none|nil|\\n", re.I
)
CURRENCY = (
    "(?:[A-Z]{0,2}[$¢£¤¥\u20a0-\u20bf฿円元원]|USD|EUR|GB[PXp]|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW"
    r"|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|BRL|MXN|ZAR|Rs\.?|kr\.?|zł|Kč)"
)
_GROUPING = " '\u2019"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    mark = f"[{thousands}{_GROUPING}]"
    whole = rf"[1-9]\d{{0,2}}(?:{mark}\d{{2,3}})*{mark}\d{{3}}|\d+"
    digits = rf"(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"([-+(]?)(?:{CURRENCY} *)?([-(]?)({digits})\)?(?: *(?:%|{CURRENCY}))?\)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    ".": str.maketrans("", "", "," + _GROUPING),
    ",": str.maketrans(",", ".", "." + _GROUPING),
}


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def number(cell: str, decimal: str) -> float | None:
    """The value of a cell written with this decimal mark, if it has one."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if not (match := _NUMBER[decimal].fullmatch(cell)):
        return None
    value = float(match[3].translate(_PLAIN[decimal]))
    return -value if match[1] in ("-", "(") or match[2] else value


def any_number(cell: str) -> float | None:
    """The value of a cell with either decimal mark; a point, if it reads both ways."""
    value = number(cell, ".")
    return number(cell, ",") if value is None else value


def is_number(cell: str) -> bool:
    return any_number(cell) is not None


def vote(cells: Iterable[str]) -> tuple[str | None, str | None]:
    """The decimal mark that most telling cells need, and a cell that reads both ways (1.234)."""
    lead, doubtful = 0, None
    for cell in cells:
        if "." in cell or "," in cell:
            point, comma = number(cell, "."), number(cell, ",")
            lead += (comma is None) - (point is None)
            if point is not None and comma is not None:
                doubtful = doubtful or cell
            if abs(lead) >= 50:
                break
    return "." if lead > 0 else "," if lead < 0 else None, doubtful


def to_floats(block: pd.DataFrame, decimal: str, *, fixed: bool) -> tuple[np.ndarray, np.ndarray]:
    """The values, and a mask of the cells that are neither a finite number nor missing.

    Unless `fixed`, a column whose own cells need the other decimal mark is read with that one.
    """
    values = np.empty(block.shape, order="F")
    ready = np.array([dtype.kind in "fiu" for dtype in block.dtypes])
    values[:, ready] = block.loc[:, ready].to_numpy(np.float64)
    for k in np.flatnonzero(~ready):
        codes, distinct = pd.factorize(block.iloc[:, k])
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in distinct.tolist()]
        mark = None if fixed else vote(cell for cell in cells if isinstance(cell, str))[0]
        numbers = [_value(cell, mark or decimal) for cell in cells]
        values[:, k] = np.array([*numbers, math.nan])[codes]
    unreadable = np.isinf(values)
    return np.where(unreadable, np.nan, values), unreadable


def _value(cell: object, decimal: str) -> float:
    """NaN for a missing cell, and infinity for an unreadable one."""
    if isinstance(cell, str):
        value = number(cell, decimal)
        return value if value is not None else math.nan if is_missing(cell) else math.inf
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        return float(Decimal(cell) if isinstance(cell, int) else cell)
    return math.inf
