"""Placing rows by date and series, and refusing rows that contradict each other."""

import re

import numpy as np
import pandas as pd

from jaxcoint.io._context import Notes, Options, quoted
from jaxcoint.io.cells._calendar import is_time_of_day
from jaxcoint.io.cells._dates import parse_dates
from jaxcoint.io.panels._body import Labels


class RepeatedDatesError(ValueError):
    """So many dates repeat that the table is probably long."""


class RepeatedTickerError(ValueError):
    """A long table has two prices for one ticker on one date."""


def disagreement(name: str, date: object, one: float, other: float) -> str:
    """What two rows or files do wrong, as a message says it."""
    moment = str(date).removesuffix(" 00:00:00").removesuffix(".0")
    return f"give {quoted(name)} different prices on {moment} ({one:.12g} and {other:.12g})"


class DatedRows:
    """The sorted `index` of a table's dates, and the `rows` that have one.

    `when` gives each row's place in the index. `first` is the first row's number in the file.
    """

    def __init__(
        self, labels: Labels, values: np.ndarray, first: int, options: Options, notes: Notes
    ) -> None:
        cells, codes = list(labels.distinct), labels.codes()
        place, stamps = pd.factorize(parse_dates(cells, options, notes), sort=True)
        self.index, self.when, self.first = pd.Index(stamps), place.astype(np.int32)[codes], first
        self.rows, undated = np.flatnonzero(self.when >= 0), np.flatnonzero(self.when < 0)
        lost = undated[np.isfinite(values[undated]).any(axis=1)]
        many = len(lost) > max(5, len(codes) // 10) or not len(stamps)
        for row in lost:
            cell = cells[codes[row]]
            # A download made during the day may date its newest row by the time alone.
            damaged = re.match(r"\W*\d|\w+\W+\d+\W+\d+$", cell) and not is_time_of_day(cell)
            if many or damaged:
                raise ValueError(
                    f"cannot read {quoted(cell)} in row {first + row} as a date; correct it, or "
                    "set --date-format (e.g. %d/%m/%Y), --dayfirst, --monthfirst or --date-column"
                )
            where = f"{notes.source} row {first + row} {quoted(cell)}"
            notes.add("Rows with no date were skipped", where, loud=True)

    def wide(self, values: np.ndarray, names: list[str], notes: Notes) -> pd.DataFrame:
        """The panel of a table that has a column of `values` for each series."""
        rows, dates = self.rows, len(self.index)
        if len(rows) == dates:
            table = values[rows[np.argsort(self.when[rows])]]
        else:
            table = np.full((dates, len(names)), np.nan, order="F")
            few = dates > 0.8 * len(rows) or len(rows) - dates < 2
            for k, name in enumerate(names):
                if clash := _fill(table[:, k], self.when[rows], values[:, k], rows):
                    message = self._disagreement(*clash, values[:, k], name)
                    raise ValueError(message) if few else RepeatedDatesError(message)
            notes.say("Repeated dates that agree were merged")
        return pd.DataFrame(table, self.index, names, copy=False)

    def long(self, values: np.ndarray, labels: Labels, notes: Notes) -> pd.DataFrame:
        """The panel of a table that has one of `values` and a ticker in each row."""
        tickers, codes, rows = list(labels.distinct), labels.codes(), self.rows
        if "" in tickers:
            blank = codes[rows] == tickers.index("")
            lost = self.first + rows[blank & np.isfinite(values[rows])]
            if len(lost) > max(5, len(rows) // 2):
                raise ValueError(f"row {lost[0]} has no ticker; fill it or set --ticker-column")
            if len(lost):
                where = f"{notes.source} ({len(lost):,}, from row {lost[0]})"
                notes.add("Rows with no ticker were skipped", where, loud=True)
            rows = rows[~blank]
        used = sorted(np.flatnonzero(np.bincount(codes[rows])), key=tickers.__getitem__)
        place = np.zeros(len(tickers), dtype=np.int64)
        place[used] = np.arange(len(used))
        table = np.full((len(used), len(self.index)), np.nan)
        slots = place[codes[rows]] * len(self.index) + self.when[rows]
        if clash := _fill(table.ravel(), slots, values, rows):
            raise RepeatedTickerError(self._disagreement(*clash, values, tickers[codes[clash[0]]]))
        return pd.DataFrame(table.T, self.index, [tickers[code] for code in used], copy=False)

    def _disagreement(self, a: int, b: int, values: np.ndarray, name: str) -> str:
        clash = disagreement(name, self.index[self.when[a]], values[a], values[b])
        return f"rows {self.first + a} and {self.first + b} {clash}; remove one"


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
