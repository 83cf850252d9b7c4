"""From the words on the command line to prices, series' names and dates."""

import difflib
import glob
import os
import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from pathlib import Path

import pandas as pd

from jaxcoint.cli._options import check_distinct
from jaxcoint.io._internal import SUFFIX, Notes, list_files, listing, name_resolver, quoted


def protect(outputs: dict[str, Path | None], files: Sequence[str], *others: Path | None) -> None:
    """Refuse to overwrite an input, even one that a folder or a wildcard stands for."""
    check_distinct(outputs, [*(list_files(files, Notes())[0] if files else ()), *others])


def files_and_names(
    words: Sequence[str], read: Callable[[list[str]], pd.DataFrame], relation: bool = True
) -> tuple[pd.DataFrame, list[str]]:
    """Read the files that `words` starts with; the rest are Y and its regressors.

    A word that is plainly a price file is one. Any other path, such as a folder that shares a
    ticker's name, is read only if the plain ones hold no series of that name. Unless the names
    are a `relation`, any number may follow, and none stands for every series.
    """

    def exists(word: str) -> bool:
        return os.path.exists(os.path.expanduser(word)) or bool(glob.glob(os.path.expanduser(word)))

    files = [words[0], *takewhile(lambda word: SUFFIX.search(word) and exists(word), words[1:])]
    prices = read(files)
    resolve = name_resolver(set(prices))

    def is_path(word: str) -> bool:
        return resolve(word) not in prices and (exists(word) or bool(SUFFIX.search(word)))

    if more := list(takewhile(is_path, words[len(files) :])):
        files += more
        prices = read(files)
    wanted = words[len(files) :]
    if not wanted and (prices.shape[1] == 2 or not relation):
        return prices, list(prices)
    names = [series_named(word, prices) for word in wanted]
    if relation and len(names) < 2:
        raise ValueError(f"name Y and at least one X after the files; {_held(prices)}")
    if repeated := [name for i, name in enumerate(names) if name in names[:i]]:
        raise ValueError(f"{quoted(repeated[0])} is named twice; give different series")
    return prices, names


def series_named(word: str, prices: pd.DataFrame) -> str:
    """The series that `word` spells, letter case aside."""
    if (name := name_resolver(set(prices))(word)) in prices:
        return name
    if SUFFIX.search(word) and os.path.exists(word):
        raise ValueError(f"{word} is a file where a series' name belongs; put the files first")
    folded = {name.casefold(): name for name in prices}
    close = [quoted(folded[n]) for n in difflib.get_close_matches(word.casefold(), folded)]
    hint = f"did you mean {' or '.join(close)}?" if close else _held(prices)
    raise ValueError(f"no series is named {quoted(word)}; {hint}")


def _held(prices: pd.DataFrame) -> str:
    return "the data holds " + listing(list(map(quoted, prices)), 8)


def date(flag: str, text: str | None) -> str | None:
    """Refuse a date whose day and month could be swapped unnoticed."""
    if text is not None and re.match(r"\s*\d{1,2}[/. -]\d{1,2}[/. -]\d", text):
        raise ValueError(f"{flag} is {text!r}; put the year first, as in 2015-06-30")
    return text


def holdout_of(text: str | None) -> int | float | str | None:
    """A whole number is rows, a decimal or a percentage is a fraction, and the rest are dates."""
    if text is None:
        return None
    if re.fullmatch(r"[+-]?\d+", text):
        return int(text)
    if match := re.fullmatch(r"([+-]?\d*\.?\d+)(%?)", text):
        return float(match[1]) / (100 if match[2] else 1)
    return date("--holdout", text)
