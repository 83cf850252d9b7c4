"""A table passed in Python to a panel, by the steps that read a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._limits import LimitError, check_size
from jaxcoint.io._context import TABLE, Notes, Options, for_python, quoted
from jaxcoint.io.cells._days import is_settled, on_naive_dates
from jaxcoint.io.cells._numbers import to_floats
from jaxcoint.io.cells._periods import by_period
from jaxcoint.io.cells._words import DATE, key
from jaxcoint.io.columns._date_columns import find_dates
from jaxcoint.io.columns._header import find_header
from jaxcoint.io.grids._sheet import cell_text
from jaxcoint.io.grids._typed import Frame, is_headerless, levels, unnested
from jaxcoint.io.objects._native import to_pandas
from jaxcoint.io.objects._shapes import holds_quotes, is_panel, is_time, needs_reading, spells_dates
from jaxcoint.io.panels._merge import PanelUnion
from jaxcoint.io.panels._panel import read_sheet

_PARTLY_DATED = "some series have dates and some have none; give each its dates"
_POSITION = "the row as passed"


def as_panel(table: Any, notes: Notes, *, lone: bool = False) -> pd.DataFrame:
    """Any table as a column for each series and a row for each date, in time order.

    The caller has chosen the columns, so a few with the names of fields, such as Bid and Ask, stay
    apart, unless a `lone` series is wanted. Labels and float32 are kept. A table with no dates
    keeps its index.
    """
    try:
        frame = as_frame(table, notes)
        repeated = frame.columns.nlevels == 1 and frame.columns.astype(str).duplicated()
        if np.any(repeated):
            raise ValueError(f"two columns are named {frame.columns[repeated][0]!r}; rename one")
        options = Options(keep_fields=not lone and not holds_quotes(frame))
        if is_panel(frame, options) or frame.empty or not needs_reading(frame, options, notes):
            return _in_order(frame, notes)
        return _as_passed(read_frame(frame, options, notes), frame)
    except ValueError as error:
        if isinstance(error, LimitError) or (message := for_python(str(error))) == str(error):
            raise
        raise ValueError(message) from None


def _as_passed(panel: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """A panel that was read from `frame`, with the frame's own labels and precision again."""
    if panel.index.dtype.kind == "f" and (panel.index % 1 == 0).all():
        panel.index = panel.index.astype(np.int64)
    labels = {cell_text(label): label for label in frame.columns.get_level_values(-1)}
    if is_headerless(frame):
        first = Frame(frame).index_columns + 1
        labels = {f"column {j}": label for j, label in enumerate(frame.columns, first)}
    labels.setdefault(TABLE, None)
    panel.columns = pd.Index([labels.get(name, name) for name in panel.columns])
    floats = {name: dtype for name, dtype in frame.dtypes.items() if dtype.kind == "f"}
    single = {name for name, dtype in floats.items() if dtype == np.float32}
    if single and len(single) == len(floats):
        return panel.astype(np.float32)
    return panel.astype({name: np.float32 for name in panel.columns if name in single})


def read_frame(frame: pd.DataFrame, options: Options, notes: Notes) -> pd.DataFrame:
    """A DataFrame read exactly as a file of it would be, but keeping any step numbers."""
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    union = PanelUnion()
    for panel in read_sheet(Frame(frame), options, notes):
        union.add(Path(TABLE), panel)
    return union.merged(set(), notes)


def by_row_label(panel: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A panel with no dates in the order of its index, if that is numbers."""
    if panel.index.dtype.kind not in "iufm" or panel.index.is_monotonic_increasing:
        return panel
    notes.add(
        "With no dates, rows were sorted by their index; reset_index(drop=True) keeps their order",
        TABLE,
        loud=panel.index.name is None,
    )
    return panel.iloc[panel.index.argsort(kind="stable")]


def source_rows(table: pd.DataFrame | pd.Series) -> np.ndarray:
    """For each row of the panel of a table with one row per date, its position in the table."""
    frame = as_frame(table, Notes())
    sheet, options = Frame(frame), Options(keep_fields=True)
    groups = []
    if not is_time(frame.index.dtype):
        groups = find_dates(find_header(sheet, options), options).dates
    dates = [j - sheet.index_columns for group in groups for j in group if j >= sheet.index_columns]
    frame = frame.iloc[:, dates].set_axis([levels(frame.columns[j])[0] for j in dates], axis=1)
    positions = frame.assign(**{_POSITION: np.arange(len(frame)) + 0.5})
    return as_panel(positions, Notes())[_POSITION].dropna().to_numpy().astype(int)


def as_frame(table: Any, notes: Notes) -> pd.DataFrame:
    """Any table as a DataFrame, with a lone column of timestamps made its index."""
    frame = to_pandas(table)
    if frame is None and isinstance(table, Mapping):
        frame = _from_mapping(table, notes)
    if frame is None:
        if np.ndim(table) != 2:
            raise ValueError("prices must be a table with a column per series; see read_prices")
        return pd.DataFrame(table)
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if frame.index.dtype.kind in "iu":
        dated = [j for j, dtype in enumerate(frame.dtypes) if is_time(dtype)]
        named = [j for j, name in enumerate(frame.columns) if key(str(name)) in DATE]
        if len(dated) == 1 and all(j in dated or frame.dtypes.iloc[j].kind == "f" for j in named):
            dates = pd.Index(frame.iloc[:, dated[0]], name=levels(frame.columns[dated[0]])[0])
            others = np.arange(frame.shape[1]) != dated[0]
            unnamed = np.array([levels(name) == ("",) for name in frame.columns])
            frame = frame.loc[:, others & ~unnamed].set_axis(dates)
        elif frame.index.name is None and spells_dates(frame.index):
            frame = frame.rename_axis("date")
    if frame.index.dtype.kind == "M" and not isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.set_axis(pd.DatetimeIndex(frame.index.to_numpy(), name=frame.index.name))
    return frame


def _from_mapping(table: Mapping[Any, Any], notes: Notes) -> pd.DataFrame:
    """A mapping to columns, or to series and tables that each have their own dates."""
    parts = {name: p if (p := to_pandas(v)) is not None else v for name, v in table.items()}
    labelled = [part for part in parts.values() if isinstance(part, pd.Series | pd.DataFrame)]
    if all(part.ndim == 1 and part.index.equals(labelled[0].index) for part in labelled):
        try:
            return pd.DataFrame(parts)
        except ValueError as error:
            raise ValueError(f"the columns do not make a table: {error}") from None
    if len(labelled) < len(parts):
        raise ValueError(_PARTLY_DATED)
    panels = {name: as_panel(part, notes, lone=True) for name, part in parts.items()}
    for name, panel in panels.items():
        if panel.shape[1] != 1:
            raise ValueError(f"{quoted(name)} holds {panel.shape[1]} series; give one for each key")
    dated = {is_time(panel.index.dtype) for panel in panels.values()}
    if dated == {False}:
        return pd.DataFrame({name: panel.iloc[:, 0] for name, panel in panels.items()})
    if False in dated:
        raise ValueError(_PARTLY_DATED)
    series = {name: on_naive_dates(panel, notes).iloc[:, 0] for name, panel in panels.items()}
    return pd.concat(series, axis=1, sort=True)


def _in_order(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A panel sorted by any dates, with numbers for text and a row for each day."""
    check_size(*frame.shape)
    index = frame.index
    if is_time(index.dtype) and not index.is_monotonic_increasing:
        frame = frame.iloc[index.argsort(kind="stable")]
    if text := [j for j, dtype in enumerate(frame.dtypes) if dtype.kind in "OU"]:
        cells = unnested(frame.iloc[:, text])
        values, bad = to_floats(cells, ".", fixed=False)
        partly = bad.any(axis=0) & np.isfinite(values).any(axis=0)
        notes.add("Unreadable cells became gaps", *map(str, cells.columns[partly]), loud=True)
        frame = frame.copy()
        for j, column in zip(text, values.T, strict=True):
            frame.isetitem(j, column)
    if isinstance(index, pd.DatetimeIndex) and not is_settled(frame):
        daily = on_naive_dates(frame, notes)
        as_written = frame.index.tz_localize(None).normalize()
        if daily.index.is_normalized and not daily.index.equals(as_written):
            frame = daily
    dated = isinstance(index, pd.DatetimeIndex) and index.is_unique and not index.hasnans
    return by_period(frame, notes) if dated else frame
