"""`jaxcoint rank`."""

from typing import Annotated

from jaxcoint.cli._options import AsJson, Quiet, Reader, Scope, Seasonal, argument, option

_JSON_VERSION = 1
_CASES = "none, restricted-constant, constant, restricted-trend or trend."


def rank(
    words: Annotated[
        list[str],
        argument(
            "FILE... [NAME...]",
            "Price files or folders, then 2 to 12 series' names; by default every series.",
        ),
    ],
    *,
    lags: Annotated[int, option("N", "The number of lagged differences.")] = 1,
    deterministic: Annotated[str, option("CASE", _CASES)] = "constant",
    seasonal: Seasonal = None,
    level: Annotated[float, option("P", "A rank is rejected at a p-value up to this.")] = 0.05,
    as_json: AsJson = False,
    quiet: Quiet = False,
    scope: Scope,
    reader: Reader,
) -> None:
    """Count the stationary relations among 2 to 12 series, by Johansen's test."""
    from jaxcoint.cli._inputs import named_sample
    from jaxcoint.rank import johansen_rank
    from jaxcoint.report._internal import result_json, result_text

    sample, notes = named_sample(words, reader, scope, quiet, shape="system")
    result = johansen_rank(
        sample, lags=lags, deterministic=deterministic, seasonal=seasonal, level=level
    )
    if not as_json:
        print(result_text(result, sample, beta=False), flush=True)
        return
    settings = "lags", "deterministic", "seasonal", "level"
    content = {
        "series": list(sample.names),
        "settings": {name: getattr(result, name) for name in settings},
        "rank": result.rank,
        "n_obs": result.n_obs,
        "table": result.table.reset_index().to_dict("records"),
        "vectors": result.vectors.to_numpy().T,
        "loadings": result.loadings.to_numpy().T,
        "warnings": result.warnings,
    }
    print(result_json("rank", _JSON_VERSION, sample, notes, **content), flush=True)
