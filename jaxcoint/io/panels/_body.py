"""Reading the chosen columns in pieces, stopping as soon as the panel would be too large."""

from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pandas as pd

from jaxcoint._limits import MAX_CELLS, check_limit, check_memory, check_size
from jaxcoint.io._context import Notes, Options, quoted
from jaxcoint.io.cells._calendar import year_of
from jaxcoint.io.cells._numbers import to_floats, vote
from jaxcoint.io.cells._words import DATE, key
from jaxcoint.io.columns._columns import Header, Roles
from jaxcoint.io.grids._sheet import Sheet, cell_text

# Joins a ticker to its code, until it is known whether the name needs both.
CODE_MARK = "\x1f"
# What a long table needs at least: a price, a date, a ticker, and their places in the panel.
_BYTES_PER_LINE = 50


@dataclass
class Labels:
    """A column of repeating text, kept as one small code for each row."""

    distinct: dict[str, int] = field(default_factory=dict)
    _pieces: list[np.ndarray] = field(default_factory=list)

    def extend(self, column: pd.Series) -> None:
        codes, cells = pd.factorize(column, use_na_sentinel=False)
        known = self.distinct
        new = [known.setdefault(cell_text(cell), len(known)) for cell in cells.tolist()]
        self._pieces.append(np.array(new, dtype=np.int32)[codes])

    def codes(self) -> np.ndarray:
        return np.concatenate(self._pieces)


@dataclass
class Body:
    """A table's rows: `values` has a row for each, and a column for each of `columns`."""

    columns: list[int]
    values: np.ndarray
    dates: list[Labels]
    # The tickers of a long table; with no dates, the first cell of each row.
    labels: Labels

    def has_break(self) -> bool:
        """Whether words interrupt the rows, as the title or header of another table would."""
        labels = self.dates[0] if self.dates else self.labels
        codes, empty = labels.codes(), np.isnan(self.values).all(axis=1)
        cells = list(labels.distinct)
        odd = [code for code in np.unique(codes[empty]) if not any(map(str.isdigit, cells[code]))]
        rows = np.flatnonzero(empty & np.isin(codes, odd))
        named = any(key(cell) in DATE for cell in cells if cell[:1].isalpha())
        return named or (bool(len(rows)) and rows[0] < len(codes) - len(rows))


def read_body(
    sheet: Sheet, header: Header, roles: Roles, options: Options, notes: Notes, end: int | None
) -> Body:
    """Read the rows from the header to row `end`. Columns that prove to be text are left out."""
    columns, asks = list(roles.series), list(roles.asks.values())
    bids = [columns.index(j) for j in roles.asks]
    if not columns:
        raise ValueError("no column of prices was found; check the file, or set --separator")
    if roles.ticker is None:
        check_size(sheet.length - header.start, len(columns), "the table")
    else:
        check_limit(sheet.length, MAX_CELLS, "the table", "lines", "use fewer")
        check_memory(sheet.length * _BYTES_PER_LINE, f"{sheet.length:,} lines", "use fewer")
    decimal = options.decimal or _decimal(sheet, header, columns, notes)
    label = roles.ticker if roles.dates else 0
    text = [j for group in roles.dates for j in group]
    text += [j for j in (label, roles.code) if j is not None]
    if decimal == sheet.separator:  # The C parser cannot do this, and would take 1.234 for a point.
        text += columns + asks
    dates, labels = [Labels() for _ in roles.dates], Labels()
    pieces, rows = [], 0
    unreadable, examples = np.zeros(len(columns), dtype=int), dict[int, str]()
    for block in sheet.blocks(header.start, len(header.names), text, columns + asks, decimal):
        block = block.loc[:end]
        for group, found in zip(roles.dates, dates, strict=True):
            found.extend(block[group[0]] if len(group) == 1 else _join(block[group], roles))
        if roles.code is not None:
            ticker, code = (block[j].astype(object).map(cell_text) for j in (label, roles.code))
            labels.extend((ticker + CODE_MARK + code).where(ticker != "", ""))
        elif label is not None:
            labels.extend(block[label])
        rows += len(block)
        if roles.ticker is None:
            check_size(rows, len(columns), "the table")
        else:
            check_size(len(dates[0].distinct), len(labels.distinct), "the table")
        values, bad = to_floats(block[columns], decimal, fixed=bool(options.decimal))
        if asks:
            other, spoilt = to_floats(block[asks], decimal, fixed=bool(options.decimal))
            values[:, bids] = _middle(values[:, bids], other)
            if spoilt.any():
                notes.say("Unreadable asks became gaps", loud=True)
        unreadable += bad.sum(axis=0)
        for k in np.flatnonzero(bad.any(axis=0)).tolist():
            row = block.index[bad[:, k].argmax()]
            examples.setdefault(k, f"{quoted(block.at[row, columns[k]])} in row {row}")
        pieces.append(values)
        if end is not None and header.start + rows >= end:
            break
    values = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
    present = np.isfinite(values).sum(axis=0)
    # Text with the odd number is no series, but prices after a long run of 'suspended' are.
    is_text = (unreadable > present) & (present < 20)
    for k, example in examples.items():
        name = roles.series[columns[k]] if roles.ticker is None else notes.source
        if is_text[k]:
            notes.add("Columns that are not numbers were skipped", name, loud=True)
        else:
            count = f"{unreadable[k]:,} cells, first " if unreadable[k] > 1 else ""
            notes.add("Unreadable cells became gaps", f"{name} ({count}{example})", loud=True)
    if not present[~is_text].any():
        found_instead = f" (found {next(iter(examples.values()))})" if examples else ""
        raise ValueError(
            f"no prices were found{found_instead}; check the file, "
            "or set --price-column, --separator or --decimal"
        )
    if is_text.any():
        columns, values = np.array(columns)[~is_text].tolist(), values[:, ~is_text]
    return Body(columns, values, dates, labels)


def _middle(bid: np.ndarray, ask: np.ndarray) -> np.ndarray:
    """The mean of a bid and an ask. A side at zero beside a price is no quote, and gives a gap."""
    return np.where((bid == 0) != (ask == 0), np.nan, (bid + ask) / 2)


def _join(parts: pd.DataFrame, roles: Roles) -> pd.Series:
    """Dates spread over several columns, as one cell each."""
    year = ""

    def join(row: list[object]) -> str:
        nonlocal year
        cells = [cell_text(cell).removesuffix(" 00:00:00").removesuffix(".0") for cell in row]
        if not cells[0] and all(cells[1:]):  # A year is often written only where it changes.
            cells[0] = year
        year = cells[0] if year_of(cells[0]) else year
        if roles.clock_digits and cells[-1].isdecimal():
            clock = cells[-1].zfill(roles.clock_digits).ljust(6, "0")
            cells[-1] = f"{clock[:2]}:{clock[2:4]}:{clock[4:]}"
        return roles.date_template.format(*cells) if all(cells) else " ".join(cells)

    return pd.Series(list(map(join, parts.to_numpy(object).tolist())), dtype=object)


def _decimal(sheet: Sheet, header: Header, columns: list[int], notes: Notes) -> str:
    """The file's decimal mark, from its first rows or, if they do not tell, from many more."""
    numeric = [j for j, kind in enumerate(header.kinds) if kind == "number"]
    mark, _ = vote(row[j] for row in header.sample for j in numeric)
    if mark is None:
        count = max(100, 500_000 // len(header.names))
        rows = list(islice(sheet.rows(), header.start, header.start + count))

        def cells(among: list[int]) -> list[str]:
            found = (row[j] for row in rows for j in among if j < len(row))
            return [cell.strip() for cell in found if isinstance(cell, str)]

        mark, doubtful = vote(cells(columns))
        mark = mark or vote(cells(numeric))[0]
        if mark is None and doubtful is not None:
            if sheet.separator == ";" or ("," in doubtful and sheet.separator != ","):
                raise ValueError(
                    f"the mark in {quoted(doubtful)} could be a decimal or a thousands mark; "
                    "pass --decimal . or --decimal ,"
                )
            if "," in doubtful:
                notes.say("Commas read as thousands marks (--decimal changes it)")
    if mark == ",":
        notes.say("Numbers read with a decimal comma")
    return mark or "."
