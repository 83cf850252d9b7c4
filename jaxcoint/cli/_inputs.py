"""From the words on the command line to prices, series' names and dates."""

import difflib
import glob
import os
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Literal

import pandas as pd

from jaxcoint.cli._messages import say
from jaxcoint.cli._options import Reader, Scope, check_distinct, given
from jaxcoint.io import read_prices
from jaxcoint.io._internal import SUFFIX, Notes, list_files, listing, name_resolver, quoted
from jaxcoint.sample import Sample, prepare, together


def named_sample(
    words: Sequence[str],
    reader: Reader,
    scope: Scope,
    quiet: bool,
    *,
    outputs: Iterable[tuple[str, Path | None]] = (),
    shape: Literal["pair", "relation", "system"],
) -> tuple[Sample, list[str]]:
    """The series that the words name, ready for one analysis, and the reader's notes.

    In a pair or a relation, the first name is Y. `outputs` are flags and paths that must not be
    among the files.
    """

    def read(files: list[str]) -> pd.DataFrame:
        for flag, path in outputs:
            protect({flag: path}, files)
        return read_prices(files, **given(reader))

    prices, names = _files_and_names(words, read, shape != "system")
    if shape == "pair" and len(names) > 2:
        raise ValueError(f"{len(names)} series are named; give one Y and one X")
    for note in () if quiet else prices.attrs["notes"]:
        say("note", note)
    names = names if shape == "system" else [*names[1:], names[0]]
    sample = prepare(prices[names], **given(scope))
    return sample if shape == "system" else together(sample), prices.attrs["notes"]


def protect(outputs: dict[str, Path | None], files: Sequence[str], *others: Path | None) -> None:
    """Refuse to overwrite an input, even one that a folder or a wildcard stands for."""
    check_distinct(outputs, [*(list_files(files, Notes())[0] if files else ()), *others])


def _files_and_names(
    words: Sequence[str], read: Callable[[list[str]], pd.DataFrame], relation: bool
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
