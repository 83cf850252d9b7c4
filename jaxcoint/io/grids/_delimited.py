"""Delimited text: finding the separator, and pandas' C parser for the body."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import pandas as pd

from jaxcoint._limits import check_limit
from jaxcoint.io._context import Notes, Options, explained, quoted
from jaxcoint.io.cells._calendar import is_date
from jaxcoint.io.cells._numbers import MISSING, is_number
from jaxcoint.io.containers._archives import Source
from jaxcoint.io.containers._decoding import Text
from jaxcoint.io.grids._sheet import RAGGED, Sheet, cell_text

_SEPARATORS = "\t;|, "
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_PIECE, _MOST_PADDING = 2**24, 30_000_000
# pandas rounds correctly by default from 3.1 on, where the option is deprecated.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _OLD_PANDAS else {}


class Delimited(Sheet):
    """CSV, TSV and their kin."""

    def __init__(self, path: Source, options: Options, notes: Notes) -> None:
        self._text = Text(path, options.encoding, notes)
        self.length = self._text.lines
        sample = next(self._text.pieces(2**18), "")
        if re.match(r"\s*(<[!?]|<html|<table)", sample, re.I):
            raise ValueError("this is HTML or XML; save the table as CSV, xlsx or Parquet")
        declared = re.match(r'"?sep=(.)"?\n', sample, re.I)
        separator = options.separator or (declared[1] if declared else _guess_separator(sample))
        super().__init__(self._rows, _NAMED.get(separator, separator))
        if len(self.separator.encode()) != 1 or self.separator in '"\r\n':
            raise ValueError(f"--separator must be one character or 'tab', not {separator!r}")

    def _reader(self, lines: Iterator[str]) -> Iterator[list[str]]:
        with explained("a cell never ends; close its quote, or set --separator", csv.Error):
            yield from csv.reader(lines, delimiter=self.separator, skipinitialspace=True)

    def _rows(self) -> Iterator[list[Any]]:
        return self._reader(line for piece in self._text.pieces(2**16) for line in _lines(piece))

    def blocks(
        self, start: int, width: int, text: list[int], numeric: list[int], decimal: str
    ) -> Iterator[pd.DataFrame]:
        # One more column than the header has catches rows whose cells have slipped to the right.
        header = self.separator.join(map(str, range(width + 1))) + "\n"
        columns = sorted({*text, *numeric, width})
        skip, first = start, start + 1
        for piece in self._text.pieces(_PIECE):
            if skip:
                lines = _lines(piece)
                skip -= sum(1 for _ in islice(self._reader(lines), skip))
                piece = "".join(lines)
            padding = piece.count("\n") * width - len(piece)  # The parser fills up short rows.
            check_limit(padding, _MOST_PADDING, "the table", "cells missing from rows", RAGGED)
            block = self._parse(header + piece, columns, [*text, width], decimal, first)
            block.index = pd.RangeIndex(first, first + len(block))
            first += len(block)
            for cell in block[width].dropna().unique():
                if cell_text(cell):
                    row = (block[width] == cell).idxmax()
                    if row > block.index[0]:  # The reader may stop here, at a second table.
                        yield block.loc[: row - 1]
                    raise ValueError(
                        f"row {row} has more cells than the header ({quoted(cell)}); quote cells "
                        f"that hold {self.separator!r}, or set --separator or --header-row"
                    )
            yield block

    def _parse(
        self, piece: str, columns: list[int], text: list[int], decimal: str, first: int
    ) -> pd.DataFrame:
        as_text = set(text)
        try:
            block = pd.read_csv(
                io.BytesIO(piece.encode()),
                sep=self.separator,
                usecols=columns,
                index_col=False,
                dtype={str(j): object for j in text},
                keep_default_na=False,
                na_values={str(j): MISSING for j in columns if j not in as_text},
                # A wrong mark only sends a column the slow way, as text.
                decimal="." if decimal == self.separator else decimal,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
                **EXACT_FLOATS,
            )
        except pd.errors.ParserError as error:
            found = re.search(r"row (\d+)", str(error))
            where = f" in row {first + int(found[1]) - 1}" if found else ""
            raise ValueError(f"a quote{where} is never closed; close or remove it") from None
        block.columns = pd.Index(columns)
        return block


def _lines(piece: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", piece))


def _guess_separator(sample: str) -> str:
    """The separator on most lines that yields the largest share of dates and numbers."""
    lines = [line[:300].strip(" \n") for line in islice(_lines(sample), 60) if line.strip()]
    lines = [re.sub(r'"[^"]*("|$)', "0", line) for line in lines if not line.startswith("#")]

    def score(separator: str) -> tuple[float, bool, int]:
        rows = [line.split(separator) for line in lines if separator in line]
        cells = [cell.strip() for row in rows[-8:] for cell in row if cell.strip()]
        known = sum(is_number(cell) or is_date(cell) for cell in cells) / max(len(cells), 1)
        if separator == " ":  # Names and dates hold spaces too, so these must do better.
            known -= 0.3
        return known, separator != " ", len(rows)

    common = [s for s in _SEPARATORS if 2 * sum(s in line for line in lines) >= max(len(lines), 1)]
    return max(common, key=score) if len(common) > 1 else (common or [","])[0]
