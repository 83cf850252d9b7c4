"""Naming the columns of bars that come with no header, or with one letter for each field."""

import numpy as np

from jaxcoint.io._numbers import number

_LETTERS = {"o": "Open", "h": "High", "l": "Low", "c": "Close", "v": "Volume"}
# The orders in which platforms and exchanges write a bar, the usual one first.
_ORDERS = ("ohlc", "lhoc", "ochl", "hloc")
# Four separate series can also have one always highest and one always lowest. A bar differs in
# that its range is a few of its moves or, in the usual order, a small share of its price.
_RANGE_IN_MOVES, _RANGE_IN_PRICE = 5, 0.05
# In a wider table, four columns could pass by chance.
_MOST_FIELDS = 12


def spell_letters(names: list[str]) -> list[str]:
    """Spell out o, h, l and c. Capitals are left alone, as O, H, L and C are all tickers."""
    return [_LETTERS.get(name, name) for name in names] if set("ohlc") <= set(names) else names


def name_bars(sample: list[list[str]], kinds: list[str]) -> list[str] | None:
    """Names for headerless columns if four in a row are a bar, with its time before them."""
    stamps = [number(row[0], ".") or 0 for row in sample]
    unix = min(stamps[:3]) >= 1e8
    for j in range(max(1, len(kinds) - _MOST_FIELDS), min(len(kinds) - 3, 6)):
        if set(kinds[j : j + 4]) != {"number"} or not (unix or "date" in kinds[:j]):
            continue
        rows = [[number(c, ".") or number(c, ",") for c in row[j : j + 4]] for row in sample]
        values = np.array([row for row in rows if None not in row], dtype=float).reshape(-1, 4)
        if order := next((order for order in _ORDERS if _are_bars(values, order)), None):
            if unix and _closes_first(values[:: 1 if stamps[0] < max(stamps) else -1], order):
                order = order.translate(str.maketrans("oc", "co"))
            names = [""] * len(kinds)
            names[j : j + 4] = [_LETTERS[letter] for letter in order]
            words = [k for k in range(j) if kinds[k] == "text" and sample[0][k][:1].isalpha()]
            if words:
                names[words[0]] = "Ticker"
            return names
    return None


def _are_bars(values: np.ndarray, order: str) -> bool:
    if not len(values):
        return False
    first, high, low, last = (values[:, order.index(letter)] for letter in "ohlc")
    within = (high >= np.maximum(first, last)) & (low <= np.minimum(first, last))
    spread, move = np.median(high - low), np.abs(np.diff(last)).sum() / max(len(last) - 1, 1)
    narrow = order == _ORDERS[0] and spread <= _RANGE_IN_PRICE * np.median(last)
    return bool(within.mean() >= 0.9 and (narrow or spread <= _RANGE_IN_MOVES * move))


def _closes_first(values: np.ndarray, order: str) -> bool:
    """Whether open and close are the other way round: a bar opens where the last one closed."""
    first, last = values[:, order.index("o")], values[:, order.index("c")]
    return bool(np.abs(last[1:] - first[:-1]).sum() < 0.2 * np.abs(first[1:] - last[:-1]).sum())
