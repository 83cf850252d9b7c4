"""Panels from several files to one, aligned on their dates."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from jaxcoint._limits import check_size
from jaxcoint.io._context import Notes, quoted
from jaxcoint.io._panel import SUFFIX
from jaxcoint.io._pivot import moment


class Collection:
    """Panels gathered one by one, refused as soon as their union is too large."""

    def __init__(self) -> None:
        self._panels: list[tuple[Path, pd.DataFrame]] = []
        self._names: set[str] = set()
        self._indexes: dict[bool, pd.Index] = {}
        self._cells = 0

    def add(self, path: Path, panel: pd.DataFrame) -> None:
        self._panels.append((path, panel))
        self._names.update(panel.columns)
        self._cells += len(panel.columns) * len(panel)
        index = self._indexes.get(_is_dated(panel), panel.index).union(panel.index)
        self._indexes[_is_dated(panel)] = index
        check_size(len(index), len(self._names), "the input")
        check_size(len(index), self._cells // len(index), "the input")

    def merged(self, optional: set[Path], notes: Notes) -> pd.DataFrame:
        """Join the panels. Files in `optional` are left out if only they have no dates."""
        dated = True in self._indexes
        panels = []
        for path, panel in self._panels:
            if _is_dated(panel) == dated:
                panels.append((path, panel))
            elif path in optional:
                notes.add("Files with no dates were skipped", path.name)
            else:
                raise ValueError(f"{path} has no dates to align it by; set --date-column")
        counted = any(isinstance(panel.index, pd.RangeIndex) for _, panel in panels)
        if counted and len({len(panel) for _, panel in panels}) > 1:
            raise ValueError("the files have no dates and differ in length; set --date-column")
        if counted:
            panels = [(path, panel.reset_index(drop=True)) for path, panel in panels]
        index = panels[0][1].index if counted else self._indexes[dated]
        frame = panels[0][1] if len(panels) == 1 else _join(_named_apart(panels), index, notes)
        return _by_day(frame, notes) if dated else frame.reset_index(drop=True)


def _is_dated(panel: pd.DataFrame) -> bool:
    return isinstance(panel.index, pd.DatetimeIndex)


def _named_apart(panels: list[tuple[Path, pd.DataFrame]]) -> list[tuple[Path, pd.DataFrame]]:
    """Name one-column files after the file, where they share a header but not their prices."""
    alike = defaultdict(list)
    for _, panel in panels:
        if len(panel.columns) == 1:
            alike[panel.columns[0]].append(panel.iloc[:, 0].dropna())
    generic = set()
    for name, parts in alike.items():
        if len(parts) > 1 and (pd.concat(parts).groupby(level=0).nunique() > 1).mean() > 0.5:
            generic.add(name)
    return [
        (path, panel.set_axis([SUFFIX.sub("", path.name)], axis=1))
        if len(panel.columns) == 1 and panel.columns[0] in generic
        else (path, panel)
        for path, panel in panels
    ]


def _join(panels: list[tuple[Path, pd.DataFrame]], index: pd.Index, notes: Notes) -> pd.DataFrame:
    names = pd.Index(dict.fromkeys(name for _, panel in panels for name in panel.columns))
    check_size(len(index), len(names), "the input")
    table = np.full((len(index), len(names)), np.nan, order="F")
    seen: set[str] = set()
    for path, panel in panels:
        slots = np.ix_(index.get_indexer(panel.index), names.get_indexer(panel.columns))
        old, new = table[slots], panel.to_numpy()
        clash = np.abs(old - new) > 1e-12 * np.abs(new)
        if clash.any():
            i, k = np.argwhere(clash)[0]
            name, date = panel.columns[k], panel.index[i]
            other = next(p for p, f in panels if name in f and f[name].get(date) == old[i, k])
            raise ValueError(
                f"{other} and {path} give {quoted(name)} different prices on {moment(date)} "
                f"({old[i, k]:.12g} and {new[i, k]:.12g}); leave one out or rename the series"
            )
        table[slots] = np.fmax(old, new)
        notes.add("Series found in several files were joined", *sorted(seen & set(panel.columns)))
        seen.update(panel.columns)
    return pd.DataFrame(table, index, names, copy=False)


def _by_day(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Drop times of day if no series has two prices in a day, so that different closes line up."""
    days = frame.index.normalize()
    if days.equals(frame.index) or days[0] == days[-1]:
        return frame
    timed = frame.columns[frame[days != frame.index].notna().any()]
    if frame.groupby(days).count().to_numpy().max() > 1:
        return frame
    notes.add("Times of day were dropped from daily prices", *timed)
    return frame.groupby(days).first()
