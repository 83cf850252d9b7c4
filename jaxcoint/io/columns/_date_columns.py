"""Finding the columns that hold the dates, by their names or by their values."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from jaxcoint.io._context import Options
from jaxcoint.io.cells._calendar import is_date, is_time_of_day, year_of
from jaxcoint.io.cells._numbers import is_number
from jaxcoint.io.cells._numeric_dates import dotted_months, from_digits, unix_seconds
from jaxcoint.io.cells._words import DATE, TICKER, hints_at_time, is_field, key
from jaxcoint.io.columns._columns import Header, Roles
from jaxcoint.io.columns._year_columns import year_and_part

_CLOCK_NAMES = ("time", "hour", "zeit", "uhrzeit", "heure", "hora", "время")
_SECONDS_IN_YEAR = 367 * 86_400


def find_dates(header: Header, options: Options) -> Roles:
    names, kinds = header.names, header.kinds
    everything = list(range(len(names)))
    words = {header.keys[j]: j for j in reversed(everything) if kinds[j] != "empty"}
    if options.date_column is not None:
        if (j := header.find(options.date_column, everything)) is None:
            raise header.ask_for("--date-column", options.date_column)
        found = [j]
    else:
        found = [j for j in everything if kinds[j] == "date" and not _is_amount(header, j)]
        # The day on which a table was updated, in every row, does not date the rows.
        fixed = [j for j in found if header.keys[j] not in DATE and header.is_constant(j)]
        if fixed and any(header.keys[j] in DATE and _counts_time(header, j) for j in everything):
            found = [j for j in found if j not in fixed]
        if len(found) > 1 and _side_by_side(header, found):
            return Roles([[j] for j in found])
        found.sort(key=lambda j: DATE.get(header.keys[j], len(DATE)))
    found = found or [j for j in everything if _is_stamp(header, j)][:1]
    for parts, template in (("year month day", "{}-{}-{}"), ("year month", "{}-{}")):
        if not found and all(part in words for part in parts.split()):
            columns = [words[part] for part in parts.split()]
            if "day" in words and "hour" in words:
                clock = [words[part] for part in ("hour", "minute") if part in words]
                ending = " {}:{:0>2}" if len(clock) == 2 else " {}:00"
                return Roles([columns + clock], template + ending)
            return Roles([columns], template)
    if not found and "year" in words and "quarter" in words:
        prefix = "Q" if kinds[words["quarter"]] == "number" else ""
        return Roles([[words["year"], words["quarter"]]], f"{{}}{prefix}{{}}")
    if not found and (parts_found := year_and_part(header)):
        return replace(parts_found, by_values=True)
    found = found or [words[w] for w in DATE if w in words and _may_be_time(header, words[w])]
    if not found and not names[0] and any(names) and _may_be_time(header, 0):
        found = [0] if kinds[0] == "number" or options.date_format else []
    if not found and options.date_format:
        raise header.ask_for("--date-column")
    if not found:
        return Roles([])
    untimed = not any(":" in c.removesuffix(" 00:00:00") for c in header.cells(found[0]))
    for j in [*(words[word] for word in _CLOCK_NAMES if word in words), found[0] + 1]:
        digits = _clock_digits(header, j) if j != found[0] and j < len(names) else None
        if digits is not None and untimed and (kinds[found[0]] == "date" or options.date_format):
            return Roles([[found[0], j]], "{} {}", clock_digits=digits)
    return Roles([found[:1]])


def _counts_time(header: Header, j: int) -> bool:
    cells = set(header.cells(j))
    return len(cells) > 1 and all(is_date(cell) or year_of(cell) for cell in cells)


def _clock_digits(header: Header, j: int) -> int | None:
    """None unless a column holds times of day; then their width as bare digits, or 0."""
    cells = [cell for cell in header.cells(j) if re.search(r"\d", cell)]
    if not cells or all(map(is_time_of_day, cells[:5])):
        return 0 if cells else None
    name = header.keys[j]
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
    numbers = [cell for cell in header.cells(j) if is_number(cell)]
    unlike = any(not re.fullmatch(r"(18|19|20)\d\d[01]\d[0-3]\d(\.0)?", n) for n in numbers)
    labelled = header.keys[j] in DATE
    return bool(numbers) and not labelled and (unlike or is_field(header.names[j]))


def _may_be_time(header: Header, j: int) -> bool:
    """T, DAY and DATA are tickers too, so under such a name numbers must be whole and in order."""
    name = header.keys[j]
    if "date" in name or name in ("timestamp", "datum"):
        return True
    if header.kinds[j] != "number":
        return any(re.search(r"\d", cell) for cell in header.cells(j))
    numbers = [float(cell) for cell in header.cells(j) if re.fullmatch(r"\d+(\.0)?", cell)]
    rises = {b > a for a, b in pairwise(numbers) if a != b}
    return header.is_whole(j) and (len(rises) == 1 or not TICKER.keys().isdisjoint(header.keys))


def _side_by_side(header: Header, dates: list[int]) -> bool:
    """Whether the table is several like tables in a row, each with its own dates."""
    ends = [*dates, len(header.names)]
    counts = {header.kinds[a:b].count("number") for a, b in pairwise(ends)}
    return 0 not in counts and TICKER.keys().isdisjoint(header.keys)


def _steps(values: np.ndarray) -> np.ndarray:
    """The sizes of the changes, or none unless nine in ten go the same way."""
    steps = np.diff(values)
    steps = steps[steps != 0]
    return np.abs(steps) if abs(np.sign(steps).sum()) >= 0.8 * len(steps) else steps[:0]


def _is_stamp(header: Header, j: int) -> bool:
    """Whether a column of numbers is times by its values, or by its values and a hint in its name.

    A population rises through the range of Unix times too, but not by whole minutes.
    """
    name = header.names[j]
    if header.kinds[j] != "number" or is_field(name) or key(name) in TICKER:
        return False
    hinted = hints_at_time(name) or (j == 0 and not name)
    if not hinted and not header.is_whole(j):
        return False
    values = header.numbers(j)
    if not len(values):
        return False
    if np.median(values) >= 1e5 and (stamps := from_digits(values)) is not None:
        ordered = len(_steps(values)) >= (1 if hinted else 5)
        return ordered and (hinted or not np.isnat(stamps).any())
    if values.min() >= 1e8 and (seconds := unix_seconds(values)) is not None:
        steps = _steps(np.round(seconds))
        regular = (
            len(steps) >= 2
            and (steps % 60 == 0).mean() > 0.9
            and np.median(steps) < _SECONDS_IN_YEAR
        )
        return bool(regular or (hinted and (hints_at_time(name) or len(_steps(seconds)))))
    cells = [cell for cell in header.cells(j) if is_number(cell)]
    in_parts = not header.is_whole(j) and len(set(cells)) >= 4
    months = dotted_months(cells) if hinted and in_parts else None
    return months is not None and len(_steps(months.astype(int))) > 0


def time_like(header: Header) -> int | None:
    """In a table with no dates, a column that looks like time all the same."""
    for j, kind in enumerate(header.kinds):
        cells, hinted = header.cells(j), hints_at_time(header.names[j])
        if kind == "text" and len(set(cells)) > 1:
            if all(re.search(r"\d", cell) for cell in cells[:5]) and (hinted or j == 0):
                return j
            if hinted and len(header.keys[j]) > 3:
                return j
        elif kind == "number" and len(cells) >= 5 and (hinted or j == 0 or header.is_whole(j)):
            values = header.numbers(j)
            steps = _steps(values)
            counts_rows = values.min() in (0, 1) and (steps == 1).all()
            even = len(steps) >= 4 and np.isclose(steps, np.median(steps), rtol=0.05).mean() > 0.6
            rising = len(steps) >= 4 and (hinted or (j == 0 and header.is_whole(j)))
            if (even or rising) and not counts_rows:
                return j
    return None
