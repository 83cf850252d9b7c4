"""`jaxcoint track`."""

import textwrap
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxcoint._extras import require
from jaxcoint.cli._messages import say
from jaxcoint.cli._options import End, Quiet, Reader, Start, Transform, given, option, with_groups
from jaxcoint.cli._outputs import saving
from jaxcoint.cli._pictures import PICTURES, save_picture


@with_groups
def track(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE... Y X", help="Price files or folders, then two series' names."
        ),
    ],
    *,
    model: Annotated[
        str, option("NAME", "intermittent (it switches on and off) or drifting (its ratio moves).")
    ] = "intermittent",
    out: Annotated[
        Path | None, option("FILE", "Save a row for each date: .csv, .tsv, .parquet or .json.")
    ] = None,
    plot: Annotated[Path | None, option("FILE", "Save a figure: .png, .svg or .pdf.")] = None,
    quiet: Quiet = False,
    transform: Transform = "log",
    start: Start = None,
    end: End = None,
    reader: Reader,
) -> None:
    """Follow a pair through time: when was it cointegrated, and has its hedge ratio moved?"""
    import jaxcoint
    from jaxcoint.cli._inputs import date, files_and_names, protect
    from jaxcoint.io._internal import check_writable
    from jaxcoint.pairs import TRANSFORMS, period_of, window
    from jaxcoint.report._internal import SCALES, period, transformed
    from jaxcoint.tracking import check_model

    check_model(model)
    rows = date("--start", start), date("--end", end)
    if out is not None:
        check_writable(out)
    if plot is not None:
        check_writable(plot, PICTURES)
        require("matplotlib", "plot")

    def read(files: list[str]) -> Any:
        protect({"--out": out, "--plot": plot}, files)
        return jaxcoint.read_prices(files, **given(reader))

    prices, names = files_and_names(words, read)
    if len(names) > 2:
        raise ValueError(f"{len(names)} series are named; track follows one Y and one X")
    for note in () if quiet else prices.attrs["notes"]:
        say("note", note)
    values, oddities = transformed(window(prices[names], *rows), transform)
    y, x = values.iloc[:, 0], values.iloc[:, 1]
    result = jaxcoint.track(y, x, model=model)
    for message in oddities:
        warnings.warn(message, jaxcoint.CointegrationWarning, stacklevel=1)

    scope = f"Tracked {SCALES[transform]} over {period(period_of(y.dropna().index))}."
    meaning = textwrap.fill(f"beta: {TRANSFORMS[transform]}", 80)
    about = {"y": names[0], "x": names[1], "transform": transform}
    outputs = {
        out: lambda path: _save(result.table, path, **about),
        plot: lambda path: save_picture(result.plot(), path),
    }
    with saving(outputs, quiet):
        print(replace(result, warnings=()).summary(), scope, meaning, sep="\n", flush=True)


def _save(table: Any, path: Path, **about: str) -> None:
    from jaxcoint.io import write_table
    from jaxcoint.io._internal import suffix_of

    index = table.index.rename(table.index.name or "row")
    # In plain text a date is written without a time of midnight.
    plain = index.dtype.kind == "M" and suffix_of(path) not in (".parquet", ".json")
    table = table.set_axis(index.astype(str) if plain else index)
    table.attrs.update(about)
    write_table(table, path)
