"""Sheets whose cells have types: tables in memory, and Parquet and Arrow files."""

import ast
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint.io.cells._words import DATE, key
from jaxcoint.io.grids._sheet import BLOCK_CELLS, Sheet

# What pandas and polars call a column or an index that had no name.
_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?|__index_level_\d+__|__UNNAMED__\d+")


def levels(name: Any) -> tuple[Any, ...]:
    """A column's name at each level of the header, undoing pandas' spellings of them as text."""
    if isinstance(name, str) and name.startswith("('") and name.endswith("')"):
        try:
            name = ast.literal_eval(name)
        except (SyntaxError, ValueError):
            return (name,)
    parts = name if isinstance(name, tuple) else (name,)
    return tuple("" if isinstance(p, str) and _UNNAMED.fullmatch(p) else p for p in parts)


def _header(names: list[Any]) -> list[list[Any]]:
    """The header's rows. Under several levels, the dates' name gets a row to itself, as in CSV."""
    columns = [levels(name) for name in names]
    if (depth := max(map(len, columns), default=0)) > 1:
        dated = [key(str(parts[0])) in DATE and not any(parts[1:]) for parts in columns]
        columns = [("",) * depth + c[:1] if d else c for c, d in zip(columns, dated, strict=True)]
    return [list(level) for level in zip_longest(*columns, fillvalue="")]


def unnested(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with a word in place of each list or record, which is not a price."""
    frame = frame.copy(deep=False)
    for j in np.flatnonzero([dtype.kind == "O" for dtype in frame.dtypes]):
        column = frame.iloc[:, j]
        if pd.api.types.infer_dtype(column).startswith(("mixed", "unknown")):
            cells = column.astype(object)
            frame.isetitem(j, cells.mask(cells.map(pd.api.types.is_list_like), "nested"))
    return frame


def is_headerless(frame: pd.DataFrame) -> bool:
    """Whether the columns have only the numbers that pandas or polars gave them."""
    names = [str(name).removeprefix("column_") for name in frame.columns]
    first = int(list(frame.columns[:1]) == ["column_1"])
    return names == [str(first + j) for j in range(len(names))]


class Frame(Sheet):
    """A DataFrame as it would be saved: its index first, unless that only numbers the rows."""

    def __init__(self, frame: pd.DataFrame) -> None:
        numbered = frame.index.dtype.kind in "iu" and frame.index.name is None
        index = frame.index.set_names([None] * frame.index.nlevels).to_frame(index=False)
        self.index_columns = 0 if numbered else frame.index.nlevels
        names = [*frame.index.names[: self.index_columns], *frame.columns]
        parts = [index.iloc[:, : self.index_columns], frame.reset_index(drop=True)]
        parts = [part.set_axis(range(part.shape[1]), axis=1) for part in parts]
        self._frame = pd.concat(parts, axis=1, ignore_index=True)
        self._header = [] if is_headerless(frame) else _header(names)
        self.header_rows = len(self._header)
        self.length = len(frame) + len(self._header)
        super().__init__(self._rows)

    def _rows(self) -> Iterator[list[Any]]:
        yield from self._header
        for start in range(0, len(self._frame), 50):
            part = self._frame.iloc[start : start + 50].astype(object)
            yield from part.to_numpy(object, na_value=None).tolist()

    def blocks(
        self, start: int, width: int, text: list[int], numeric: list[int], decimal: str
    ) -> Iterator[pd.DataFrame]:
        block = unnested(self._frame[sorted({*text, *numeric})])
        yield block.set_axis(pd.RangeIndex(len(self._header) + 1, self.length + 1)).loc[start + 1 :]


class Arrow(Sheet):
    """Parquet or Arrow. `batches(size, columns=names)` gives `size` rows at a time."""

    def __init__(self, names: list[str], rows: int, batches: Callable[..., Iterable[Any]]) -> None:
        self._names, self._batches = names, batches
        self._header = _header(self._names)
        self.header_rows = len(self._header)
        self.length = rows + len(self._header)
        super().__init__(self._rows)

    def _rows(self) -> Iterator[list[Any]]:
        yield from self._header
        for batch in self._batches(200):
            yield from map(list, zip(*(c.to_pylist() for c in batch.columns), strict=True))

    def blocks(
        self, start: int, width: int, text: list[int], numeric: list[int], decimal: str
    ) -> Iterator[pd.DataFrame]:
        columns = sorted({*text, *numeric})
        names = [self._names[j] for j in columns]
        if len(set(self._names)) < len(self._names):
            raise ValueError("two columns have the same name; rename one")
        first = len(self._header) + 1
        for batch in self._batches(4 * BLOCK_CELLS // len(names), columns=names):
            block = unnested(batch.select(names).to_pandas(ignore_metadata=True))
            block.columns, block.index = columns, pd.RangeIndex(first, first + len(block))
            first += len(block)
            yield block.loc[start + 1 :]
