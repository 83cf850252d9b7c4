"""Panels from several files to one, aligned on their dates."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from jaxcoint._limits import check_size
from jaxcoint.io._context import Notes, quoted, stem_of
from jaxcoint.io.cells._days import by_day
from jaxcoint.io.cells._periods import by_period
from jaxcoint.io.panels._panel import TIME_LIKE
from jaxcoint.io.panels._parts import FilePanels, join_parts, whole_name
from jaxcoint.io.panels._pivot import disagreement


class PanelUnion:
    """Panels gathered one by one, refused as soon as their union is too large."""

    def __init__(self) -> None:
        self._panels: FilePanels = []
        self._names: set[str] = set()
        self._indexes: dict[bool, pd.Index] = {}
        self._cells = 0

    def add(self, path: Path, panel: pd.DataFrame) -> None:
        self._panels.append((path, panel))
        self._names.update(panel.columns if (name := whole_name(path, panel)) is None else [name])
        self._cells += len(panel.columns) * len(panel)
        index = self._indexes.get(_is_dated(panel), panel.index).union(panel.index)
        self._indexes[_is_dated(panel)] = index
        check_size(len(index), len(self._names), "the input")
        check_size(len(index), self._cells // len(index), "the input")

    def merged(self, optional: set[str], notes: Notes) -> pd.DataFrame:
        """Join the panels. Files in `optional` are left out if only they have no dates."""
        dated = True in self._indexes
        panels = []
        for path, panel in self._panels:
            if _is_dated(panel) == dated:
                panels.append((path, panel))
            elif str(path) in optional:
                notes.add("Files with no dates were skipped", path.name)
            else:
                raise ValueError(f"{path} has no dates to align it by; set --date-column")
        counted = any(isinstance(panel.index, pd.RangeIndex) for _, panel in panels)
        if counted and len(panels) > 1:
            _check_positions(panels)
            panels = [(path, panel.reset_index(drop=True)) for path, panel in panels]
        index = panels[0][1].index if counted else self._indexes[dated]
        if len(panels) == 1:
            frame = panels[0][1]
        else:
            panels = _named_apart(panels)
            frame = _join(panels if counted else join_parts(panels), index, notes)
        frame.attrs.clear()
        return by_period(by_day(frame, notes), notes) if dated else frame


def _check_positions(panels: FilePanels) -> None:
    """Refuse to join files row by row if anything suggests that their rows are not the same."""
    for path, panel in panels:
        if name := panel.attrs.get(TIME_LIKE):
            raise ValueError(
                f"{path}: column {quoted(name)} looks like time but was not read as dates; set "
                "--date-column (with --date-format for dates), or --layout wide to join row by row"
            )
        if panel.index[0] not in (0, 1) or (np.diff(panel.index) != 1).any():
            raise ValueError(f"{path} has a time column and another file has none; give each one")
    if len({len(panel) for _, panel in panels}) > 1:
        raise ValueError(
            "the files have no dates and differ in length; give each a column of dates"
        )


def _is_dated(panel: pd.DataFrame) -> bool:
    return isinstance(panel.index, pd.DatetimeIndex)


def _named_apart(panels: FilePanels) -> FilePanels:
    """Name one-column files after the file, where they share a header but not their prices."""
    alike = defaultdict(list)
    for _, panel in panels:
        if len(panel.columns) == 1:
            alike[panel.columns[0]].append(panel.iloc[:, 0].dropna())
    generic = set()
    for name, parts in alike.items():
        if len(parts) > 1 and (_on_periods(parts).groupby(level=0).nunique() > 1).mean() > 0.5:
            generic.add(name)
    return [
        (path, panel.set_axis([stem_of(path.name)], axis=1))
        if len(panel.columns) == 1 and panel.columns[0] in generic
        else (path, panel)
        for path, panel in panels
    ]


def _on_periods(parts: list[pd.Series]) -> pd.Series:
    """The parts end to end, labelled by the longest period in which none has two prices."""
    if all(len(part) >= 3 and isinstance(part.index, pd.DatetimeIndex) for part in parts):
        for period in "YQMW":
            if all(part.index.to_period(period).is_unique for part in parts):
                return pd.concat(parts).to_period(period)
    return pd.concat(parts)


def _join(panels: FilePanels, index: pd.Index, notes: Notes) -> pd.DataFrame:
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
            advice = "leave one out or rename the series"
            if place := re.fullmatch(r"column (\d+)", name):
                advice = f"with no header, pick prices by position, as in --price-column {place[1]}"
            fault = disagreement(name, date, old[i, k], new[i, k])
            raise ValueError(f"{other} and {path} {fault}; {advice}")
        table[slots] = np.fmax(old, new)
        notes.add("Series found in several files were joined", *sorted(seen & set(panel.columns)))
        seen.update(panel.columns)
    return pd.DataFrame(table, index, names, copy=False)
