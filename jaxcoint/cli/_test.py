"""`jaxcoint test`."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxcoint._extras import require
from jaxcoint.cli._messages import say
from jaxcoint.cli._options import (
    End,
    Model,
    Quiet,
    Reader,
    Start,
    Transform,
    given,
    option,
    with_groups,
)
from jaxcoint.cli._outputs import saving
from jaxcoint.cli._pictures import PICTURES, save_picture


@with_groups
def test(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE... Y X [X...]", help="Price files or folders, then the series' names."
        ),
    ],
    *,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    plot: Annotated[Path | None, option("FILE", "Save a figure: .png, .svg or .pdf.")] = None,
    quiet: Quiet = False,
    transform: Transform = "log",
    level: Annotated[float, option("P", "Cointegrated means a p-value up to this.")] = 0.05,
    start: Start = None,
    end: End = None,
    model: Model,
    reader: Reader,
) -> None:
    """Test whether Y is cointegrated with one X or a basket."""
    import jaxcoint
    from jaxcoint.cli._inputs import date, files_and_names, protect
    from jaxcoint.io._internal import check_writable
    from jaxcoint.pairs import window
    from jaxcoint.report._internal import fit

    rows = date("--start", start), date("--end", end)
    if plot is not None:
        check_writable(plot, PICTURES)
        require("matplotlib", "plot")

    def read(files: list[str]) -> Any:
        protect({"--plot": plot}, files)
        return jaxcoint.read_prices(files, **given(reader))

    prices, names = files_and_names(words, read)
    for note in () if quiet else prices.attrs["notes"]:
        say("note", note)
    single = fit(window(prices[names], *rows), transform, level=level, **given(model))
    for message in single.warnings:
        warnings.warn(message, jaxcoint.CointegrationWarning, stacklevel=1)
    with saving({plot: lambda path: save_picture(single.result.plot(), path)}, quiet):
        print(single.as_json(prices.attrs["notes"]) if as_json else single.as_text(), flush=True)
