"""Finding the columns that hold the dates."""

import re
from itertools import pairwise

from jaxcoint.io._columns import Layout, ask_for, is_whole, named, sample_cells
from jaxcoint.io._context import Options
from jaxcoint.io._header import Header
from jaxcoint.io._numbers import is_number
from jaxcoint.io._time_like import is_stamp
from jaxcoint.io._words import DATE, TICKER, is_field, key

_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?(?: ?[-+A-Z][\w:]*)?", re.I)
_CLOCK_NAMES = ("time", "hour", "zeit", "uhrzeit", "heure", "hora", "время")


def find_dates(header: Header, options: Options) -> Layout:
    names, kinds = header.names, header.kinds
    everything = list(range(len(names)))
    words = {key(names[j]): j for j in reversed(everything) if kinds[j] != "empty"}
    if options.date_column is not None:
        if (j := named(header, options.date_column, everything)) is None:
            raise ask_for("--date-column", options.date_column, header)
        found = [j]
    else:
        found = [j for j in everything if kinds[j] == "date" and not _is_amount(header, j)]
        if len(found) > 1 and _side_by_side(header, found):
            return Layout([[j] for j in found])
        found.sort(key=lambda j: DATE.get(key(names[j]), len(DATE)))
    found = found or [j for j in everything if is_stamp(header, j)][:1]
    for parts, template in (("year month day", "{}-{}-{}"), ("year month", "{}-{}")):
        if not found and all(part in words for part in parts.split()):
            columns = [words[part] for part in parts.split()]
            if "day" in words and "hour" in words:
                clock = [words[part] for part in ("hour", "minute") if part in words]
                ending = " {}:{:0>2}" if len(clock) == 2 else " {}:00"
                return Layout([columns + clock], template + ending)
            return Layout([columns], template)
    if not found and "year" in words and "quarter" in words:
        prefix = "Q" if kinds[words["quarter"]] == "number" else ""
        return Layout([[words["year"], words["quarter"]]], f"{{}}{prefix}{{}}")
    found = found or [words[w] for w in DATE if w in words and _may_be_time(header, words[w])]
    if not found and not names[0] and any(names) and _may_be_time(header, 0):
        found = [0] if kinds[0] == "number" or options.date_format else []
    if not found and options.date_format:
        raise ask_for("--date-column", None, header)
    if not found:
        return Layout([])
    untimed = not any(":" in c.removesuffix(" 00:00:00") for c in sample_cells(header, found[0]))
    for j in [*(words[word] for word in _CLOCK_NAMES if word in words), found[0] + 1]:
        digits = _clock_digits(header, j) if j != found[0] and j < len(names) else None
        if digits is not None and untimed and (kinds[found[0]] == "date" or options.date_format):
            return Layout([[found[0], j]], "{} {}", clock_digits=digits)
    return Layout([found[:1]])


def _clock_digits(header: Header, j: int) -> int | None:
    """None unless a column holds times of day; then their width as bare digits, or 0."""
    cells = [cell for cell in sample_cells(header, j) if re.search(r"\d", cell)]
    if not cells or all(map(_CLOCK.fullmatch, cells[:5])):
        return 0 if cells else None
    name = key(header.names[j])
    before_bar = not header.named and not name and any(header.names[j + 1 : j + 2])
    if not (name in _CLOCK_NAMES or before_bar) or not all(map(str.isdecimal, cells)):
        return None
    latest, width = max(map(int, cells)), max(map(len, cells))
    if name == "hour" and latest <= 24:
        return 2
    digits = 6 if width > 4 or latest > 2400 else 4
    valid = all(re.fullmatch(r"([01]\d|2[0-4])([0-5]\d)+", c.zfill(digits)) for c in cells)
    return digits if valid and width <= 6 else None


def _is_amount(header: Header, j: int) -> bool:
    """Whether a column that starts like YYYYMMDD is only large numbers, such as a volume."""
    numbers = [cell for cell in sample_cells(header, j) if is_number(cell)]
    unlike = any(not re.fullmatch(r"(18|19|20)\d\d[01]\d[0-3]\d(\.0)?", n) for n in numbers)
    labelled = key(header.names[j]) in DATE
    return bool(numbers) and not labelled and (unlike or is_field(header.names[j]))


def _may_be_time(header: Header, j: int) -> bool:
    """T, DAY and DATA are tickers too, so under such a name numbers must be whole and in order."""
    name = key(header.names[j])
    if "date" in name or name in ("timestamp", "datum"):
        return True
    if header.kinds[j] != "number":
        return any(re.search(r"\d", cell) for cell in sample_cells(header, j))
    numbers = [float(cell) for cell in sample_cells(header, j) if re.fullmatch(r"\d+(\.0)?", cell)]
    rises = {b > a for a, b in pairwise(numbers) if a != b}
    return is_whole(header, j) and (len(rises) == 1 or any(key(n) in TICKER for n in header.names))


def _side_by_side(header: Header, dates: list[int]) -> bool:
    """Whether the table is several like tables in a row, each with its own dates."""
    ends = [*dates, len(header.names)]
    counts = {header.kinds[a:b].count("number") for a, b in pairwise(ends)}
    return 0 not in counts and not any(key(name) in TICKER for name in header.names)
