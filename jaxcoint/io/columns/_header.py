"""Finding the table in a sheet's first rows: where the data starts and what the columns are."""

import re
from collections import Counter
from itertools import chain

from jaxcoint.io._context import Options
from jaxcoint.io.cells._calendar import is_date
from jaxcoint.io.cells._numbers import is_missing, is_number, number
from jaxcoint.io.cells._words import DATE, TICKER, is_field, is_label, key
from jaxcoint.io.columns._bars import name_bars, name_ticks, spell_letters
from jaxcoint.io.columns._columns import Header
from jaxcoint.io.columns._levels import UNIT, joined_names, two_levels
from jaxcoint.io.grids._sheet import Sheet


def cell_kind(cell: str) -> str:
    if is_missing(cell):
        return "empty"
    return "date" if is_date(cell) else "number" if is_number(cell) else "text"


def _column_kinds(rows: list[list[str]]) -> list[str]:
    kinds = []
    for column in zip(*rows, strict=True):
        filled = [cell for cell in column if cell][-9:]
        counts = Counter(kind for kind in map(cell_kind, filled) if kind != "empty")
        kinds.append(max(("date", "number", "text"), key=counts.__getitem__) if counts else "empty")
    return kinds


def find_header(sheet: Sheet, options: Options) -> Header:
    """Pass over titles, export details and units, and name every column."""
    skipped = max((options.header_row or 0) - 1, 0)
    head = _first_table(sheet.sample(skipped) if skipped else sheet.head)
    width = max(map(len, head), default=0)
    rows = [row + [""] * (width - len(row)) for row in head]
    filled = [i for i, row in enumerate(rows) if any(row)]
    if not filled and skipped:
        raise ValueError(f"--header-row {options.header_row} is below the table's last row")
    if not filled:
        raise ValueError("the file is empty; export the prices again")
    if options.header_row is not None:
        start = options.header_row - skipped
        above = [0] if start else []
    else:
        start = _first_data_row(rows, filled) if sheet.header_rows is None else sheet.header_rows
        above = [i for i in filled if i < start]
    sample = [row for row in rows[start:] if any(row)]
    if not sample:
        raise ValueError("no rows of prices were found; check the file, or set --separator")
    kinds = _column_kinds(sample)
    values = [j for j, kind in enumerate(kinds) if kind == "number"]
    values = values or [j for j, kind in enumerate(kinds) if kind == "empty"]
    full = [i for i in above if 2 * sum(bool(rows[i][j]) for j in values) >= max(len(values), 1)]
    full += [i for i in above if sum(map(is_label, rows[i])) >= 2 and any(map(is_field, rows[i]))]
    if not full and (options.header_row or sheet.header_rows):
        full = above
    if not full:
        bars = options.layout != "wide" and (name_bars(sample, kinds) or name_ticks(sample, kinds))
        return Header(skipped + start, bars or [""] * width, None, kinds, sample, [], named=False)
    best = max(full, key=lambda i: (_header_score(rows[i], kinds), i))
    others = [rows[i] for i in sorted(above, key=lambda i: abs(i - best))[:4]]
    names, tickers = two_levels(rows[best], others, rows[best + 1 : start], kinds)
    if tickers is None and not options.keep_fields:
        names, tickers = joined_names(spell_letters(names), others, kinds)
    for i in reversed([i for i in above if i > best]):
        if sheet.header_rows or not _is_data(rows[i], kinds):
            break
        start = i  # Prices beside a damaged date.
    if sheet.separator and tickers is None:
        names = names[: len(head[best])]
        if len(names) == width - 1 and _has_row_labels(names, sample, kinds):
            names = ["", *names]
    written = [head[i] for i in above if i >= best]
    return Header(skipped + start, names, tickers, kinds[: len(names)], sample, written)


def _first_table(head: list[list[str]]) -> list[list[str]]:
    """The first rows, less any from the header of a second table on."""
    dated = 0
    for i, row in enumerate(head):
        kinds = [cell_kind(cell) for cell in row[:6]]
        if kinds[:1] in (["date"], ["number"]) and "number" in kinds[1:]:
            dated += 1
        elif dated >= 3 and "text" in kinds[1:] and not {"date", "number"} & set(kinds):
            return head[:i] if any(map(is_number, chain(*head[i:]))) else head
    return head


def _has_row_labels(names: list[str], sample: list[list[str]], kinds: list[str]) -> bool:
    """Whether each row starts with a date or row number that has no name, as R writes them."""
    dated = kinds[0] == "date" and key(names[0]) not in DATE
    numbered = [row[0] for row in sample[:3]] == ["1", "2", "3"]
    return (dated or numbered) and all(row[-1] for row in sample)


def _is_data(row: list[str], kinds: list[str]) -> bool:
    found = Counter(cell_kind(c) for c, kind in zip(row, kinds, strict=True) if kind == "number")
    labelled = any(key(cell) in DATE or key(cell) in TICKER for cell in row[:3])
    return found["number"] > found["text"] and not labelled


def _first_data_row(rows: list[list[str]], filled: list[int]) -> int:
    kinds = _column_kinds([rows[i] for i in filled[len(filled) // 2 :]])
    if "date" in kinds:
        j = kinds.index("date")
        dated = [i for i in filled if is_date(rows[i][j])]
        # Export details can hold dates too, but the header comes after them.
        named = [i for i in filled[: len(filled) // 2] if key(rows[i][j]) in DATE]
        return next((i for i in dated if not named or i > named[0]), dated[0])
    labels = [i for i in filled[:30] if sum(map(is_label, rows[i])) >= 2]
    for i in filled:
        row = rows[i]
        if i == filled[0] and _is_numbered_header(row, rows[filled[:2][-1]]):
            continue
        words = sum(
            k == "number" and cell_kind(c) == "text" for c, k in zip(row, kinds, strict=True)
        )
        if (
            _is_data(row, kinds)
            and (not words or i != filled[0])
            and not (labels and i < labels[0])
        ):
            return i
    return len(rows)


def _is_numbered_header(row: list[str], below: list[str]) -> bool:
    """Whether a first row of numbers is names: 0, 1, 2..., or codes unlike the prices below."""
    cells = [cell for cell in row if cell]
    codes = [
        code[0] == "0" or not 0.5 < (number(price, ".") or 0) / int(code) < 2
        for code, price in zip(row, below, strict=True)
        if re.fullmatch(r"\d{4,6}", code) and not re.fullmatch(r"0\d+", price)
    ]
    if len(cells) > 1 and cells == [str(j) for j in range(len(cells))]:
        return True
    return bool(codes) and 2 * sum(codes) > len(codes) == sum(map(is_number, cells))


def _header_score(row: list[str], kinds: list[str]) -> tuple[bool, bool, bool, int]:
    names = [c for c, kind in zip(row, kinds, strict=True) if c and kind != "date"]
    repeated = {name for name, count in Counter(names).items() if count > 1}
    return (
        not all(map(UNIT.fullmatch, names)),
        # A row that says "Quarter" over every series gives their frequency.
        any((key(cell) in DATE or key(cell) in TICKER) and cell not in repeated for cell in row),
        not all(is_number(name) or is_date(name) for name in names),
        len(set(names)),
    )
