"""Opening a table that `write_table` saved."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from jaxcoint._extras import require
from jaxcoint.io._context import PathLike
from jaxcoint.io._decoding import open_bytes, signature
from jaxcoint.io._delimited import EXACT_FLOATS
from jaxcoint.io._spreadsheet import unescape
from jaxcoint.io._write import FORMAT, VERSION, suffix_of

# CSV has no types, and these columns hold names even when they look like 0700 or True.
_TEXT = ("y", "x", "status", "group")


class _NewerError(ValueError):
    """The file's format version is later than this code's."""


def read_table(path: PathLike) -> pd.DataFrame:
    """Open a result table saved by `write_table`, with its ``attrs`` if it is Parquet or JSON."""
    file = Path(path).expanduser()
    signature(file)
    suffix = suffix_of(file)
    try:
        if suffix == ".parquet":
            return _parquet(file)
        if suffix == ".json":
            return _json(file)
        return _csv(file, "\t" if suffix.startswith(".tsv") else ",")
    except _NewerError as error:
        raise ValueError(f"{path} {error}") from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise ValueError(
            f"{path} is damaged or is not a table saved by jaxcoint; save the result again"
        ) from error


def _attrs(about: dict[str, Any]) -> dict[str, Any]:
    if about["format"] != FORMAT:
        raise KeyError("format")
    if about["version"] > VERSION:
        raise _NewerError(
            f"has format version {about['version']}, and this jaxcoint reads up to {VERSION}; "
            "upgrade jaxcoint"
        )
    return dict(about["attrs"])


def _parquet(path: Path) -> pd.DataFrame:
    with require("pyarrow.parquet", "files").ParquetFile(path) as file:
        attrs = _attrs(json.loads(file.schema_arrow.metadata[b"jaxcoint"]))
        frame = file.read().to_pandas()
    frame.attrs = attrs
    return frame


def _json(path: Path) -> pd.DataFrame:
    saved = json.loads(path.read_bytes())
    attrs = _attrs(saved)
    columns = {}
    for name, dtype in dict(saved["columns"]).items():
        cells = [row[name] for row in saved["rows"]]
        if dtype.lower().startswith("float"):
            cells = [None if cell is None else float(cell) for cell in cells]
        columns[name] = pd.Series(cells, dtype=dtype)
    frame = pd.DataFrame(columns)
    frame.attrs = attrs
    return frame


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
