"""`jaxcoint vecm`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jaxcoint._errors import check_count, check_probability
from jaxcoint._names import printable
from jaxcoint.cli._options import (
    AsJson,
    Quiet,
    Reader,
    Scope,
    Seasonal,
    Seed,
    check_distinct,
    option,
)
from jaxcoint.cli._outputs import check_outputs, save_picture, save_rows, saving
from jaxcoint.cli._rank import Bootstrap, Deterministic, Exog, Level, Words, named_system

if TYPE_CHECKING:
    import pandas as pd

    from jaxcoint.error_correction import RestrictionTest, VecmResult

_JSON_VERSION = 1
# Of the forecasts and the responses, unless --forecast is given.
_STEPS = 20


def vecm(
    words: Words,
    *,
    rank: Annotated[int | None, option("N", "The number of relations; by default tested.")] = None,
    lags: Annotated[int | None, option("N", "Lagged differences; by default BIC chooses.")] = None,
    deterministic: Deterministic = "restricted-constant",
    seasonal: Seasonal = None,
    exog: Exog = None,
    level: Level = 0.05,
    bootstrap: Bootstrap = 999,
    seed: Seed = 0,
    vectors: Annotated[
        str | None, option("TEXT", "Test equations such as 'A = -B, C = 0'.")
    ] = None,
    loadings: Annotated[str | None, option("TEXT", "Test the same kind on the loadings.")] = None,
    forecast: Annotated[int | None, option("N", "Forecast so many rows ahead.")] = None,
    prob: Annotated[float, option("P", "The probability that a band holds.")] = 0.9,
    out: Annotated[
        Path | None, option("FILE", "Save the forecasts: .csv, .tsv, .parquet or .json.")
    ] = None,
    plot: Annotated[Path | None, option("FILE", "Draw the forecasts: .png, .svg or .pdf.")] = None,
    responses: Annotated[Path | None, option("FILE", "Draw the impulse responses.")] = None,
    orthogonal: Annotated[
        bool, typer.Option("--orthogonal", help="Draw the responses to orthogonal shocks.")
    ] = False,
    price_discovery: Annotated[
        bool, typer.Option("--price-discovery", help="Say which series lead their one trend.")
    ] = False,
    as_json: AsJson = False,
    quiet: Quiet = False,
    scope: Scope,
    reader: Reader,
) -> None:
    """Fit an error-correction model to 2 to 30 series, test restrictions on it, and forecast."""
    from jaxcoint import error_correction
    from jaxcoint.report._internal import result_json, result_text

    check_count("forecast", steps := _STEPS if forecast is None else forecast, 1)
    check_probability("prob", prob)
    check_outputs(out, plot=plot)
    check_outputs(plot=responses)
    outputs = {"--out": out, "--plot": plot, "--responses": responses}
    check_distinct(outputs, ())
    sample, exog, notes = named_system(words, exog, reader, scope, quiet, outputs=outputs.items())
    result = error_correction.vecm(
        sample,
        rank=rank,
        lags=lags,
        deterministic=deterministic,
        seasonal=seasonal,
        exog=exog,
        level=level,
        bootstrap=bootstrap,
        seed=seed,
    )
    # Rows after the last complete one give the exogenous series' future.
    future = sample.prices[exog].loc[result.residuals.index[-1] :].iloc[1:] if exog else None
    tables = {"price_discovery": result.price_discovery()} if price_discovery else {}
    if forecast or out or plot:
        tables["forecast"] = _by_series(result.forecast(steps, prob, future))
    test = None
    if vectors is not None or loadings is not None:
        test = result.test(vectors, loadings, bootstrap=bootstrap)

    writers = {
        out: lambda path: save_rows(tables["forecast"], path, transform=scope.transform),
        plot: lambda path: save_picture(result.plot_forecast(steps, prob, future), path),
        responses: lambda path: save_picture(
            result.plot_impulse_response(steps, orthogonal, prob), path
        ),
    }
    with saving(writers, quiet):
        if as_json:
            content = _content(result, test, tables)
            series = [name for name in sample.names if name not in exog]
            about = {"series": series, "exog": exog, "prob": prob}
            print(result_json("vecm", _JSON_VERSION, sample, notes, **about, **content), flush=True)
        else:
            titles = {
                "price_discovery": "Price discovery",
                "forecast": f"Forecasts, with {100 * prob:g}% bands",
            }
            parts = [result_text(result, sample, "Fitted", beta=False), *[str(test)] * bool(test)]
            parts += [f"{titles[name]}:\n{_as_text(table)}" for name, table in tables.items()]
            print(*parts, sep="\n\n", flush=True)


def _by_series(forecast: "pd.DataFrame") -> "pd.DataFrame":
    """A row for each series and step, with the columns series, mean, lower and upper."""
    import pandas as pd

    names = forecast["mean"].columns
    parts = [forecast.xs(name, axis=1, level=1).assign(series=name) for name in names]
    return pd.concat(parts)[["series", "mean", "lower", "upper"]]


def _as_text(table: "pd.DataFrame") -> str:
    shown = table.rename(index=lambda x: printable(x) if isinstance(x, str) else x)
    return shown.to_string(formatters={"series": printable}, float_format="{:#.6g}".format)


def _content(
    result: "VecmResult", test: "RestrictionTest | None", tables: dict[str, "pd.DataFrame"]
) -> dict[str, Any]:
    from jaxcoint.sample import label_text

    def records(table: "pd.DataFrame | None", label: str) -> list[Any] | None:
        if table is None:
            return None
        table = table if table.index.dtype.kind == "i" else table.rename(index=label_text)
        return table.rename_axis(label).reset_index().to_dict("records")

    def estimates(fit: "VecmResult") -> dict[str, Any]:
        arrays = {"log_likelihood": fit.log_likelihood, "covariance": fit.covariance.to_numpy()}
        for se in "", "_se":
            beta = [getattr(fit, name + se).to_numpy() for name in ("vectors", "vector_terms")]
            gamma = getattr(fit, f"short_run{se}")
            arrays |= {
                f"vectors{se}": [[*a, *b] for a, b in zip(beta[0].T, beta[1].T, strict=True)],
                f"loadings{se}": getattr(fit, f"loadings{se}").to_numpy().T,
                f"short_run{se}": [gamma[lag + 1].to_numpy() for lag in range(fit.lags)],
                f"terms{se}": getattr(fit, f"terms{se}").to_dict("list"),
            }
        return arrays

    settings, found = (
        ("deterministic", "seasonal", "level", "seed"),
        ("statistic", "df", "pvalue", "bootstrap_pvalue"),
    )
    return {
        "settings": {name: getattr(result, name) for name in settings},
        **{name: getattr(result, name) for name in ("rank", "lags", "n_obs")},
        **estimates(result),
        "rank_table": records(result.rank_table, "rank"),
        "lag_criteria": records(result.lag_criteria, "lags"),
        "residual_checks": records(result.residual_checks, "check"),
        "test": test and {name: getattr(test, name) for name in found} | estimates(test.restricted),
        "price_discovery": records(tables.get("price_discovery"), "series"),
        "forecast": records(tables.get("forecast"), "row"),
        "warnings": result.warnings,
    }
