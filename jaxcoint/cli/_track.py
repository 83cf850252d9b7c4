"""`jaxcoint track`."""

from pathlib import Path
from typing import Annotated

from jaxcoint.cli._options import (
    Plot,
    Quiet,
    Reader,
    Scope,
    Seasonal,
    argument,
    option,
)
from jaxcoint.cli._outputs import check_outputs, save_picture, save_rows, saving


def track(
    words: Annotated[
        list[str], argument("FILE... Y X", "Price files or folders, then two series' names.")
    ],
    *,
    model: Annotated[
        str, option("NAME", "intermittent (it switches on and off) or drifting (its ratio moves).")
    ] = "intermittent",
    out: Annotated[
        Path | None, option("FILE", "Save a row for each date: .csv, .tsv, .parquet or .json.")
    ] = None,
    plot: Plot = None,
    seasonal: Seasonal = None,
    quiet: Quiet = False,
    scope: Scope,
    reader: Reader,
) -> None:
    """Follow a pair through time: when was it cointegrated, and has its hedge ratio moved?"""
    from jaxcoint import tracking
    from jaxcoint.cli._inputs import named_sample
    from jaxcoint.report._internal import result_text

    tracking.check_model(model)
    check_outputs(out, plot=plot)
    outputs = {"--out": out, "--plot": plot}
    sample, _ = named_sample(words, reader, scope, quiet, outputs=outputs.items(), shape="pair")
    result = tracking.track(sample, None, model=model, seasonal=seasonal)
    x, y = sample.prices
    writers = {
        out: lambda path: save_rows(result.table, path, y=y, x=x, transform=scope.transform),
        plot: lambda path: save_picture(result.plot(), path),
    }
    with saving(writers, quiet):
        print(result_text(result, sample, "Tracked"), flush=True)
