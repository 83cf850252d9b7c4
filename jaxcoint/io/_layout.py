"""Giving columns their roles: which hold the dates, the tickers and the prices."""

import re
from itertools import pairwise

from jaxcoint.io._columns import Layout, ask_for, column_list, is_whole, named, sample_cells
from jaxcoint.io._context import Notes, Options
from jaxcoint.io._date_columns import find_dates
from jaxcoint.io._fields import by_ticker, choose_price, has_fields, use_quote
from jaxcoint.io._header import Header, cell_kind
from jaxcoint.io._words import COUNTER, MAYBE_TICKER, TICKER, key


def find_layout(header: Header, options: Options, stem: str, notes: Notes, source: str) -> Layout:
    """Choose the columns to read. A lone unnamed series is called `stem`."""
    names, kinds = header.names, header.kinds
    layout = find_dates(header, options)
    used = {j for columns in layout.dates for j in columns}
    free = [j for j in range(len(names)) if j not in used and (names[j] or kinds[j] != "empty")]
    counters = [j for j in free if _is_counter(header, j)]
    free = [j for j in free if j not in counters]
    layout.ticker, layout.code = _ticker_and_code(header, free, options) or (
        _find_ticker(header, free, used, options),
        None,
    )
    free = [j for j in free if j not in (layout.ticker, layout.code)]
    if layout.ticker is not None and not layout.dates:
        raise ValueError(
            f"a long table needs dates; set --date-column to one of {column_list(header)}"
        )
    values = [j for j in free if kinds[j] in ("number", "empty")]
    if header.tickers is not None and layout.ticker is None:
        by_ticker(header, layout, values, options, notes, source)
    elif (
        layout.ticker is not None
        or options.price_column
        or (has_fields(header, values, options) and not (options.keep_fields and header.named))
    ):
        quote = choose_price(header, free if options.price_column else values, options)
        if quote is None:
            raise ask_for("--price-column", options.price_column, header)
        use_quote(header, layout, quote, stem, notes, source)
    else:
        # A column that starts with text may still hold prices; its whole length decides.
        layout.series = {j: names[j] or f"column {j + 1}" for j in free}
        if len(values) == 1 and not names[values[0]]:
            layout.series[values[0]] = stem
        elif any(not names[j] for j in values):
            notes.add("Columns with no name are numbered (--header-row sets the names)", source)
    return layout


def _is_counter(header: Header, j: int) -> bool:
    name = key(header.names[j])
    if header.kinds[j] != "number" or (name and name not in COUNTER and name != "id"):
        return False
    if j > 0 and not any(header.names):
        return False
    numbers = [int(cell) for cell in sample_cells(header, j) if cell.isdecimal()]
    steps = {b - a for a, b in pairwise(numbers)}
    return is_whole(header, j) and (
        steps in ({1}, {-1}) or (not name and j == 0 and any(header.names))
    )


def _ticker_and_code(header: Header, free: list[int], options: Options) -> tuple[int, int] | None:
    """The two columns in a `ticker_column` such as SYMBOL,SERIES."""
    wanted = str(options.ticker_column)
    if "," not in wanted or wanted in header.names:
        return None
    ticker, code = (named(header, name.strip(), free) for name in wanted.split(",", 1))
    return None if ticker is None or code is None else (ticker, code)


def _find_ticker(header: Header, free: list[int], dates: set[int], options: Options) -> int | None:
    if options.ticker_column is not None:
        if (j := named(header, options.ticker_column, free)) is None:
            raise ask_for("--ticker-column", options.ticker_column, header)
        return j
    if options.layout in ("wide", "transposed") or header.tickers is not None:
        return None
    words = {key(header.names[j]): j for j in reversed(free) if sample_cells(header, j)}
    for word in TICKER:
        if word in words:
            return words[word]
    days = [tuple(row[j] for j in dates) for row in header.sample]
    stacked = bool(dates) and 2 * len(set(days)) <= len(days)
    for j in (words[word] for word in MAYBE_TICKER if word in words):
        values = [k for k in free if k != j and header.kinds[k] == "number"]
        cells = sample_cells(header, j)
        priced = has_fields(header, values, options)
        if header.kinds[j] != "number":
            repeats = stacked or len(set(cells)) < len(cells)
        else:
            repeats = (
                is_whole(header, j) and (stacked or 2 * len(set(cells)) <= len(cells)) and priced
            )
        if repeats and (priced or len(values) == 1 or options.price_column):
            return j
    if options.layout == "long":
        if not (labels := label_columns(header, free)):
            raise ask_for("--ticker-column", None, header)
        return labels[0]
    return None


def label_columns(header: Header, among: list[int]) -> list[int]:
    """Columns that could hold tickers, likeliest first."""
    likely = [j for j in among if key(header.names[j]) in MAYBE_TICKER]
    worded = [j for j in among if "text" in map(cell_kind, sample_cells(header, j)[:20])]
    times = [j for j in worded if all(re.match(r"\d\d?:\d\d", c) for c in sample_cells(header, j))]
    return [j for j in dict.fromkeys(likely + worded) if j not in times]
