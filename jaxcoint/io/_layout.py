"""Giving columns their roles: which hold the dates, the tickers and the prices."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from jaxcoint.io._context import Notes, Options, listing
from jaxcoint.io._header import Header
from jaxcoint.io._numbers import is_number
from jaxcoint.io._words import COUNTER, DATE, MAYBE_TICKER, PRICE, TICKER, is_field, key


@dataclass
class Layout:
    """Column positions by role."""

    # The cells of each list, put into `date_template`, spell a date. Most tables have one list.
    dates: list[list[int]]
    date_template: str = "{}"
    ticker: int | None = None
    series: dict[int, str] = field(default_factory=dict)


def find_layout(header: Header, options: Options, stem: str, notes: Notes, source: str) -> Layout:
    """Choose the columns to read. A lone unnamed series is called `stem`."""
    names, kinds = header.names, header.kinds
    layout = _find_dates(header, options)
    used = {j for columns in layout.dates for j in columns}
    free = [j for j in range(len(names)) if j not in used and (names[j] or kinds[j] != "empty")]
    counters = [j for j in free if _is_counter(header, j)]
    free = [j for j in free if j not in counters]
    layout.ticker = _find_ticker(header, free, options)
    free = [j for j in free if j != layout.ticker]
    if layout.ticker is not None and not layout.dates:
        raise ValueError(f"a long table needs dates; set --date-column to one of {_all(header)}")
    values = [j for j in free if kinds[j] in ("number", "empty")]
    if header.tickers is not None and layout.ticker is None:
        layout.series = _by_ticker(header, header.tickers, values, options, notes, source)
    elif layout.ticker is not None or options.price_column or _has_fields(header, values, options):
        j = _price(header, free if options.price_column else values, options)
        if j is None:
            raise _choose("--price-column", options.price_column, header)
        notes.add(f"Prices are from column {names[j] or j + 1!r}", source)
        layout.series = {j: stem}
    else:
        # A column that starts with text may still hold prices; its whole length decides.
        layout.series = {j: names[j] or f"column {j + 1}" for j in free}
        if len(values) == 1 and not names[values[0]]:
            layout.series[values[0]] = stem
        elif any(not names[j] for j in values):
            notes.add("Columns with no name are numbered (--header-row sets the names)", source)
    return layout


def _all(header: Header) -> str:
    return listing([name for name in dict.fromkeys(header.names) if name], 12) or "1, 2, 3..."


def _choose(flag: str, wanted: str | None, header: Header) -> ValueError:
    cause = f"there is no column {wanted!r}" if wanted else f"the {flag[2:-7]} column is unclear"
    return ValueError(f"{cause}; set {flag} to one of {_all(header)}")


def _named(header: Header, wanted: str, among: list[int]) -> int | None:
    """The column with this name, spelled exactly or loosely, or at this position (from 1)."""
    exact = [j for j in among if header.names[j] == wanted]
    loose = [j for j in among if key(header.names[j]) == key(str(wanted)) != ""]
    return next(iter(exact or loose or [j for j in among if str(j + 1) == str(wanted)]), None)


def _cells(header: Header, j: int) -> list[str]:
    return [row[j] for row in header.sample if row[j]]


def _is_whole(header: Header, j: int) -> bool:
    return all(re.fullmatch(r"\d+(\.0)?", c) for c in _cells(header, j) if is_number(c))


def _is_counter(header: Header, j: int) -> bool:
    name = key(header.names[j])
    if header.kinds[j] != "number" or (name and name not in COUNTER and name != "id"):
        return False
    numbers = [int(cell) for cell in _cells(header, j) if cell.isdecimal()]
    steps = {abs(b - a) for a, b in pairwise(numbers)}
    return _is_whole(header, j) and (steps == {1} or (not name and j == 0 and any(header.names)))


def _find_dates(header: Header, options: Options) -> Layout:
    names, kinds = header.names, header.kinds
    everything = list(range(len(names)))
    words = {key(names[j]): j for j in reversed(everything) if kinds[j] != "empty"}
    if options.date_column is not None:
        if (j := _named(header, options.date_column, everything)) is None:
            raise _choose("--date-column", options.date_column, header)
        found = [j]
    else:
        found = [j for j in everything if kinds[j] == "date" and not _is_amount(header, j)]
        if len(found) > 1 and _side_by_side(header, found):
            return Layout([[j] for j in found])
        found.sort(key=lambda j: DATE.get(key(names[j]), len(DATE)))
    for parts, template in (("year month day", "{}-{}-{}"), ("year month", "{}-{}")):
        if not found and all(part in words for part in parts.split()):
            return Layout([[words[part] for part in parts.split()]], template)
    if not found and "year" in words and "quarter" in words:
        prefix = "Q" if kinds[words["quarter"]] == "number" else ""
        return Layout([[words["year"], words["quarter"]]], f"{{}}{prefix}{{}}")
    found = found or [words[w] for w in DATE if w in words and _may_be_time(header, words[w])]
    if not found and not names[0] and any(names) and _may_be_time(header, 0):
        found = [0] if kinds[0] == "number" or options.date_format else []
    if not found and options.date_format:
        raise _choose("--date-column", None, header)
    clock = words.get("time")
    if found and clock is not None and clock != found[0]:
        times = _cells(header, clock)[:5]
        if all(re.match(r"\d\d?:\d\d|\d{6}$", cell) for cell in times):
            return Layout([[found[0], clock]], "{} {}")
    return Layout([found[:1]] if found else [])


def _is_amount(header: Header, j: int) -> bool:
    """Whether a column that starts like YYYYMMDD is only large numbers, such as a volume."""
    numbers = [cell for cell in _cells(header, j) if is_number(cell)]
    unlike = any(not re.fullmatch(r"(18|19|20)\d\d[01]\d[0-3]\d(\.0)?", n) for n in numbers)
    named = key(header.names[j]) in DATE
    return bool(numbers) and not named and (unlike or is_field(header.names[j]))


def _may_be_time(header: Header, j: int) -> bool:
    """T, DAY and DATA are tickers too, so under such a name numbers must be whole and in order."""
    name = key(header.names[j])
    if header.kinds[j] != "number" or "date" in name or name in ("timestamp", "datum"):
        return True
    numbers = [float(cell) for cell in _cells(header, j) if re.fullmatch(r"\d+(\.0)?", cell)]
    rises = {b > a for a, b in pairwise(numbers) if a != b}
    return _is_whole(header, j) and (len(rises) == 1 or any(key(n) in TICKER for n in header.names))


def _side_by_side(header: Header, dates: list[int]) -> bool:
    """Whether the table is several like tables in a row, each with its own dates."""
    ends = [*dates, len(header.names)]
    counts = {header.kinds[a:b].count("number") for a, b in pairwise(ends)}
    return 0 not in counts and not any(key(name) in TICKER for name in header.names)


def _find_ticker(header: Header, free: list[int], options: Options) -> int | None:
    if options.ticker_column is not None:
        if (j := _named(header, options.ticker_column, free)) is None:
            raise _choose("--ticker-column", options.ticker_column, header)
        return j
    if options.layout in ("wide", "transposed") or header.tickers is not None:
        return None
    words = {key(header.names[j]): j for j in reversed(free) if _cells(header, j)}
    for word in TICKER:
        if word in words:
            return words[word]
    for j in (words[word] for word in MAYBE_TICKER if word in words):
        values = [k for k in free if k != j and header.kinds[k] == "number"]
        cells = _cells(header, j)
        priced = _has_fields(header, values, options)
        if header.kinds[j] != "number":
            repeats = len(set(cells)) < len(cells)
        else:
            repeats = _is_whole(header, j) and 2 * len(set(cells)) <= len(cells) and priced
        if repeats and (priced or len(values) == 1 or options.price_column):
            return j
    if options.layout == "long":
        if not (labels := label_columns(header, free)):
            raise _choose("--ticker-column", None, header)
        return labels[0]
    return None


def label_columns(header: Header, among: list[int]) -> list[int]:
    """Columns that could hold tickers, likeliest first."""
    named = [j for j in among if key(header.names[j]) in MAYBE_TICKER]
    return list(dict.fromkeys(named + [j for j in among if header.kinds[j] == "text"]))


def _has_fields(header: Header, values: list[int], options: Options) -> bool:
    """Whether the columns are fields of one quote. LOW and OPEN alone may be tickers."""
    words = Counter(key(header.names[j]) for j in values if is_field(header.names[j]))
    quote = {"open", "high", "low"} <= words.keys() and len(values) < 200
    priced = any(word in PRICE for word in words)
    return options.layout != "wide" and priced and (quote or 2 * words.total() > len(values))


def _price(header: Header, among: list[int], options: Options) -> int | None:
    if options.price_column is not None:
        return _named(header, options.price_column, among)
    prices = [j for j in among if key(header.names[j]) in PRICE]
    if not prices:
        lone = len(among) == 1 and not is_field(header.names[among[0]])
        return among[0] if lone else None
    best = min(prices, key=lambda j: (header.kinds[j] == "empty", PRICE[key(header.names[j])]))
    if [header.names[j] for j in prices].count(header.names[best]) > 1:
        raise ValueError(
            f"several columns are called {header.names[best]!r}; name each after its series, "
            "or give a position with --price-column"
        )
    return best


def _by_ticker(
    header: Header,
    tickers: list[str],
    values: list[int],
    options: Options,
    notes: Notes,
    source: str,
) -> dict[int, str]:
    columns: dict[str, list[int]] = {}
    for j in values:
        columns.setdefault(tickers[j], []).append(j)
    series = {}
    for ticker, among in columns.items():
        best = among[0] if len(among) == 1 and not options.price_column else None
        if (best := _price(header, among, options) if best is None else best) is None:
            notes.add("Skipped for want of a price column", ticker)
            continue
        series[best] = ticker
    if not series:
        raise _choose("--price-column", options.price_column, header)
    mixed = len({header.names[j] for j in series}) > 1
    for j, ticker in series.items():
        notes.add(f"Prices are from column {header.names[j]!r}", ticker if mixed else source)
    return series
