"""One file to panels. A workbook with a sheet for each ticker is read as a folder of them."""

from pathlib import Path

import numpy as np
import pandas as pd

from jaxcoint._limits import LimitError, check_size
from jaxcoint.io._context import Notes, Options
from jaxcoint.io.cells._dates import OpenOrderError
from jaxcoint.io.cells._words import is_field
from jaxcoint.io.containers._archives import Source
from jaxcoint.io.grids._formats import open_sheet
from jaxcoint.io.grids._workbook import Worksheet
from jaxcoint.io.panels._panel import read_sheet
from jaxcoint.io.panels._parts import FilePanels


def read_file(source: Source, options: Options, notes: Notes) -> FilePanels:
    """The panels in a file, each with the path that names it."""
    path, own = Path(str(source)), Notes(source.name)
    with open_sheet(source, options, own) as sheet:
        found = [(path, panel) for panel in read_sheet(sheet, options, own)]
        if isinstance(sheet, Worksheet) and len(sheet.names) > 1:
            one = len(found) == 1 and _spacing(found[0][1]) is not None
            if one and (sheets := _sheet_for_each(sheet, path, options, notes)):
                return sheets
            own.say(f"Only sheet {sheet.name!r} was read (--sheet picks another)")
    notes.update(own)
    return found


def _spacing(panel: pd.DataFrame) -> float | None:
    """The usual seconds between dates, or None unless the panel is one dated series of prices."""
    if panel.shape[1] != 1 or len(panel) < 2 or not isinstance(panel.index, pd.DatetimeIndex):
        return None
    name = panel.columns[0]
    if is_field(name) and not name.isupper():  # Volumes or dividends, but LOW is a ticker.
        return None
    return float(np.median(np.diff(panel.index.to_numpy()) / np.timedelta64(1, "s")))


def _sheet_for_each(first: Worksheet, path: Path, options: Options, notes: Notes) -> FilePanels:
    """The series of every sheet that is like the first, or nothing if no other one is.

    Sheets named after fields hold one ticker's fields, and those of another frequency repeat it.
    """
    if is_field(first.name) and not first.name.isupper():
        return []
    found, skipped, kept = FilePanels(), [], Notes()
    for name in sorted(first.names, key=lambda name: name != first.name):
        own = Notes(name)
        try:
            sheet = first if name == first.name else first.sibling(name)
            panel, *more = read_sheet(sheet, options, own)
        except (LimitError, OpenOrderError):
            raise
        except ValueError:
            skipped.append(name)
            continue
        spacing, usual = _spacing(panel), _spacing(found[0][1] if found else panel)
        if more or not spacing or not usual or not 0.5 < spacing / usual < 2:
            skipped.append(name)
            continue
        found.append((path / name, panel))
        kept.update(own)
        check_size(len(panel), len(found), "the workbook")
    if len(found) < 2:
        return []
    notes.add("Each sheet was read as a series (--sheet picks one)", path.name)
    notes.add("Sheets that hold no such series were not read", *skipped)
    notes.update(kept)
    return found
