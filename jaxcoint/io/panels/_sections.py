"""Reading a table up to its end, in a file that may have another one below it."""

import re
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from jaxcoint._limits import LimitError
from jaxcoint.io._context import Notes, Options
from jaxcoint.io.cells._calendar import is_date
from jaxcoint.io.cells._dates import parse_dates
from jaxcoint.io.cells._numbers import is_number
from jaxcoint.io.cells._words import DATE, key
from jaxcoint.io.columns._columns import Header, Roles
from jaxcoint.io.columns._header import cell_kind
from jaxcoint.io.grids._sheet import Sheet, cell_text
from jaxcoint.io.panels._body import Body, read_body

_TIME_LIKE = re.compile(r"\W*\d[\d\W]*")
# Enough rows of a table to tell whether it continues the one above.
_ROWS_COMPARED = 20_000


@dataclass
class _Section:
    """A run of rows with dates, and the rows without that come before it, by row number."""

    gap: dict[int, list[str]]
    width: int = 0
    prices: dict[str, list[str]] = field(default_factory=dict)


def first_body(sheet: Sheet, header: Header, roles: Roles, options: Options, notes: Notes) -> Body:
    """The rows of the table that `header` heads, less any table below it."""
    own = Notes(notes.source)
    try:
        body = read_body(sheet, header, roles, options, own, None)
        below = _second_table(sheet, header, roles, options) if body.has_break() else None
    except LimitError:
        raise
    except ValueError:
        if not (below := _second_table(sheet, header, roles, options)):
            raise
    if not below:
        notes.update(own)
        return body
    end, row = below
    advice = f" (--header-row {row} reads it)" if row else ""
    notes.say(f"A second table, below row {end}, was not read{advice}", loud=True)
    return read_body(sheet, header, roles, options, notes, end)


def _second_table(
    sheet: Sheet, header: Header, roles: Roles, options: Options
) -> tuple[int, int | None] | None:
    """The number of rows up to the first table's end, and the next one's header row, if any.

    Rows below a title or a repeated header carry on the same table, as in a paged export or
    joined downloads, unless they have other columns or another kind of date, or cover the same
    period with other prices.
    """
    if not roles.dates and header.kinds[0] != "number":
        return None
    when, shown = roles.dates[0] if roles.dates else [0], list(roles.series)[:3]
    earlier: dict[str, list[str]] = {}
    section, gap, previous = _Section({}), dict[int, list[str]](), ""

    def ends_before(section: _Section) -> tuple[int, int | None] | None:
        filled = {n: row for n, row in section.gap.items() if "text" in map(cell_kind, row)}
        if earlier and filled:
            again = [n for n, row in filled.items() if _repeats(row, header)]
            other = [n for n, row in filled.items() if _is_header(row, section, when[0])]
            if other and not again:
                return min(section.gap) - 1, other[-1]
            set_off = len(section.gap) > 1 and (again or not all(map(any, section.gap.values())))
            if roles.ticker is None and (
                ((again or set_off) and roles.dates and _disagree(earlier, section.prices))
                or (set_off and not _continues(earlier, section.prices, roles, options))
            ):
                return min(section.gap) - 1, max(again) if again else None
        earlier.update(section.prices)
        return None

    for n, row in enumerate(islice(sheet.rows(), header.start, None), header.start + 1):
        cells = [cell_text(row[j]) if j < len(row) else "" for j in (*when, *shown)]
        if not _is_time(cells[0]) and (key(cells[0]) in DATE or not any(map(is_number, cells))):
            gap[n] = list(map(cell_text, row))
            continue
        # Years below months.
        widths = {len(cell) for cell in (previous, cells[0]) if cell.isdigit()}
        if gap and roles.dates and len(widths) == 2 and widths <= {4, 6, 8}:
            again = [n for n, row in gap.items() if _repeats(row, header)]
            return ends_before(section) or (min(gap) - 1, max(again, default=None))
        if any(map(any, gap.values())):
            if found := ends_before(section):
                return found
            section = _Section(gap, sum(bool(cell_text(cell)) for cell in row))
        gap, previous = {}, cells[0]
        if len(section.prices) < _ROWS_COMPARED:
            label = roles.date_template.format(*cells[: len(when)])
            section.prices[label] = cells[len(when) :]
    return ends_before(section)


def _is_time(cell: str) -> bool:
    return bool(_TIME_LIKE.fullmatch(cell)) or is_date(cell)


def _repeats(row: list[str], header: Header) -> bool:
    """Whether a row is the table's own header again."""
    names = [key(name) for name in header.names if name]
    return [key(cell) for cell in row if cell][-len(names) :] == names or row in header.rows


def _is_header(row: list[str], section: _Section, when: int) -> bool:
    """Whether a row names the section's columns. With nothing above it, it must name the dates."""
    names = [cell for cell in row if cell and not is_number(cell)]
    first = row[when] if when < len(row) else ""
    spans = len(names) + (not first) >= max(section.width, 2) and len(set(names)) == len(names)
    return (key(first) in DATE and sum(map(bool, row)) > 1) or (spans and len(section.gap) > 1)


def _disagree(earlier: dict[str, list[str]], later: dict[str, list[str]]) -> bool:
    """Whether most shared dates have other prices. One could be a correction, and is an error."""
    shared = earlier.keys() & later.keys()
    return sum(earlier[label] != later[label] for label in shared) > max(len(shared) / 2, 1)


def _continues(
    earlier: dict[str, list[str]], later: dict[str, list[str]], roles: Roles, options: Options
) -> bool:
    if not roles.dates or (any(map(_is_time, earlier)) and not any(map(_is_time, later))):
        return False
    if earlier.keys() & later.keys():
        return True
    try:
        stamps = parse_dates([*earlier, *later], options, Notes())
    except ValueError:
        return True  # Reading the whole column then reports the fault.
    above, below = (part[~np.isnan(part)] for part in np.split(stamps, [len(earlier)]))
    return not (len(above) and len(below)) or above.max() < below.min() or below.max() < above.min()
