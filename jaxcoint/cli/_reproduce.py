"""`jaxcoint reproduce`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from jaxcoint.cli._options import Quiet, Reader, Scope, Seed, argument, option
from jaxcoint.cli._outputs import save_picture, saving
from jaxcoint.cli._roc import listed

_FILES = {
    "roc": ("roc.csv", "roc_curves.csv", "roc.png"),
    "order": ("order.csv",),
    "real": ("real.csv", "real_band.csv", "real.png"),
}


def reproduce(
    words: Annotated[
        list[str] | None,
        argument(
            "[FILE... Y X]",
            "A real pair. By default, the US consumption and income in statsmodels.",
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
    scope: Scope,
    reader: Reader,
) -> None:
    """Repeat the experiments of Furmston, Hailes and Morton (2013)."""
    import pandas as pd

    from jaxcoint import coint, simulation
    from jaxcoint.cli._inputs import named_sample
    from jaxcoint.io import write_table

    parts = listed("--part", part) if part else list(_FILES)
    lengths = listed("--order-lengths", [order_lengths], int)
    paths = [out.expanduser() / name for part in parts for name in _FILES.get(part, ())]
    if not words and (scope, reader) != (Scope(), Reader()):
        raise ValueError("no price file is given; name one, or drop the options that apply to it")
    data = None
    if words:
        kept = [("--out", path) for path in paths]
        pair, _ = named_sample(words, reader, scope, quiet, outputs=kept, shape="pair")
        coint(pair, None)  # for its warnings, and to refuse a pair that cannot be tested
        data = pd.DataFrame(pair.series.T, pair.index, pair.names).iloc[:, ::-1]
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
