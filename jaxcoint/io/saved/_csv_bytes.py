"""A table's rows as CSV bytes, made by whole columns.

Each cell is a few 8-byte words that end with its separator. Unused bytes hold a value that UTF-8
never does, and are deleted at the end. That is several times as fast as formatting each number.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_UNUSED = b"\xff"
_DIGITS, _GROUP = 12, 4
# Numbers with a larger exponent, or this close to halfway between two roundings, go one by one.
_MOST_EXPONENT, _NEAR_TIE = 280, 1e-3
# As for "%g": the lowest exponent that is written as a plain decimal.
_LOWEST_PLAIN = -4
_ROWS_IN_CACHE = 500
# Apostrophes already in front count too, so that escaping can be undone exactly.
_FORMULA = re.compile(r"'*(?:\s*[-+=@\uff0b\uff0d\uff1d\uff20]|[\t\r\n])")


def unescape(text: str) -> str:
    """Text without the apostrophe by which `csv_cell` keeps it from running as a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_cell(value: Any) -> str:
    """One value, quoted if need be, that a spreadsheet will not run."""
    if isinstance(value, int | float):
        return str(value)
    text = "'" + str(value) if _FORMULA.match(str(value)) else str(value)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def csv_rows(columns: list[pd.Series], separator: str) -> bytes:
    """The rows, with floats to 12 significant digits and nothing for a missing value."""
    ends = [separator] * (len(columns) - 1) + ["\n"]
    cells = [
        _floats(column, end) if column.dtype.kind == "f" else _distinct(column, csv_cell, end)
        for column, end in zip(columns, ends, strict=False)
    ]
    starts = range(0, len(cells[0]) if cells else 0, _ROWS_IN_CACHE)
    parts = (np.hstack([cell[i : i + _ROWS_IN_CACHE] for cell in cells]) for i in starts)
    return b"".join(part.tobytes().translate(None, _UNUSED) for part in parts)


def _words(texts: list[bytes], count: int = 0) -> np.ndarray:
    """Each text as `count` words, or as many as the longest needs."""
    count = count or -(-max(map(len, texts)) // 8)
    padded = b"".join(text.ljust(8 * count, _UNUSED) for text in texts)
    return np.frombuffer(padded, np.uint64).reshape(len(texts), count)


def spelled(column: pd.Series, spell: Callable[[Any], str]) -> tuple[list[str], np.ndarray]:
    """The spelling of each distinct value, made once, and which of them each row has."""
    codes, distinct = pd.factorize(column)
    return [*map(spell, distinct.tolist()), ""], codes


def _distinct(column: pd.Series, spell: Callable[[Any], str], end: str) -> np.ndarray:
    texts, codes = spelled(column, spell)
    return _words([(text + end).encode(errors="backslashreplace") for text in texts]).take(codes, 0)


class _Tables(NamedTuple):
    """A number is a word for its sign and leading zeros, three of digits, and its exponent."""

    powers: np.ndarray  # by exponent: what scales a number to 12 whole digits
    starts: np.ndarray  # by exponent and sign
    groups: np.ndarray  # four digits, with an empty byte after each
    zeros: np.ndarray  # how many of those four trail
    masks: np.ndarray  # by the digits before the point and in all: what fills or blanks the bytes


@cache
def _tables() -> _Tables:
    exponents = range(-_MOST_EXPONENT, _MOST_EXPONENT + 1)
    leading = (b"0." + b"0" * (-e - 1) if _LOWEST_PLAIN <= e < 0 else b"" for e in exponents)
    digits = np.arange(10**_GROUP)[:, None] // 10 ** np.arange(_GROUP)[::-1] % 10
    before, used, place = np.ogrid[: _DIGITS + 1, : _DIGITS + 1, 1 : _DIGITS + 1]
    blanks = np.where(place > np.maximum(used, before), 255, 0)
    points = np.where((place == before) & (used > before), ord("."), 255)
    return _Tables(
        np.array([float(f"1e{_DIGITS - 1 - e}") for e in exponents]),
        _words([sign + zeros for zeros in leading for sign in (b"", b"-")]).ravel(),
        (digits + ord("0")).astype("<u2").view(np.uint64).ravel(),
        (digits[:, ::-1] == 0).cumprod(1).sum(1),
        (blanks + 256 * points).astype("<u2").reshape(-1, _DIGITS).view(np.uint64),
    )


@cache
def _exponents(end: str) -> np.ndarray:
    exponents = range(-_MOST_EXPONENT, _MOST_EXPONENT + 1)
    texts = ("" if _LOWEST_PLAIN <= e < _DIGITS else f"e{e:+03d}" for e in exponents)
    return _words([(text + end).encode() for text in texts]).ravel()


@np.errstate(all="ignore")
def _floats(column: pd.Series, end: str) -> np.ndarray:
    values = column.to_numpy(np.float64, na_value=np.nan)
    size = abs(values)
    # Whole numbers alone would be read back as integers.
    if (~np.isfinite(size) | (size < 1e12) & (abs(size - np.rint(size)) <= 1e-11 * size)).all():
        return _distinct(pd.Series(values), lambda value: repr(float(f"{value:.12g}")), end)

    tables, exponent = _tables(), np.floor(np.log10(size))
    usual = abs(exponent) <= _MOST_EXPONENT
    exponent = np.where(usual, exponent, 0).astype(int)
    index = exponent + _MOST_EXPONENT
    scaled = size * tables.powers[index]
    whole = np.rint(scaled)
    usual &= (scaled >= 1e11) & (whole < 1e12) & (abs(scaled - whole) < 0.5 - _NEAR_TIE)
    digits = np.where(usual, whole, 0).astype(np.int64)
    first, leading = digits // 10 ** (2 * _GROUP), digits // 10**_GROUP
    groups = first, leading - first * 10**_GROUP, digits - leading * 10**_GROUP
    zeros = tables.zeros[groups[0]]
    for group in groups[1:]:
        zeros = tables.zeros[group] + (group == 0) * zeros
    plain = (exponent >= _LOWEST_PLAIN) & (exponent < _DIGITS)
    before = np.where(plain, np.maximum(exponent + 1, 0), 1)
    masks = tables.masks.take(before * (_DIGITS + 1) + _DIGITS - zeros, 0)

    middle = (tables.groups[group] | mask for group, mask in zip(groups, masks.T, strict=True))
    cells = np.stack([tables.starts[2 * index + (values < 0)], *middle, _exponents(end)[index]], 1)
    missing = np.isnan(values)
    cells[missing] = _words([end.encode()], cells.shape[1])
    if len(rest := np.flatnonzero(~usual & ~missing)):
        texts = [f"{value:.12g}{end}".encode() for value in values[rest].tolist()]
        cells[rest] = _words(texts, cells.shape[1])
    return cells
