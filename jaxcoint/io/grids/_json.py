"""JSON as downloads and pandas write it, to a table."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from jaxcoint._limits import MAX_CELLS, MAX_SERIES, check_limit, check_memory
from jaxcoint.io._context import Notes, quoted
from jaxcoint.io.cells._calendar import is_date
from jaxcoint.io.cells._words import is_field, key
from jaxcoint.io.containers._archives import Source
from jaxcoint.io.containers._decoding import read_bytes
from jaxcoint.io.grids._sheet import RAGGED

# Parsed JSON takes about ten times its size in memory.
_MAX_MB = 256
_Keys = tuple[str, ...]
_HEADER_KEYS = ("columns", "columnnames", "fields", "header", "headers")


class _Budget:
    """Counts the cells of a document's tables before each is made.

    Rows that differ in their keys or lengths are padded, so a short text can spell a vast table.
    """

    def __init__(self, characters: int) -> None:
        self._most = min(2_000_000 + 2 * characters, MAX_CELLS)
        self._tables = self._cells = 0

    def spend(self, rows: int, columns: int) -> None:
        self._tables += 1
        self._cells += rows * columns
        what = f"the JSON, with a table of {rows:,} rows x {columns:,} columns,"
        check_limit(self._cells, self._most, what, "cells for a text of its length", RAGGED)
        check_limit(self._tables, MAX_SERIES, "the JSON", "tables", "save one table to a file")
        check_memory(40 * rows * columns, "the JSON's cells", "save the table as CSV")


def read_json(path: Source, encoding: str | None, notes: Notes) -> pd.DataFrame:
    """The table in a JSON document or in JSON Lines: the largest, if there are several."""
    raw = read_bytes(path, _MAX_MB, "the JSON")
    parsed = 3 * len(raw) + 40 * raw.count(b",") + 100 * (raw.count(b"[") + raw.count(b"{"))
    check_memory(parsed, "the JSON's values", "save the table as CSV")
    try:
        text = raw.decode(encoding or json.detect_encoding(raw)).lstrip("\ufeff")
        tables = dict(_tables(_parse(text), (), _Budget(len(text))))
    except (UnicodeError, LookupError):
        raise ValueError(f"the text is not {encoding or 'UTF-8'}; set --encoding") from None
    except json.JSONDecodeError as error:
        raise ValueError(
            f"the JSON is damaged at line {error.lineno}, column {error.colno}; fetch it again"
        ) from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply; save the table as CSV") from None
    if not tables:
        raise ValueError("the JSON holds no table; check the download, which may be an error page")
    place = max(tables, key=lambda at: (bool(at) and key(at[-1]) == "prices", tables[at].size))
    alike = {at: t for at, t in tables.items() if t.columns.equals(tables[place].columns)}
    if len(alike) > 1 and key(place[-1]) != "prices":
        return _stacked(alike)
    if len(tables) > 1:
        notes.say(f"Only the table under {quoted('/'.join(place))} was read")
    return tables[place]


def _parse(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    lines = ",\n".join(line for line in re.split("[\r\n]", text) if line.strip())
    return json.loads(f"[{lines}]", object_pairs_hook=_object)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    for name, value in pairs if len(found) < len(pairs) else ():
        if found[name] != value:
            raise ValueError(f"the key {quoted(name)} has two different values; remove one")
    return found


def _is_cell(node: Any) -> bool:
    return not isinstance(node, list | dict)


def _is_column(node: Any) -> bool:
    return isinstance(node, list) and all(map(_is_cell, node))


def _has_row_keys(node: Any) -> bool:
    """Whether an object's keys are dates or row numbers."""
    keys = list(node)[:20] if isinstance(node, dict) else []
    return bool(keys) and all(k.lstrip("-").isdigit() or is_date(k) for k in keys)


def _tables(node: Any, at: _Keys, budget: _Budget) -> Iterator[tuple[_Keys, pd.DataFrame]]:
    """Every table below `node`, with the keys that lead to it."""
    if (table := _table(node, budget)) is not None:
        yield at, table
    elif isinstance(node, dict):
        for name, child in node.items():
            yield from _tables(child, (*at, name), budget)
    elif isinstance(node, list):
        for i, child in enumerate(node):
            own = child.get("symbol", child.get("ticker", i)) if isinstance(child, dict) else i
            yield from _tables(child, (*at, str(own)), budget)


def _table(node: Any, budget: _Budget) -> pd.DataFrame | None:
    """`node` as a table, if it is a list of rows, or an object of rows or of columns."""
    if _is_cell(node) or not node:
        return None
    if isinstance(node, list):
        if all(map(_is_column, node)):
            budget.spend(len(node), max(map(len, node)))
            return pd.DataFrame(node, dtype=object)
        if all(isinstance(row, dict) for row in node) and not any(map(_holds_rows, node[:20])):
            records = list(map(_flat, node))
            budget.spend(len(records), len(set().union(*records)))
            table = pd.DataFrame(records)
            return table.rename(columns=_field_name) if table.size else None
        return None
    names = next((v for k, v in node.items() if key(k) in _HEADER_KEYS and _is_column(v)), None)
    rows = node.get("data", node.get("rows"))
    if names and rows and isinstance(rows, list) and all(map(_is_column, rows)):
        budget.spend(len(rows), max(map(len, [names, *rows])))
        index = node["index"] if _is_column(node.get("index")) else None
        return pd.DataFrame(rows, index, names, dtype=object)
    inner = list(node.values())
    if _has_row_keys(node) and all(map(_is_cell, inner)):
        budget.spend(len(inner), 1)
        return pd.DataFrame(inner, list(node), dtype=object)
    if all(isinstance(part, dict) and all(map(_is_cell, part.values())) for part in inner):
        # Tickers can be numbers too, but they are then shorter than dates, or fewer than the rows.
        outer = _has_row_keys(node) * (len(next(iter(node))) >= 8, len(node))
        within = _has_row_keys(inner[0]) * (len(next(iter(inner[0]), "")) >= 8, len(inner[0]))
        if outer or within:
            budget.spend(len(inner), len(set().union(*inner)))
            return pd.DataFrame.from_dict(node, "index" if outer > within else "columns", object)
    if any(map(_is_column, inner)):
        columns = list(_columns(node))
        length = max(len(column) for _, column in columns)
        columns = [(name, column) for name, column in columns if len(column) == length]
        if len(dict(columns)) == len(columns) > 1 and not any(map(_table_of_rows, inner)):
            budget.spend(length, len(columns))
            return pd.DataFrame(dict(columns), dtype=object)
    return None


def _flat(record: dict[str, Any], outer: str = "") -> dict[str, Any]:
    """A record with the fields of any object in it under names such as quote.close."""
    check_limit(len(outer), 200, "a name in the JSON", "characters", "save the table as CSV")
    flat = {outer + name: part for name, part in record.items() if not isinstance(part, dict)}
    for name, part in record.items() if len(flat) < len(record) else ():
        if isinstance(part, dict):
            flat |= _flat(part, f"{outer}{name}.")
    return flat


def _holds_rows(record: dict[str, Any]) -> bool:
    return any(isinstance(part, list) and len(part) > 1 for part in record.values())


def _table_of_rows(node: Any) -> bool:
    return isinstance(node, list) and len(node) > 1 and not _is_column(node)


def _columns(node: Any) -> Iterator[tuple[str, list[Any]]]:
    """The lists of cells below an object, under their own keys."""
    for name, child in node.items() if isinstance(node, dict) else enumerate(node):
        if _is_column(child):
            yield str(name), child
        elif not _is_cell(child):
            yield from _columns(child)


def _field_name(name: str) -> str:
    """A nested field such as quote.close or mid.c, less the object that only wraps it."""
    outer, _, inner = name.rpartition(".")
    return inner if key(outer) in ("quote", "mid", "ohlc") and not is_field(name) else name


def _stacked(tables: dict[_Keys, pd.DataFrame]) -> pd.DataFrame:
    """Like tables as one long table. The first key in which they differ is the ticker."""
    level = next(i for i, names in enumerate(zip(*tables, strict=False)) if len(set(names)) > 1)
    parts = []
    for at, table in tables.items():
        if isinstance(table.columns, pd.RangeIndex):
            raise ValueError("the JSON holds several tables with no names; save one to a file")
        parts.append(table.assign(ticker=at[level]))
    return pd.concat(parts)
