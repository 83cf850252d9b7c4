"""Headers that give each column both a field and a ticker."""

import re
from collections import Counter

from jaxcoint.io.cells._numbers import CURRENCY
from jaxcoint.io.cells._words import BID, DATE, PRICE, TICKER, is_field, key, split_field

UNIT = re.compile(rf"[(\[].*[)\]]|{CURRENCY}|\W+")


def _spread(row: list[str]) -> list[str]:
    """Repeat each label over the blanks that merged cells leave to its right."""
    left = ""
    return [left := cell or left for cell in row]


def _value_columns(best: list[str], rows: list[list[str]], kinds: list[str]) -> list[int]:
    """The named columns of numbers, less any of dates. Over or under a field, T is a ticker."""
    values = [j for j, kind in enumerate(kinds) if kind in ("number", "empty")]
    spread = [_spread(row) for row in rows if row != best]
    return [
        j
        for j in values
        if any(row[j] for row in rows)
        and (key(best[j]) not in DATE or (j > 0 and any(is_field(row[j]) for row in spread)))
    ]


def two_levels(
    best: list[str], rows: list[list[str]], below: list[list[str]], kinds: list[str]
) -> tuple[list[str], list[str] | None]:
    """Fields and tickers if the header has a row for each; else just the names."""
    values = _value_columns(best, rows, kinds)
    for fields in map(_spread, rows):
        labels = [fields[j] for j in values]
        if 2 * sum(map(is_field, labels)) <= len(labels) or not any(map(is_field, labels)):
            continue
        prices = Counter(label for label in labels if key(label) in PRICE or key(label) in BID)
        several = max(prices.values(), default=0) > 1
        for row in sorted(rows, key=lambda row: key(row[0]) not in TICKER):
            tickers = _spread(row)
            distinct = len({(fields[j], tickers[j]) for j in values}) == len(values)
            alone = len({row[j] for j in values}) == 1 and (len(values) > 1 or not row[0])
            # Under a header that already names the date column, one repeated word is a unit.
            alone &= not (row in below and any(key(cell) in DATE for cell in best))
            units = all(UNIT.fullmatch(tickers[j]) for j in values)
            if tickers == fields or not any(row[j] for j in values) or not distinct:
                continue
            if key(row[0]) in TICKER or (not units and (several or alone)):
                kept = set(values)
                dates = [
                    next((r[j] for r in rows if key(r[j]) in DATE), "") for j in range(len(row))
                ]
                return [f if j in kept else dates[j] for j, f in enumerate(fields)], tickers
    return best, None


def joined_names(
    best: list[str], rows: list[list[str]], kinds: list[str]
) -> tuple[list[str], list[str] | None]:
    """Fields and tickers if each name has both, as BP.Close does; else just the names."""
    values = _value_columns(best, rows, kinds)
    parts = {j: part for j in values if (part := split_field(best[j]))}
    per_ticker = Counter(ticker for _, ticker in parts.values())
    whole = any(is_field(best[j]) for j in values)
    if len(parts) == len(values) and max(per_ticker.values(), default=0) > 1 and not whole:
        split = [parts.get(j, (name, "")) for j, name in enumerate(best)]
        return [field for field, _ in split], [ticker for _, ticker in split]
    return best, None
