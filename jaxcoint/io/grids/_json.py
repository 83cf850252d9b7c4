"""JSON as downloads and pandas write it, to a table."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from jaxcoint._limits import check_limit
from jaxcoint.io._context import Notes, Source, quoted
from jaxcoint.io.cells._calendar import is_date
from jaxcoint.io.cells._words import is_field, key
from jaxcoint.io.containers._decoding import open_bytes

# Parsed JSON takes about ten times its size in memory.
_MAX_MB = 256
_HEADER_KEYS = ("columns", "columnnames", "fields", "header", "headers")


def read_json(path: Source, encoding: str | None, notes: Notes) -> pd.DataFrame:
    """The table in a JSON document or in JSON Lines: the largest, if there are several."""
    with open_bytes(path) as stream:
        raw = stream.read(_MAX_MB * 2**20 + 1)
    check_limit(len(raw) / 2**20, _MAX_MB, "the JSON", "MB", "save it as CSV")
    try:
        text = raw.decode(encoding or json.detect_encoding(raw)).lstrip("\ufeff")
        tables = dict(_tables(_parse(text), ()))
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


def _tables(node: Any, at: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], pd.DataFrame]]:
    """Every table below `node`, with the keys that lead to it."""
    if (table := _table(node)) is not None:
        yield at, table
    elif isinstance(node, dict):
        for name, child in node.items():
            yield from _tables(child, (*at, name))
    elif isinstance(node, list):
        for i, child in enumerate(node):
            own = child.get("symbol", child.get("ticker", i)) if isinstance(child, dict) else i
            yield from _tables(child, (*at, str(own)))


def _table(node: Any) -> pd.DataFrame | None:
    """`node` as a table, if it is a list of rows, or an object of rows or of columns."""
    if _is_cell(node) or not node:
        return None
    if isinstance(node, list):
        if all(map(_is_column, node)):
            return pd.DataFrame(node, dtype=object)
        if all(isinstance(row, dict) for row in node) and not any(map(_holds_rows, node[:20])):
            table = pd.json_normalize(node)
            return table.rename(columns=_field_name) if table.size else None
        return None
    names = next((v for k, v in node.items() if key(k) in _HEADER_KEYS and _is_column(v)), None)
    rows = node.get("data", node.get("rows"))
    if names and rows and isinstance(rows, list) and all(map(_is_column, rows)):
        index = node["index"] if _is_column(node.get("index")) else None
        return pd.DataFrame(rows, index, names, dtype=object)
    inner = list(node.values())
    if _has_row_keys(node) and all(map(_is_cell, inner)):
        return pd.DataFrame(inner, list(node), dtype=object)
    if all(isinstance(part, dict) and all(map(_is_cell, part.values())) for part in inner):
        # Tickers can be numbers too, but they are then shorter than dates, or fewer than the rows.
        outer = _has_row_keys(node) * (len(next(iter(node))) >= 8, len(node))
        within = _has_row_keys(inner[0]) * (len(next(iter(inner[0]), "")) >= 8, len(inner[0]))
        if outer or within:
            return pd.DataFrame.from_dict(node, "index" if outer > within else "columns", object)
    if any(map(_is_column, inner)):
        columns = list(_columns(node))
        length = max(len(column) for _, column in columns)
        columns = [(name, column) for name, column in columns if len(column) == length]
        if len(dict(columns)) == len(columns) > 1 and not any(map(_table_of_rows, inner)):
            return pd.DataFrame(dict(columns), dtype=object)
    return None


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


def _stacked(tables: dict[tuple[str, ...], pd.DataFrame]) -> pd.DataFrame:
    """Like tables as one long table. The first key in which they differ is the ticker."""
    level = next(i for i, names in enumerate(zip(*tables, strict=False)) if len(set(names)) > 1)
    parts = []
    for at, table in tables.items():
        if isinstance(table.columns, pd.RangeIndex):
            raise ValueError("the JSON holds several tables with no names; save one to a file")
        parts.append(table.assign(ticker=at[level]))
    return pd.concat(parts)
