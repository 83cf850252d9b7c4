"""`jaxcoint roc`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from jaxcoint._registry import BUILT_IN
from jaxcoint.cli._options import Checkpoint, Dtype, Quiet, Scheduler, Seed, check_distinct, option
from jaxcoint.cli._outputs import Writer, check_outputs, save_picture, saving


def listed(flag: str, values: list[str], kind: Callable[[str], Any] = str) -> list[Any]:
    """The items of an option that may be repeated, or given with commas between them."""
    try:
        return [kind(item.strip()) for value in values for item in value.split(",")]
    except ValueError:
        wanted = "whole numbers" if kind is int else "numbers"
        raise ValueError(
            f"{flag} is {','.join(values)!r}; give {wanted} with commas between them"
        ) from None


def roc(
    *,
    scenario: Annotated[
        list[str] | None,
        option(
            "NAME,...",
            "paper-ar1 (the default), paper-ar3, either with -zero-start, endogenous, swapped, "
            "common-trend, drift, volatility-burst or jumps.",
        ),
    ] = None,
    shocks: Annotated[
        Path | None, option("FILE", "Add a scenario whose shocks are the returns of these prices.")
    ] = None,
    length: Annotated[
        list[str] | None, option("T,...", "Observations in a data set, by default 200.")
    ] = None,
    method: Annotated[
        list[str] | None,
        option(
            "NAME,...",
            f"By default robust, ar1, engle-granger and johansen. "
            f"Choose from {', '.join(BUILT_IN)}. "
            "Options follow colons, as in gibbs:order=3 or engle-granger:lags=2:criterion=none.",
        ),
    ] = None,
    num_datasets: Annotated[int, option("N", "Data sets for each scenario and length.")] = 2500,
    false_positive_rate: Annotated[
        list[str] | None, option("P,...", "Where to report power, by default 0.01,0.05,0.1.")
    ] = None,
    level: Annotated[float, option("P", "The level of each test's own threshold.")] = 0.05,
    seed: Seed = 0,
    out: Annotated[Path | None, option("FILE", "Save the table: .csv, .parquet or .json.")] = None,
    curves: Annotated[Path | None, option("FILE", "Save the curves as a table.")] = None,
    plot: Annotated[Path | None, option("FILE", "Save the curves as .png, .svg or .pdf.")] = None,
    checkpoint: Checkpoint = None,
    scheduler: Scheduler = None,
    chunk_size: Annotated[int | None, option("N", "Data sets in a unit of work.")] = None,
    dtype: Dtype = "float64",
    quiet: Quiet = False,
) -> None:
    """Compare tests on simulated data: ROC curves, power and size."""
    from jaxcoint.io import read_prices, write_table
    from jaxcoint.simulation import panel_scenario, roc_sweep

    lists: dict[str, Any] = {
        "scenarios": scenario and listed("--scenario", scenario),
        "lengths": length and listed("--length", length, int),
        "methods": method and listed("--method", method),
        "false_positive_rates": false_positive_rate
        and listed("--false-positive-rate", false_positive_rate, float),
    }
    outputs = {"--out": out, "--curves": curves, "--plot": plot}
    check_distinct({"--checkpoint": checkpoint, **outputs}, [shocks])
    check_outputs(out, curves, plot=plot)

    if shocks is not None:
        lists["scenarios"] = [*(lists["scenarios"] or ()), panel_scenario(read_prices(shocks))]
    result = roc_sweep(
        **{name: items for name, items in lists.items() if items},
        num_datasets=num_datasets,
        seed=seed,
        level=level,
        progress=not quiet,
        checkpoint=checkpoint,
        client=scheduler,
        chunk_size=chunk_size,
        dtype=dtype,
    )
    writers: dict[Path | None, Writer] = {
        out: lambda path: write_table(result.table, path),
        curves: lambda path: write_table(result.curves, path),
        plot: lambda path: save_picture(result.plot(), path),
    }
    with saving(writers, quiet):
        print(result, flush=True)
