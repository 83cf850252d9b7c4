"""`jaxcoint rank`, and the options that it shares with `jaxcoint vecm`."""

from typing import TYPE_CHECKING, Annotated, Any

from jaxcoint.cli._options import AsJson, Quiet, Reader, Scope, Seasonal, Seed, argument, option

if TYPE_CHECKING:
    from jaxcoint.sample import Sample

_JSON_VERSION = 1

Words = Annotated[
    list[str],
    argument(
        "FILE... [NAME...]",
        "Price files or folders, then 2 to 30 series' names; by default every series.",
    ),
]
Deterministic = Annotated[
    str, option("CASE", "none, restricted-constant, constant, restricted-trend or trend.")
]
Exog = Annotated[
    list[str] | None,
    option("NAME", "A series of the files that is exogenous, and is not logged. May be repeated."),
]
Level = Annotated[float, option("P", "A rank is rejected at a p-value up to this.")]
Bootstrap = Annotated[int, option("N", "The bootstrap's replications; 0 for asymptotic p-values.")]


def rank(
    words: Words,
    *,
    lags: Annotated[int, option("N", "The number of lagged differences.")] = 1,
    deterministic: Deterministic = "constant",
    seasonal: Seasonal = None,
    exog: Exog = None,
    level: Level = 0.05,
    bootstrap: Bootstrap = 999,
    seed: Seed = 0,
    as_json: AsJson = False,
    quiet: Quiet = False,
    scope: Scope,
    reader: Reader,
) -> None:
    """Count the stationary relations among 2 to 30 series, by Johansen's test."""
    from jaxcoint.rank import johansen_rank
    from jaxcoint.report._internal import result_json, result_text

    sample, exog, notes = named_system(words, exog, reader, scope, quiet)
    result = johansen_rank(
        sample,
        lags=lags,
        deterministic=deterministic,
        seasonal=seasonal,
        level=level,
        exog=exog,
        bootstrap=bootstrap,
        seed=seed,
    )
    if not as_json:
        print(result_text(result, sample, beta=False), flush=True)
        return
    settings = "lags", "deterministic", "seasonal", "level"
    content = {
        "series": [name for name in sample.names if name not in exog],
        "exog": exog,
        "settings": {name: getattr(result, name) for name in settings},
        "bootstrap": {"replications": bootstrap, "seed": seed},
        "rank": result.rank,
        "n_obs": result.n_obs,
        "table": result.table.reset_index().to_dict("records"),
        "vectors": result.vectors.to_numpy().T,
        "loadings": result.loadings.to_numpy().T,
        "warnings": result.warnings,
    }
    print(result_json("rank", _JSON_VERSION, sample, notes, **content), flush=True)


def named_system(
    words: list[str], exog: list[str] | None, reader: Reader, scope: Scope, quiet: bool, **more: Any
) -> tuple["Sample", list[str], list[str]]:
    """As `named_sample`, but with the exogenous series too, whose names it also gives."""
    from jaxcoint.cli._inputs import named_sample
    from jaxcoint.io._internal import name_resolver

    sample, notes = named_sample(words, reader, scope, quiet, shape="system", **more)
    resolve = name_resolver(set(sample.names))
    if unread := [word for word in exog or () if resolve(word) not in sample.names]:
        sample, _ = named_sample([*words, *unread], reader, scope, True, shape="system")
        resolve = name_resolver(set(sample.names))
    return sample, [resolve(word) for word in exog or ()], notes
