"""Which pairs to test, cut into tiles of series that share matrix products."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._errors import Option, OptionError
from jaxcoint._limits import check_pairs


class Tile(NamedTuple):
    """Every pair between two sets of series, or within one; or, if `listed`, those given."""

    first: np.ndarray
    second: np.ndarray | None
    listed: bool = False

    @property
    def size(self) -> int:
        """The number of pairs."""
        if self.second is None:
            return len(self.first) * (len(self.first) - 1) // 2
        return len(self.first) * (1 if self.listed else len(self.second))

    def members(self) -> np.ndarray:
        """A row (x, y) for each pair. y has the lower number, unless the pair was listed."""
        if self.listed:
            return np.stack([self.second, self.first], 1)  # type: ignore[list-item]
        if self.second is None:
            a, b = (self.first[places] for places in np.triu_indices(len(self.first), 1))
        else:
            a, b = self.first.repeat(len(self.second)), np.tile(self.second, len(self.first))
        return np.stack([np.maximum(a, b), np.minimum(a, b)]).T


def select(
    names: pd.Index, rank: np.ndarray, side: int, groups: Any, pairs: Any, against: Any
) -> tuple[list[Tile], dict[str, list[str]]]:
    """The tiles, and the series that were asked for in vain.

    `rank` orders the series so that neighbours have the same gaps; a tile spans `side` of them.
    """
    check_one_choice(groups, pairs, against)
    lookup = _lookup(names)
    if against is not None:
        y = number_of(against, names)
        pairs = [(against, name) for name, x in lookup.items() if x != y]
    if pairs is not None:
        return _listed(lookup, rank, side, pairs)

    members, flags = grouped(names, np.argsort(rank), groups)
    count = sum(Tile(group, None).size for group in members)
    check_pairs(count)
    tiles = []
    for group in members:
        parts = np.array_split(group, -(-len(group) // side))
        for i, part in enumerate(parts):
            tiles += [Tile(part, None), *(Tile(part, other) for other in parts[i + 1 :])]
    return sorted((t for t in tiles if t.size), key=lambda t: -t.size), flags


def check_one_choice(groups: Any, pairs: Any, against: Any) -> None:
    """Refuse two ways of choosing what to test."""
    if sum(option is not None for option in (groups, pairs, against)) > 1:
        raise OptionError(
            "give only one of ", Option("groups"), ", ", Option("pairs"), " and ", Option("against")
        )


def number_of(against: Any, names: pd.Index) -> int:
    """The place of the series that the others are tested against."""
    if str(against) not in (lookup := _lookup(names)):
        raise OptionError(
            Option("against"), f" is {against!r}, which is not a series; {_examples(lookup)}"
        )
    return lookup[str(against)]


def grouped(
    names: pd.Index, order: np.ndarray, groups: Any, size: int = 2
) -> tuple[list[np.ndarray], dict[str, list[str]]]:
    """Each group's series in this order, and those in no group. One must hold `size` of them."""
    if groups is None:
        return [order], {}
    if not isinstance(groups, Mapping | pd.Series):
        raise ValueError("groups must map each series' name to its group")
    lookup = _lookup(names)
    labels = pd.Series({str(name): group for name, group in groups.items()}, dtype=object)
    codes = pd.factorize(labels.reindex(list(lookup)).astype("string"), sort=True)[0]
    members = [order[codes[order] == code] for code in range(codes.max() + 1)]
    if max(map(len, members), default=0) < size:
        needed = "two" if size == 2 else size
        raise ValueError(f"no group holds {needed} of the series; {_examples(lookup)}")
    return members, {"ungrouped": [name for name, i in lookup.items() if codes[i] < 0]}


def _listed(
    lookup: dict[str, int], rank: np.ndarray, side: int, pairs: Iterable[Any]
) -> tuple[list[Tile], dict[str, list[str]]]:
    if isinstance(pairs, pd.DataFrame):
        pairs = (pairs[["y", "x"]] if {"y", "x"} <= set(pairs) else pairs).to_numpy()
    chosen: dict[frozenset[int], tuple[int, int]] = {}
    unknown: dict[str, None] = {}
    for pair in pairs:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise ValueError(f"pairs must be a list of (y, x) names, but holds {pair!r}")
        y, x = map(str, pair)
        if y in lookup and x in lookup:
            chosen.setdefault(frozenset((lookup[y], lookup[x])), (lookup[y], lookup[x]))
        unknown.update((name, None) for name in (y, x) if name not in lookup)
    if not chosen:
        raise ValueError(f"no listed pair names two of the series; {_examples(lookup)}")
    check_pairs(len(chosen))
    both = np.array(sorted(chosen.values()))
    tile = (rank[both] // side) @ [len(rank), 1]
    order = np.argsort(tile, kind="stable")
    parts = np.split(both[order], np.flatnonzero(np.diff(tile[order])) + 1)
    return [Tile(part[:, 0], part[:, 1], True) for part in parts], {"unknown": list(unknown)}


def _lookup(names: pd.Index) -> dict[str, int]:
    return {str(name): i for i, name in enumerate(names)}


def _examples(lookup: dict[str, int]) -> str:
    return "their names look like " + ", ".join(map(repr, list(lookup)[:3]))
