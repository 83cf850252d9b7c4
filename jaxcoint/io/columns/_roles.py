"""Giving columns their roles: which hold the dates, the tickers and the prices."""

import re
from collections.abc import Callable
from itertools import pairwise

from jaxcoint.io._context import Notes, Options, quoted, stem_of
from jaxcoint.io.cells._words import ASK, BID, COUNTER, MAYBE_TICKER, PRICE, TICKER
from jaxcoint.io.columns._columns import Header, Roles
from jaxcoint.io.columns._date_columns import find_dates
from jaxcoint.io.columns._fields import by_ticker, choose_price, has_fields, use_quote
from jaxcoint.io.columns._header import cell_kind

# Beside a bar, "Value" is the turnover.
_PRICE_NAMES = {*PRICE, *BID, *ASK} - {"value"}


def find_roles(
    header: Header, options: Options, notes: Notes, closes: Callable[[Roles, list[int]], list[int]]
) -> Roles:
    """Choose the columns to read. A lone unnamed series is called after the file.

    Where names do not tell, `closes` is asked for the close of any bars among some columns.
    """
    names, kinds, stem = header.names, header.kinds, stem_of(notes.source)
    roles = find_dates(header, options)
    if roles.by_values:
        labels = " and ".join(quoted(header.labels[j]) for j in roles.dates[0])
        notes.say(f"Columns {labels} were taken for the year and its parts")
    used = {j for columns in roles.dates for j in columns}
    free = [j for j in range(len(names)) if j not in used and (names[j] or kinds[j] != "empty")]
    free = [j for j in free if not _is_counter(header, j)]
    if options.ticker_column is None:
        roles.ticker = _find_ticker(header, free, used, options)
    else:
        roles.ticker, roles.code = _ticker_and_code(header, free, str(options.ticker_column))
    free = [j for j in free if j not in (roles.ticker, roles.code)]
    if roles.ticker is not None and not roles.dates:
        raise ValueError(f"a long table needs dates; set --date-column to one of {header.listed()}")
    values = [j for j in free if kinds[j] in ("number", "empty")]
    fields = has_fields(header, values, options) and not (options.keep_fields and header.named)
    named = fields and any(header.keys[j] in _PRICE_NAMES for j in values)
    chosen = named or options.price_column or options.keep_fields or options.layout == "wide"
    if header.tickers is not None and roles.ticker is None:
        by_ticker(header, roles, values, options, notes)
    elif not chosen and len(roles.dates) < 2 and (found := closes(roles, values)):
        if roles.ticker is not None and len(found) > 1:
            raise header.ask_for("--price-column")
        for j in found:
            name = stem if len(found) == 1 else header.labels[j]
            use_quote(header, roles, (j,), name, notes, notes.source)
    elif roles.ticker is not None or options.price_column or fields:
        quote = choose_price(header, free if options.price_column else values, options)
        if quote is None:
            raise header.ask_for("--price-column", options.price_column)
        use_quote(header, roles, quote, stem, notes, notes.source)
    else:
        # A column that starts with text may still hold prices; its whole length decides.
        roles.series = {j: names[j] or f"column {j + 1}" for j in free}
        if len(values) == 1 and not names[values[0]]:
            roles.series[values[0]] = stem
        elif any(not names[j] for j in values):
            notes.say("Columns with no name are numbered (--header-row sets the names)")
    return roles


def _is_counter(header: Header, j: int) -> bool:
    name = header.keys[j]
    if header.kinds[j] != "number" or (name and name not in COUNTER and name != "id"):
        return False
    if j > 0 and not any(header.names):
        return False
    numbers = [int(cell) for cell in header.cells(j) if cell.isdecimal()]
    steps = {b - a for a, b in pairwise(numbers)}
    return header.is_whole(j) and (
        steps in ({1}, {-1}) or (not name and j == 0 and any(header.names))
    )


def _ticker_and_code(header: Header, free: list[int], wanted: str) -> tuple[int, int | None]:
    """The column of tickers that was asked for, and any of codes, as in SYMBOL,SERIES."""
    parts = [wanted] if wanted in header.names else [part.strip() for part in wanted.split(",", 1)]
    ticker, *code = (header.find(part, free) for part in parts)
    if ticker is None or None in code:
        raise header.ask_for("--ticker-column", wanted)
    return ticker, code[0] if code else None


def _find_ticker(header: Header, free: list[int], dates: set[int], options: Options) -> int | None:
    if options.layout in ("wide", "transposed") or header.tickers is not None:
        return None
    words = {header.keys[j]: j for j in reversed(free) if header.cells(j)}
    for word in TICKER:
        if word in words:
            return words[word]
    days = [tuple(row[j] for j in dates) for row in header.sample]
    stacked = bool(dates) and 2 * len(set(days)) <= len(days)
    for j in (words[word] for word in MAYBE_TICKER if word in words):
        values = [k for k in free if k != j and header.kinds[k] == "number"]
        cells = header.cells(j)
        priced = has_fields(header, values, options)
        if header.kinds[j] != "number":
            repeats = stacked or len(set(cells)) < len(cells)
        else:
            repeats = (
                header.is_whole(j) and (stacked or 2 * len(set(cells)) <= len(cells)) and priced
            )
        if repeats and (priced or len(values) == 1 or options.price_column):
            return j
    if options.layout == "long":
        if not (labels := label_columns(header, free)):
            raise header.ask_for("--ticker-column")
        return labels[0]
    return None


def label_columns(header: Header, among: list[int]) -> list[int]:
    """Columns that could hold tickers, likeliest first."""
    likely = [j for j in among if header.keys[j] in MAYBE_TICKER]
    worded = [j for j in among if "text" in map(cell_kind, header.cells(j)[:20])]
    times = [j for j in worded if all(re.match(r"\d\d?:\d\d", c) for c in header.cells(j))]
    return [j for j in dict.fromkeys(likely + worded) if j not in times]
