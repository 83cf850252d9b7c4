"""Small files of names: the group of each series, and lists of pairs."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path

from jaxcoint._limits import MAX_ROWS, check_limit
from jaxcoint.io._context import Notes, Options, PathLike, quoted
from jaxcoint.io.cells._numbers import is_number
from jaxcoint.io.cells._words import MAYBE_TICKER, TICKER, key, ranked
from jaxcoint.io.grids._formats import open_sheet
from jaxcoint.io.grids._sheet import Sheet, cell_text
from jaxcoint.io.saved._csv_bytes import unescape

_GROUP = ranked("""
    group sector gics_sector sector_name industry gics_industry industry_group category cluster
    sub_industry gics_sub_industry asset_class class type sektor branche secteur country region
""")
_SERIES = ranked(" ".join([*TICKER, "series", *MAYBE_TICKER]))
_PAIR = [("y", "x"), ("first", "second"), ("left", "right"), ("long", "short"), ("a", "b")] + [
    (word + one, word + two)
    for word in (*_SERIES, "leg", "pair", "name", "s")
    for one, two in ("12", "ab", "yx")
]
_Rows = dict[int, list[str]]


def _rows(sheet: Sheet) -> _Rows:
    """Rows with at least two cells, by row number, padded to one width."""
    check_limit(sheet.length, MAX_ROWS, "the list", "rows", "shorten it")
    rows = {}
    for number, row in enumerate(sheet.rows(), 1):
        cells = [unescape(cell_text(cell)) for cell in row[:30]]
        if sum(map(bool, cells)) >= 2 and not cells[0].startswith("# "):
            rows[number] = cells
    if not rows:
        raise ValueError("no row has two cells; write two columns, separated by a comma")
    width = max(map(len, rows.values()))
    return {number: row + [""] * (width - len(row)) for number, row in rows.items()}


def _below(rows: _Rows, number: int) -> _Rows:
    below = {n: row for n, row in rows.items() if n > number}
    if not below:
        raise ValueError("there is nothing below the header; add some rows")
    return below


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().rstrip(".")


def name_resolver(known: set[str]) -> Callable[[str], str]:
    """Map a name to the one known series it spells, letter case and a final stop aside."""
    counts = Counter(map(_fold, known))
    unique = {_fold(name): name for name in known if counts[_fold(name)] == 1}
    return lambda name: unique.get(_fold(name), name) if name else name


def _best(row: list[str], words: dict[str, int]) -> int | None:
    found = [j for j, cell in enumerate(row) if key(cell) in words]
    return min(found, key=lambda j: words[key(row[j])], default=None)


def read_groups(
    path: PathLike, names: Collection[str] = (), *, encoding: str | None = None
) -> dict[str, str]:
    """Each series' group. The known series `names` help to find the header and the columns."""
    known = set(names)
    resolve = name_resolver(known)
    with open_sheet(Path(path).expanduser(), Options(encoding=encoding), Notes()) as sheet:
        rows = _rows(sheet)
        ticker = group = None
        for number, row in list(rows.items())[:20]:
            found = _best(row, _SERIES), _best(row, _GROUP)
            alone = known.isdisjoint(row) if known else key(row[0]) in TICKER or found[1] == 0
            if None not in found or (found != (None, None) and alone):
                (ticker, group), rows = found, _below(rows, number)
                if None not in found:
                    break
            elif not known.isdisjoint(row):
                break
        columns = [list(filter(None, column)) for column in zip(*rows.values(), strict=True)]
        hits = [len(known.intersection(column)) for column in columns]
        if ticker is None or (max(hits) and not hits[ticker]):
            ticker = hits.index(max(hits))
        if group is None or group == ticker:
            others = [j for j, column in enumerate(columns) if column and j != ticker]
            words = [j for j in others if not all(map(is_number, columns[j]))] or others
            repeating = [j for j in words if 1 < len(set(columns[j])) < len(columns[j])]
            if len(repeating or words) > 1 and not repeating:
                raise ValueError("the group column is unclear; head the columns ticker and group")
            group = min(repeating or words, key=lambda j: len(set(columns[j])))
        number, row = next(iter(rows.items()))
        if max(hits) and resolve(row[ticker]) not in known:  # A header, or a series of no use.
            rows = _below(rows, number)
        groups: dict[str, str] = {}
        spellings: dict[str, str] = {}
        for number, row in rows.items():
            name, label = resolve(row[ticker]), spellings.setdefault(_fold(row[group]), row[group])
            if name and label and groups.setdefault(name, label) != label:
                raise ValueError(
                    f"row {number} puts {quoted(name)} in {quoted(label)}, but an earlier row "
                    f"has it in {quoted(groups[name])}; keep one"
                )
        if not groups:
            raise ValueError("no row has both a ticker and a group; fill in both columns")
        return groups


def read_pairs(
    path: PathLike, names: Collection[str] = (), *, encoding: str | None = None
) -> list[tuple[str, str]]:
    """Pairs in file order. The known series `names` help to find the header and the columns."""
    known = set(names)
    resolve = name_resolver(known)
    with open_sheet(Path(path).expanduser(), Options(encoding=encoding), Notes()) as sheet:
        rows = _rows(sheet)
        chosen = None
        for number, row in list(rows.items())[:20]:
            words = [key(cell) for cell in row]
            pair = next((p for p in _PAIR if p[0] in words and p[1] in words), None)
            # A and B, or Y and X, are tickers too.
            cells = [row[words.index(word)] for word in pair or ()]
            tickers = known.issuperset(map(resolve, cells)) and not known.isdisjoint(cells)
            tickers = tickers if known else cells == ["A", "B"]
            if pair and not tickers:
                chosen, rows = [words.index(word) for word in pair], _below(rows, number)
            if chosen or not known.isdisjoint(row):
                break
        if chosen is None:
            columns = list(zip(*rows.values(), strict=True))
            hits = [(not known.isdisjoint(c), 2 * sum(map(bool, c)) > len(c)) for c in columns]
            chosen = sorted(sorted(range(len(hits)), key=hits.__getitem__, reverse=True)[:2])
            number, row = next(iter(rows.items()))
            if len(rows) > 1 and any(hit for hit, _ in hits) and known.isdisjoint(row):
                rows = _below(rows, number)
        pairs = {number: (row[chosen[0]], row[chosen[1]]) for number, row in rows.items()}
        for number, written in enumerate(sheet.rows(), 1):
            if number in pairs:
                lone = not all(pairs[number])
            else:
                filled = [text for cell in written if (text := cell_text(cell))]
                lone = len(filled) == 1 and filled[0] in known
            if lone:
                raise ValueError(f"row {number} names only one series; give each pair two")
        return [(resolve(y), resolve(x)) for y, x in pairs.values()]
