"""Placing rows by date and series, and refusing rows that contradict each other."""

import numpy as np
import pandas as pd

from jaxcoint.io._body import Body
from jaxcoint.io._columns import Layout
from jaxcoint.io._context import Notes, quoted
from jaxcoint.io._header import Header


class RepeatedDatesError(ValueError):
    """So many dates repeat that the table is probably long."""


class RepeatedTickerError(ValueError):
    """A long table has two prices for one ticker on one date."""


def moment(value: object) -> str:
    """An index value as a message shows it."""
    return str(value).removesuffix(" 00:00:00").removesuffix(".0")


def _fill(
    table: np.ndarray, slots: np.ndarray, values: np.ndarray, rows: np.ndarray
) -> tuple[int, int] | None:
    """Put `values[rows]` into `table[slots]`; return two rows that disagree, if any do."""
    present = ~np.isnan(values[rows])
    slots, rows = slots[present], rows[present]
    table[slots] = values[rows]
    wrong = table[slots] != values[rows]
    if not wrong.any():
        return None
    rivals = rows[slots == slots[wrong.argmax()]]
    return rivals[0], rivals[(values[rivals] != values[rivals[0]]).argmax()]


def _disagreement(
    clash: tuple[int, int], values: np.ndarray, first: int, name: str, date: object
) -> str:
    a, b = clash
    return (
        f"rows {first + a} and {first + b} give {quoted(name)} different prices on {moment(date)} "
        f"({values[a]:.12g} and {values[b]:.12g}); remove one"
    )


def arrange_wide(
    values: np.ndarray,
    rows: np.ndarray,
    when: np.ndarray,
    index: pd.Index,
    names: list[str],
    first: int,
) -> np.ndarray:
    if len(rows) == len(index):
        return values[rows[np.argsort(when[rows])]]
    table = np.full((len(index), len(names)), np.nan, order="F")
    for k, name in enumerate(names):
        if clash := _fill(table[:, k], when[rows], values[:, k], rows):
            message = _disagreement(clash, values[:, k], first, name, index[when[clash[0]]])
            if len(index) > 0.8 * len(rows) or len(rows) - len(index) < 2:
                raise ValueError(message)
            raise RepeatedDatesError(message)
    return table


def pivot_long(
    body: Body,
    rows: np.ndarray,
    when: np.ndarray,
    index: pd.Index,
    header: Header,
    layout: Layout,
    notes: Notes,
    source: str,
) -> tuple[np.ndarray, list[str]]:
    tickers, codes, values = list(body.labels.distinct), body.labels.codes(), body.values[:, 0]
    first, column = header.start + 1, header.names[layout.ticker or 0]
    notes.add(f"Tickers are from column {column or (layout.ticker or 0) + 1!r}", source)
    if "" in tickers:
        blank = codes[rows] == tickers.index("")
        lost = rows[blank & np.isfinite(values[rows])]
        if len(lost) > max(5, len(rows) // 2):
            raise ValueError(f"row {first + lost[0]} has no ticker; fill it or set --ticker-column")
        if len(lost):
            where = f"{source} ({len(lost):,}, from row {first + lost[0]})"
            notes.add("Rows with no ticker were skipped", where, loud=True)
        rows = rows[~blank]
    used = sorted(np.flatnonzero(np.bincount(codes[rows])), key=tickers.__getitem__)
    place = np.zeros(len(tickers), dtype=np.int64)
    place[used] = np.arange(len(used))
    table = np.full(len(index) * len(used), np.nan)
    if clash := _fill(table, place[codes[rows]] * len(index) + when[rows], values, rows):
        name, date = tickers[codes[clash[0]]], index[when[clash[0]]]
        raise RepeatedTickerError(_disagreement(clash, values, first, name, date))
    return table.reshape(len(used), len(index)).T, [tickers[code] for code in used]
