"""A scan as text."""

import sys
import textwrap
from collections.abc import Sequence

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from jaxcoint._names import printable
from jaxcoint.baskets import VARIANT
from jaxcoint.report import _wording as wording
from jaxcoint.report._rolling import SUMMARY_COLUMNS, is_rolling, rolling_scope, top_pairs
from jaxcoint.sample import period_text

_PROSE_WIDTH = 80
_VARIANTS_SHOWN = 2
# The spaces between columns, and the width that a longer name may be folded to.
_GAP, _NARROWEST_NAME = 2, 6


def scan_text(table: pd.DataFrame, top: int, planted: Sequence[Sequence[str]] | None = None) -> str:
    """The `top` pairs or baskets with what is needed to read them, laid out for standard output."""
    if is_rolling(table):
        return _rolling_text(table, top)
    console = _console()

    def prose(text: str) -> str:
        return textwrap.fill(text, min(console.width, _PROSE_WIDTH), break_on_hyphens=False)

    rows, counts = wording.tested(table, top), table.attrs["counts"]
    parts = [prose(wording.simulated(table))] * (planted is not None)
    parts.append(f"{prose(wording.scope(table))}\n{prose(wording.verdict(table))}")
    if len(rows):
        columns, listed = wording.fitted(table), _with_variants(table, rows)
        key = ["* marks a discovery."] * bool(counts["discoveries"])
        key += ["~ marks a weaker variant of the discovery above it."] * (len(listed) > len(rows))
        key += [wording.SUSPECT] * bool(wording.suspects(table, listed))
        key += [prose(f"beta: {table.attrs['hedge_ratio']}")]
        key += _meanings(columns, *wording.hedge_ratios(table))
        if counts["tested"] > len(rows):
            key.append(f"Top {len(rows):,} shown; --top N shows more and --out FILE saves all.")
        parts += [_grid(console, table, listed, columns), "\n".join(key)]
        if held := table.attrs["holdout_rows"]:
            parts.append(prose(f"The same spreads in the held-out {period_text(held)}:"))
            parts.append(_grid(console, table, rows, wording.HELD_OUT))
            parts.append("\n".join(_meanings(wording.HELD_OUT)))
    if planted is not None:
        parts.append(prose(wording.against_the_truth(table, planted)))
    return "\n\n".join([*parts, table.attrs["summary"]])


def _with_variants(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """These rows, each followed by its first few variants."""
    labels = []
    for label, row in zip(rows.index, rows.to_dict("records"), strict=True):
        labels += [label, *wording.variants_of(table, row).index[:_VARIANTS_SHOWN]]
    return rows if len(labels) == len(rows) else table.loc[labels]


def _rolling_text(table: pd.DataFrame, top: int) -> str:
    """The pairs that are discoveries in most windows, laid out for standard output."""
    console = _console()
    parts = [wording.simulated(table)] * ("simulated" in table.attrs) + [
        textwrap.fill(rolling_scope(table), _PROSE_WIDTH)
    ]
    if len(rows := top_pairs(table, top)):
        suspects = wording.suspects(table, rows)
        key = [f"{column.heading}: {column.meaning}" for column in SUMMARY_COLUMNS]
        parts += [
            _grid(console, table, rows, SUMMARY_COLUMNS),
            "\n".join(key + [wording.SUSPECT] * bool(suspects)),
        ]
    return "\n\n".join([*parts, table.attrs["summary"]])


def _console() -> Console:
    console = Console(file=sys.stdout, highlight=False)
    if not console.is_terminal:
        console.width = 10_000  # a file or a pipe gets every name whole
    return console


def _meanings(columns: Sequence[wording.Column], *explained: str) -> list[str]:
    """A line for each column whose heading does not speak for itself."""
    plain = *explained, "n_obs", "holdout_n_obs", "holdout_half_life"
    return [f"{column.heading}: {column.meaning}" for column in columns if column.name not in plain]


def _grid(
    console: Console, table: pd.DataFrame, rows: pd.DataFrame, columns: Sequence[wording.Column]
) -> str:
    """These rows of the table, or of its summary, as aligned text.

    Columns that a terminal has no room for go into another grid below, with the names again.
    """
    records, suspects = rows.to_dict("records"), wording.suspects(table, rows)
    marks = ["~" if row.get("status") == VARIANT else "*" * row["cointegrated"] for row in records]
    names = {
        member: [printable(row[member]) + " !" * (row[member] in suspects) for row in records]
        for member in wording.members(table)
    }
    taken = 1 + sum(_GAP + min(_width(*named), _NARROWEST_NAME) for named in names.items())
    room, parts = 0, list[list[tuple[str, list[str]]]]()
    for column in columns:
        cells = [column.show(row[column.name]) for row in records]
        if (needed := _GAP + _width(column.heading, cells)) > room:
            room, parts = console.width - taken, [*parts, []]
        parts[-1].append((column.heading, cells))
        room -= needed
    return "\n\n".join(_laid_out(console, marks, names, part) for part in parts)


def _width(heading: str, cells: list[str]) -> int:
    return max(map(cell_len, (heading, *cells)))


def _laid_out(
    console: Console,
    marks: list[str],
    names: dict[str, list[str]],
    columns: list[tuple[str, list[str]]],
) -> str:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    grid.add_column(" ", no_wrap=True)
    for member in names:
        grid.add_column(member, overflow="fold")
    # As `Text`, a name is not searched for markup or emoji codes.
    for heading, _ in columns:
        grid.add_column(Text(heading), justify="right", no_wrap=True)
    for row in zip(marks, *names.values(), *(cells for _, cells in columns), strict=True):
        grid.add_row(*map(Text, row))
    with console.capture() as captured:
        console.print(grid)
    return captured.get().rstrip("\n")
