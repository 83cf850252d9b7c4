"""One file to panels: a row for each date, in order, and a column for each series."""

import re
from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from jaxcoint._limits import LimitError
from jaxcoint.io._context import Notes, Options, listing
from jaxcoint.io.cells._words import PRICE, is_field, key
from jaxcoint.io.columns._columns import Header, Roles
from jaxcoint.io.columns._date_columns import time_like
from jaxcoint.io.columns._header import dates_across, find_header
from jaxcoint.io.columns._roles import find_roles, label_columns
from jaxcoint.io.grids._sheet import Sheet, transposed
from jaxcoint.io.panels._body import CODE_MARK, Body
from jaxcoint.io.panels._pivot import DatedRows, RepeatedDatesError, RepeatedTickerError
from jaxcoint.io.panels._sections import first_body

_SUMMARY = re.compile(r"(grand )?totals?:?|sum|mean|average", re.I)
# The key in an undated panel's `attrs` of a column that looks like time.
TIME_LIKE = "time-like column"
# One code is the table's main one, as ordinary shares are in an exchange's list, if this share of
# the tickers have it, on this share of their dates.
_MOST_TICKERS, _MOST_DATES = 2 / 3, 0.9


def read_sheet(sheet: Sheet, options: Options, notes: Notes) -> list[pd.DataFrame]:
    """The panels in a sheet: one, unless it holds tables side by side."""
    across = dates_across(sheet.head) if options.layout in (None, "transposed") else None
    if across is not None or options.layout == "transposed":
        notes.say("Read with one series per row (--layout changes it)")
        sheet = transposed(sheet, (options.header_row or (across or 0) + 1) - 1)
        options = replace(options, header_row=None, date_column="1")
    header = find_header(sheet, options)

    def first_to_fit(ticker_columns: dict[int, str]) -> tuple[int, list[pd.DataFrame]] | None:
        for j, wanted in ticker_columns.items():
            long = replace(options, ticker_column=wanted, layout=None)
            try:
                return j, _read(sheet, header, long, notes)
            except ValueError as error:
                if isinstance(error, LimitError) and "," not in wanted:
                    raise
        return None

    names = header.labels
    try:
        panels = _read(sheet, header, options, notes)
    except RepeatedDatesError as error:
        labels = label_columns(header, list(range(len(names))))
        if options.layout is None and (found := first_to_fit({j: names[j] for j in labels[:3]})):
            return found[1]
        if not labels and len(_code_columns(header, Roles([]))) < 2:  # One is the dates.
            raise
        advice = "or for a long table set --ticker-column and --price-column"
        raise ValueError(f"{error}, {advice}") from None
    except RepeatedTickerError:
        roles = find_roles(header, options, Notes())
        ticker = names[roles.ticker or 0]
        codes = _code_columns(header, roles) if roles.code is None else []
        found = first_to_fit({j: f"{ticker},{names[j]}" for j in codes})
        # A column with a new value in every row tells any two rows apart, and is no code.
        if not found or found[1][0].count().max() < min(len(found[1][0]), 2):
            raise
        return [_main_code(found[1][0], ticker, names[found[0]], notes)]
    for panel in panels:
        panel.columns = pd.Index([name.replace(CODE_MARK, " ").strip() for name in panel.columns])
    return panels


def _read(sheet: Sheet, header: Header, options: Options, all_notes: Notes) -> list[pd.DataFrame]:
    notes = Notes(all_notes.source)
    roles = find_roles(header, options, notes)
    body = first_body(sheet, header, roles, options, notes)
    names = _distinct_names([roles.series[j] for j in body.columns], notes)
    panels = [] if roles.dates else [_undated(body, names, header, options, notes)]
    starts = [group[0] for group in roles.dates]
    owner = np.maximum(np.searchsorted(starts, body.columns) - 1, 0)
    for i, labels in enumerate(body.dates):
        if not (own := owner == i).any():
            continue
        values = body.values if own.all() else body.values[:, own]
        dated = DatedRows(labels, values, header.start + 1, options, notes)
        if roles.ticker is None:
            panels.append(dated.wide(values, list(compress(names, own)), notes))
        else:
            notes.say(f"Tickers are from column {header.names[roles.ticker] or roles.ticker + 1!r}")
            panels.append(dated.long(body.values[:, 0], body.labels, notes))
    all_notes.update(notes)
    return panels


def _distinct_names(names: list[str], notes: Notes) -> list[str]:
    taken, seen, distinct = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            name = f"{name} ({seen[name]})"
            notes.add("Repeated column names were numbered", name, loud=True)
        distinct.append(name)
    return distinct


def _undated(
    body: Body, names: list[str], header: Header, options: Options, notes: Notes
) -> pd.DataFrame:
    """The rows in file order, less blank ones and totals."""
    first, codes = list(body.labels.distinct), body.labels.codes()
    blank = np.array([not cell for cell in first])[codes] & np.isnan(body.values).all(axis=1)
    summary = np.array([bool(_SUMMARY.fullmatch(cell)) for cell in first])[codes]
    panel = pd.DataFrame(body.values[~blank & ~summary], columns=names)
    notes.say("No dates found, so rows are in file order (--date-column names them)")
    if options.layout != "wide" and (j := time_like(header)) is not None:
        panel.attrs[TIME_LIKE] = header.labels[j]
        name = header.names[j] or notes.source
        notes.add("Columns that look like time were not read as dates", name)
    return panel


def _code_columns(header: Header, roles: Roles) -> list[int]:
    """Columns that could hold such a code, with the fewest values first."""
    used = {roles.ticker, *roles.series, *(j for group in roles.dates for j in group)}
    found = [
        j
        for j, kind in enumerate(header.kinds)
        if j not in used
        and (kind != "number" or (header.is_whole(j) and not is_field(header.names[j])))
    ]
    counts = {j: len(set(header.cells(j))) for j in found}
    return sorted(found, key=lambda j: (header.kinds[j] != "text", counts[j] < 2, counts[j]))[:4]


def _main_code(panel: pd.DataFrame, ticker: str, code: str, notes: Notes) -> pd.DataFrame:
    """Of series named by ticker and code, those with the main code, under their tickers."""
    tickers, codes = (
        pd.Index(part) for part in zip(*panel.columns.str.split(CODE_MARK), strict=True)
    )
    (best, most), *others = Counter(codes).most_common()
    flag = f"--ticker-column {ticker},{code}"
    if " " in ticker + code:
        flag = f'--ticker-column "{ticker},{code}"'
    if prices := [name for name in codes.unique() if key(name) in PRICE]:
        best = min(prices, key=lambda name: PRICE[key(name)])
    else:
        present = panel.notna().T
        dates = present.groupby(tickers).any().loc[tickers[codes == best]].sum(axis=1)
        covered = present[codes == best].sum(axis=1).to_numpy() >= _MOST_DATES * dates.to_numpy()
        if most == others[0][1] or covered.sum() < _MOST_TICKERS * tickers.nunique():
            raise ValueError(
                f"a ticker has several rows for one date, which differ in column {code!r} "
                f"({listing(list(codes.unique()))}); pass {flag} to make a series of each"
            )
    notes.say(f"Only rows whose {code} is {best!r} were read ({flag} reads all)", loud=True)
    return panel.loc[:, codes == best].set_axis(tickers[codes == best], axis=1).dropna(how="all")
