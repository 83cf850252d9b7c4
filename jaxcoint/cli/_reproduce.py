"""`jaxcoint reproduce`."""

import warnings
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxcoint.cli._messages import say
from jaxcoint.cli._options import (
    End,
    Quiet,
    Reader,
    Seed,
    Start,
    Transform,
    given,
    option,
    with_groups,
)
from jaxcoint.cli._outputs import saving
from jaxcoint.cli._pictures import save_picture
from jaxcoint.cli._roc import listed

_FILES = {
    "roc": ("roc.csv", "roc_curves.csv", "roc.png"),
    "order": ("order.csv",),
    "real": ("real.csv", "real_band.csv", "real.png"),
}


@with_groups
def reproduce(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FILE... Y X]",
            help="A real pair. By default, the US consumption and income in statsmodels.",
        ),
    ] = None,
    *,
    out: Annotated[Path, option("DIR", "The folder for the results.")] = Path("reproduction"),
    part: Annotated[
        list[str] | None, option("NAME,...", "roc, order or real; by default all three.")
    ] = None,
    num_datasets: Annotated[int, option("N", "roc: data sets in each panel.")] = 2500,
    length: Annotated[int, option("T", "roc: observations in a data set.")] = 200,
    order_datasets: Annotated[int, option("N", "order: data sets for each length.")] = 250,
    order_lengths: Annotated[str, option("T,...", "order: the lengths.")] = "100,200,500,750,1000",
    intercept: Annotated[bool, typer.Option(help="real: give the relation a constant.")] = True,
    seed: Seed = 0,
    quiet: Quiet = False,
    transform: Transform = "log",
    start: Start = None,
    end: End = None,
    reader: Reader,
) -> None:
    """Repeat the experiments of Furmston, Hailes and Morton (2013)."""
    from jaxcoint import simulation
    from jaxcoint.io import write_table

    parts = listed("--part", part) if part else list(_FILES)
    lengths = listed("--order-lengths", [order_lengths], int)
    paths = [out.expanduser() / name for part in parts for name in _FILES.get(part, ())]
    if not words and (start or end or transform != "log" or reader != Reader()):
        raise ValueError("no price file is given; name one, or drop the options that apply to it")
    data = _read_pair(words, paths, transform, (start, end), reader, quiet) if words else None
    _check_folder(out.expanduser(), paths)

    result = simulation.reproduce(
        parts,
        num_datasets=num_datasets,
        length=length,
        order_datasets=order_datasets,
        order_lengths=lengths,
        data=data,
        intercept=intercept,
        seed=seed,
        progress=not quiet,
    )

    def write(name: str, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".png":
            save_picture(result.figures[name], path)
        else:
            write_table(result.tables[name], path)

    with saving({path: partial(write, path.stem) for path in paths}, quiet):
        print(result, flush=True)


def _check_folder(folder: Path, paths: list[Path]) -> None:
    """Refuse a folder that saving would fail in, without creating it."""
    from jaxcoint.io._internal import check_writable

    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(f"{nearest} is a file; give --out a folder")
    for path in paths:
        check_writable(path if nearest == folder else nearest / path.name, (".csv", ".png"))


def _read_pair(
    words: list[str],
    outputs: list[Path],
    transform: str,
    dates: tuple[str | None, str | None],
    reader: Reader,
    quiet: bool,
) -> Any:
    """The two series that `jaxcoint test` would test, y first."""
    import pandas as pd

    import jaxcoint
    from jaxcoint.cli._inputs import date, files_and_names, protect
    from jaxcoint.pairs import window
    from jaxcoint.report._internal import fit

    def read(files: list[str]) -> Any:
        for path in outputs:
            protect({"--out": path}, files)
        return jaxcoint.read_prices(files, **given(reader))

    prices, names = files_and_names(words, read)
    if len(names) > 2:
        raise ValueError(f"{len(names)} series are named; give one Y and one X")
    for note in () if quiet else prices.attrs["notes"]:
        say("note", note)
    single = fit(window(prices[names], *map(date, ("--start", "--end"), dates)), transform)
    for message in single.warnings:
        warnings.warn(message, jaxcoint.CointegrationWarning, stacklevel=1)
    inputs = single.result._inputs
    return pd.DataFrame(inputs.series.T, inputs.index, list(inputs.names)).iloc[:, ::-1]
