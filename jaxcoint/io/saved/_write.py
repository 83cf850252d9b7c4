"""Saving a result table as CSV, TSV, Parquet or JSON."""

import gzip
import json
import math
import os
import tempfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._atomic import atomic_path, write_error
from jaxcoint._extras import require
from jaxcoint.io._context import PathLike
from jaxcoint.io.saved._csv_bytes import csv_cell, csv_rows, spelled

FORMAT = "jaxcoint-table"
VERSION = 1
SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet", ".json")
_CHUNK_ROWS = 20_000


def suffix_of(path: PathLike, suffixes: Collection[str] = SUFFIXES) -> str:
    """The one of `suffixes` that `path` ends with, in any letter case."""
    for suffix in suffixes:
        if Path(path).name.lower().endswith(suffix):
            return suffix
    raise ValueError(f"{path}: unknown format; end the name with one of {', '.join(suffixes)}")


def check_writable(path: PathLike, suffixes: Collection[str] = SUFFIXES) -> None:
    """Refuse a path that saving would fail on, touching nothing.

    `suffixes` are the allowed endings, such as ".html"; by default those of `write_table`.
    """
    target = Path(os.path.realpath(Path(path).expanduser()))
    if os.path.isdir(target):
        raise IsADirectoryError(f"cannot write {path}: it is a folder; give a file name")
    suffix = suffix_of(path, suffixes)
    if not os.path.isdir(target.parent):
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist; create it first")
    if os.path.exists(target) and not (target.is_file() and os.access(target, os.W_OK)):
        raise PermissionError(f"cannot write {path}: it is read-only; choose another path")
    try:
        # Only trying is reliable: os.access misjudges root, network shares and virtual folders.
        tempfile.TemporaryFile(dir=target.parent).close()
        with suppress(FileNotFoundError):
            target.stat()
    except OSError as error:
        raise write_error(path, error, "choose another path") from None
    if suffix == ".parquet":
        require("pyarrow.parquet", "files")


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Save a result table in the format its suffix names, replacing `path` in one step.

    The suffix is .csv, .tsv, either with .gz, .parquet or .json. Parquet and JSON keep every
    digit and ``frame.attrs``; CSV keeps 12 significant digits. A named index becomes a column.
    """
    check_writable(path)
    suffix = suffix_of(path)
    about = {"format": FORMAT, "version": VERSION, "attrs": json_ready(frame.attrs)}
    frame = frame.reset_index() if any(frame.index.names) else frame.copy(deep=False)
    frame.attrs = {}  # pandas would copy them for every slice.
    frame.columns = pd.Index(map(str, frame.columns))
    if not frame.columns.is_unique:
        raise ValueError("the table has two columns of the same name; rename one")
    with atomic_path(path) as temporary:
        if suffix == ".parquet":
            _write_parquet(frame, about, temporary)
            return
        separator = "\t" if suffix.startswith(".tsv") else ","
        pieces = (
            map(str.encode, _json(frame, about)) if suffix == ".json" else _csv(frame, separator)
        )
        with temporary.open("wb") as raw:
            zipped = suffix.endswith(".gz")
            with gzip.GzipFile("", "wb", 3, raw, mtime=0) if zipped else raw as stream:
                stream.writelines(pieces)


def json_ready(value: Any) -> Any:
    """`value` in strict JSON's terms: NaN is null, and infinities are "inf" and "-inf"."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(name): json_ready(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _write_parquet(frame: pd.DataFrame, about: dict[str, Any], path: Path) -> None:
    table = require("pyarrow", "files").Table.from_pandas(frame, preserve_index=False)
    metadata = {**table.schema.metadata, b"jaxcoint": json.dumps(about).encode()}
    require("pyarrow.parquet", "files").write_table(table.replace_schema_metadata(metadata), path)


def _chunks(frame: pd.DataFrame) -> Iterator[list[pd.Series]]:
    for start in range(0, len(frame), _CHUNK_ROWS):
        yield [column for _, column in frame.iloc[start : start + _CHUNK_ROWS].items()]


def _csv(frame: pd.DataFrame, separator: str) -> Iterator[bytes]:
    yield (separator.join(map(csv_cell, frame.columns)) + "\n").encode(errors="backslashreplace")
    for chunk in _chunks(frame):
        yield csv_rows(chunk, separator)


def _json_cells(column: pd.Series) -> list[str]:
    if column.dtype.kind != "f":
        texts, codes = spelled(column, lambda value: json.dumps(json_ready(value)))
        return np.array([text or "null" for text in texts], dtype=object)[codes].tolist()
    text = "\n".join(map(repr, column.to_numpy(np.float64, na_value=np.nan).tolist()))
    return text.replace("nan", "null").replace("inf", '"inf"').replace('-"', '"-').split("\n")


def _json(frame: pd.DataFrame, about: dict[str, Any]) -> Iterator[str]:
    types = {name: str(dtype) for name, dtype in frame.dtypes.items()}
    yield json.dumps({**about, "columns": types})[:-1] + ', "rows": ['
    row = "{" + ", ".join(json.dumps(name).replace("%", "%%") + ": %s" for name in types) + "}"
    for i, chunk in enumerate(_chunks(frame)):
        rows = zip(*map(_json_cells, chunk), strict=True)
        yield (",\n" if i else "\n") + ",\n".join(row % cells for cells in rows)
    yield "\n]}\n"
