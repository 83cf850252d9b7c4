"""Opening a table that `write_table` saved."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from jaxcoint._extras import require
from jaxcoint.io._context import PathLike, explained
from jaxcoint.io.containers._decoding import open_bytes, signature
from jaxcoint.io.grids._delimited import EXACT_FLOATS
from jaxcoint.io.saved._csv_bytes import unescape
from jaxcoint.io.saved._write import FORMAT, VERSION, suffix_of

# CSV has no types, and these columns hold names even when they look like 0700 or True.
_TEXT = ("y", "x", "status", "group")


def read_table(path: PathLike) -> pd.DataFrame:
    """Open a result table saved by `write_table`, with its ``attrs`` if it is Parquet or JSON."""
    file = Path(path).expanduser()
    signature(file)
    suffix = suffix_of(file)
    damaged = f"{path} is damaged or is not a table saved by jaxcoint; save the result again"
    with explained(damaged, ValueError, KeyError, TypeError, RecursionError):
        if suffix not in (".parquet", ".json"):
            return _csv(file, "\t" if suffix.startswith(".tsv") else ",")
        parquet = require("pyarrow.parquet", "files") if suffix == ".parquet" else None
        text = parquet.read_schema(file).metadata[b"jaxcoint"] if parquet else file.read_bytes()
        about = json.loads(text)
        if about["format"] != FORMAT:
            raise KeyError("format")
        if about["version"] <= VERSION:
            frame = parquet.ParquetFile(file).read().to_pandas() if parquet else _from_json(about)
            frame.attrs = dict(about["attrs"])
            return frame
    raise ValueError(
        f"{path} has format version {about['version']}, and this jaxcoint reads up to {VERSION}; "
        "upgrade jaxcoint"
    )


def _from_json(saved: dict[str, Any]) -> pd.DataFrame:
    columns = {}
    for name, dtype in dict(saved["columns"]).items():
        cells = [row[name] for row in saved["rows"]]
        if dtype.lower().startswith("float"):
            cells = [None if cell is None else float(cell) for cell in cells]
        columns[name] = pd.Series(cells, dtype=dtype)
    return pd.DataFrame(columns)


def _csv(path: Path, separator: str) -> pd.DataFrame:
    with open_bytes(path) as stream:
        frame = pd.read_csv(
            stream,
            sep=separator,
            dtype=dict.fromkeys(_TEXT, str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            **EXACT_FLOATS,
        )
    for name, column in frame.items():
        if column.dtype.kind == "O":
            texts = [cell for cell in column.unique() if isinstance(cell, str)]
            if changed := {text: unescape(text) for text in texts if unescape(text) != text}:
                frame[name] = column.replace(changed)
    return frame.rename(columns=unescape)
