"""`jaxcoint rank`."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jaxcoint.cli._messages import say
from jaxcoint.cli._options import End, Quiet, Reader, Start, Transform, given, option, with_groups

if TYPE_CHECKING:
    from jaxcoint.rank import RankResult

FORMAT, VERSION = "jaxcoint-rank", 1
_CASES = "none, restricted-constant, constant, restricted-trend or trend."


@with_groups
def rank(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE... [NAME...]",
            help="Price files or folders, then 2 to 12 series' names; by default every series.",
        ),
    ],
    *,
    lags: Annotated[int, option("N", "The number of lagged differences.")] = 1,
    deterministic: Annotated[str, option("CASE", _CASES)] = "constant",
    seasonal: Annotated[int | None, option("N", "Add seasonal dummies of period N rows.")] = None,
    level: Annotated[float, option("P", "A rank is rejected at a p-value up to this.")] = 0.05,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    quiet: Quiet = False,
    transform: Transform = "log",
    start: Start = None,
    end: End = None,
    reader: Reader,
) -> None:
    """Count the stationary relations among 2 to 12 series, by Johansen's test."""
    from jaxcoint._errors import CointegrationWarning
    from jaxcoint.cli._inputs import date, files_and_names
    from jaxcoint.io import read_prices
    from jaxcoint.pairs import period_of
    from jaxcoint.rank import johansen_rank, table_of
    from jaxcoint.report._internal import SCALES, period, transformed

    span = date("--start", start), date("--end", end)
    prices, names = files_and_names(
        words, lambda files: read_prices(files, **given(reader)), relation=False
    )
    notes = prices.attrs["notes"]
    for note in () if quiet else notes:
        say("note", note)
    values, oddities = transformed(table_of(prices[names], *span), transform)
    result = johansen_rank(
        values, lags=lags, deterministic=deterministic, seasonal=seasonal, level=level
    )
    for message in oddities:
        warnings.warn(message, CointegrationWarning, stacklevel=1)
    rows = period_of(values.dropna().index)
    if as_json:
        about = {"series": names, "transform": transform, "rows": rows}
        print(_as_json(result, about, oddities, notes), flush=True)
    else:
        scope = f"Tested {SCALES[transform]} over {period(rows)}."
        print(replace(result, warnings=()).summary(), scope, sep="\n", flush=True)


def _as_json(
    result: "RankResult", about: dict[str, Any], oddities: Sequence[str], notes: list[str]
) -> str:
    from jaxcoint.io._internal import json_ready

    settings = "lags", "deterministic", "seasonal", "level"
    document = {
        "format": FORMAT,
        "version": VERSION,
        **about,
        "settings": {name: getattr(result, name) for name in settings},
        "rank": result.rank,
        "n_obs": result.n_obs,
        "table": result.table.reset_index().to_dict("records"),
        "vectors": result.vectors.to_numpy().T,
        "loadings": result.loadings.to_numpy().T,
        "warnings": [*result.warnings, *oddities],
        "notes": notes,
    }
    return json.dumps(json_ready(document), indent=2, allow_nan=False)
