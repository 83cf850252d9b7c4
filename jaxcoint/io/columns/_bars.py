"""Naming the columns of bars and ticks that have no header, or a letter for each field."""

import numpy as np

from jaxcoint.io.cells._calendar import written
from jaxcoint.io.cells._numbers import any_number
from jaxcoint.io.columns._bar_values import persists

_LETTERS = {"o": "Open", "h": "High", "l": "Low", "c": "Close", "v": "Volume"}
# The orders in which platforms and exchanges write a bar, the usual one first.
_ORDERS = ("ohlc", "lhoc", "ochl", "hloc")
# Four separate series can also have one always highest and one always lowest. A bar differs in
# that its range is a few of its moves or, in the usual order, a small share of its price.
_RANGE_IN_MOVES, _RANGE_IN_PRICE = 5, 0.05
# In a wider table, four columns could pass by chance.
_MOST_FIELDS = 12
# Two columns are a bid and an ask if the second is never below the first, nor this far above it.
_WIDEST_SPREAD = 0.005


def spell_letters(names: list[str]) -> list[str]:
    """Spell out o, h, l and c. Capitals are left alone, as O, H, L and C are all tickers."""
    return [_LETTERS.get(name, name) for name in names] if set("ohlc") <= set(names) else names


def name_bars(sample: list[list[str]], kinds: list[str]) -> list[str] | None:
    """Names for headerless columns if four in a row are a bar, with its time before them."""
    stamps = [any_number(row[0]) or 0 for row in sample]
    unix = min(stamps[:3]) >= 1e8
    for j in range(max(1, len(kinds) - _MOST_FIELDS), min(len(kinds) - 3, 6)):
        if set(kinds[j : j + 4]) != {"number"} or not (unix or "date" in kinds[:j]):
            continue
        values = _values(sample, j, 4)
        if order := next((order for order in _ORDERS if _are_bars(values, order)), None):
            if unix and _closes_first(values[:: 1 if stamps[0] < max(stamps) else -1], order):
                order = order.translate(str.maketrans("oc", "co"))
            return _named([_LETTERS[letter] for letter in order], j, sample, kinds)
    return None


def name_ticks(sample: list[list[str]], kinds: list[str]) -> list[str] | None:
    """Names for headerless ticks: a time with seconds, perhaps a price, and a bid and an ask."""
    if "date" not in kinds:
        return None
    j = kinds.index("date") + 1
    if not any((stamp := written(row[j - 1])) and stamp.seconds % 60 for row in sample):
        return None
    for fields in (["Bid", "Ask"], ["Last", "Bid", "Ask"]):
        # One more column can hold a size.
        if kinds[j:] in (["number"] * len(fields), ["number"] * (len(fields) + 1)):
            *_, bid, ask = _values(sample, j, len(fields)).T
            if len(bid) and ((bid <= ask) & (ask <= bid * (1 + _WIDEST_SPREAD))).all():
                return _named(fields, j, sample, kinds)
    return None


def _values(sample: list[list[str]], j: int, count: int) -> np.ndarray:
    rows = [[any_number(cell) for cell in row[j : j + count]] for row in sample]
    return np.array([row for row in rows if None not in row], dtype=float).reshape(-1, count)


def _named(fields: list[str], j: int, sample: list[list[str]], kinds: list[str]) -> list[str]:
    """These fields from column `j` on. A word before them is the ticker."""
    names = [""] * len(kinds)
    names[j : j + len(fields)] = fields
    if words := [k for k in range(j) if kinds[k] == "text" and sample[0][k][:1].isalpha()]:
        names[words[0]] = "Ticker"
    return names


@np.errstate(all="ignore")
def _are_bars(values: np.ndarray, order: str) -> bool:
    if not len(values):
        return False
    first, high, low, last = (values[:, order.index(letter)] for letter in "ohlc")
    if persists(first - last) and persists(first / last):
        return False  # These are two series, whose gap lasts.
    within = (high >= np.maximum(first, last)) & (low <= np.minimum(first, last))
    spread, move = np.median(high - low), np.abs(np.diff(last)).sum() / max(len(last) - 1, 1)
    narrow = order == _ORDERS[0] and spread <= _RANGE_IN_PRICE * np.median(last)
    return bool(within.mean() >= 0.9 and (narrow or spread <= _RANGE_IN_MOVES * move))


def _closes_first(values: np.ndarray, order: str) -> bool:
    """Whether open and close are the other way round: a bar opens where the last one closed."""
    first, last = values[:, order.index("o")], values[:, order.index("c")]
    return bool(np.abs(last[1:] - first[:-1]).sum() < 0.2 * np.abs(first[1:] - last[:-1]).sum())
