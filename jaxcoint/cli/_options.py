"""Options that several commands share."""

import inspect
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxcoint._registry import BUILT_IN


def option(metavar: str, text: str) -> Any:
    """An option that takes a value and is named after its parameter."""
    return typer.Option(metavar=metavar, help=text)


def argument(metavar: str, text: str) -> Any:
    """The words that follow a command."""
    return typer.Argument(metavar=metavar, help=text)


def check_date(flag: str, text: str | None) -> None:
    """Refuse a date whose day and month could be swapped unnoticed."""
    if text is not None and re.match(r"\s*\d{1,2}[/. -]\d{1,2}[/. -]\d", text):
        raise ValueError(f"{flag} is {text!r}; put the year first, as in 2015-06-30")


_METHODS = (
    f"One of {', '.join(BUILT_IN)}. The first is the default. Any option may follow a colon, as in "
    "engle-granger:lags=2:criterion=none."
)
_SEASONAL = (
    "Remove a pattern that repeats every N rows. By default a clear monthly or quarterly one is "
    "removed or pointed out."
)


def _period(text: str) -> int:
    if text.lower() == "none":
        return False
    try:
        return int(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is neither a number of rows nor none") from None


Seed = Annotated[int, option("N", "The seed of every random draw.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress or notes.")]
Checkpoint = Annotated[
    Path | None, option("DIR", "Keep finished work here, so that the same command resumes.")
]
Scheduler = Annotated[
    str | None, option("ADDRESS", "Run on the Dask cluster at this address, as tcp://HOST:PORT.")
]
Dtype = Annotated[
    str, option("float64|float32", "float32 suits most GPUs, and gives fewer digits.")
]
Seasonal = Annotated[int | None, typer.Option(metavar="N|none", parser=_period, help=_SEASONAL)]
Plot = Annotated[Path | None, option("FILE", "Save a figure: .png, .svg or .pdf.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


@dataclass(frozen=True)
class Scope:
    """The options of `prepare`."""

    transform: Annotated[str, option("log|none", "Test log prices, or the values as they are.")] = (
        "log"
    )
    start: Annotated[str | None, option("DATE", "The first date to use, such as 2015-06-30.")] = (
        None
    )
    end: Annotated[str | None, option("DATE", "The last date to use.")] = None

    def __post_init__(self) -> None:
        check_date("--start", self.start)
        check_date("--end", self.end)


@dataclass(frozen=True)
class MethodOptions:
    """The options of `coint` that `scan` has too."""

    method: Annotated[str | None, option("NAME", _METHODS)] = None
    order: Annotated[int | None, option("N", "gibbs: the residual's order. Required.")] = None
    min_order: Annotated[int | None, option("N", "rjmcmc: the least order, by default 0.")] = None
    max_order: Annotated[
        int | None, option("N", "robust, rjmcmc: the largest order, by default 5.")
    ] = None
    intercept: Annotated[bool, typer.Option(help="Give the relation a constant.")] = True
    trend: Annotated[
        str | None, option("n|c|ct", "No constant, a constant, or a linear trend as well.")
    ] = None
    seasonal: Seasonal = None
    num_samples: Annotated[
        int | None, option("N", "Samplers: draws in each chain, by default 500.")
    ] = None
    num_warmup: Annotated[
        int | None, option("N", "Samplers: sweeps discarded first, by default 100.")
    ] = None
    num_chains: Annotated[int | None, option("N", "Samplers: chains, by default 8.")] = None
    heat: Annotated[
        float | None, option("NUMBER", "rjmcmc: the preference for short jumps, by default 1.")
    ] = None
    seed: Seed = 0


@dataclass(frozen=True)
class Reader:
    """The options of `read_prices`."""

    price_column: Annotated[str | None, option("NAME", "The price field, such as Open.")] = None
    date_column: Annotated[str | None, option("NAME", "The column of dates.")] = None
    ticker_column: Annotated[str | None, option("NAME", "A long table's column of names.")] = None
    layout: Annotated[str | None, option("NAME", "wide, long or transposed.")] = None
    header_row: Annotated[int | None, option("N", "The header's row, from 1; 0 for none.")] = None
    dayfirst: Annotated[
        bool | None, typer.Option("--dayfirst/--monthfirst", help="How to read 01/02/2024.")
    ] = None
    date_format: Annotated[str | None, option("PATTERN", "How to read dates, as %d%m%Y.")] = None
    decimal: Annotated[str | None, option("MARK", "The decimal mark: . or ,")] = None
    separator: Annotated[str | None, option("CHAR", "The character between cells, or tab.")] = None
    encoding: Annotated[str | None, option("NAME", "The text encoding, such as cp1251.")] = None
    sheet: Annotated[str | None, option("NAME", "The worksheet, by name or position.")] = None
    absolute: Annotated[
        bool, typer.Option("--absolute", help="Drop minus signs that flag estimated prices.")
    ] = False


def given(group: MethodOptions | Reader | Scope) -> dict[str, Any]:
    """A group's options as keyword arguments, less those that were left unset."""
    return {name: value for name, value in asdict(group).items() if value is not None}


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Turn each dataclass parameter of a command into one option for each of its fields."""
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)

    @wraps(command)
    def expanded(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in fields(group)})
        command(**values)

    flat = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat]
    expanded.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return expanded


def check_distinct(outputs: dict[str, Path | None], inputs: Iterable[str | Path | None]) -> None:
    """Refuse an output, keyed by its flag, that would replace an input or another output."""

    def identity(path: str | Path) -> object:
        path = Path(path).expanduser()
        if os.path.exists(path):
            return path.stat().st_dev, path.stat().st_ino
        return os.path.realpath(path)

    taken = {identity(path): "one of the inputs" for path in inputs if path is not None}
    for flag, path in outputs.items():
        if path is not None and (use := taken.setdefault(identity(path), flag)) != flag:
            raise ValueError(f"{flag} {path} would overwrite {use}; choose another path")
