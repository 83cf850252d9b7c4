"""The summary of a fitted model."""

from collections.abc import Iterator

import pandas as pd

from jaxcoint._digits import interval_format
from jaxcoint._names import first_few, printable
from jaxcoint.error_correction._fields import VecmFields
from jaxcoint.rank._internal import Block, model_facts

# A larger table of short-run coefficients is better read from the result than from its summary.
_MOST_SHORT_RUN_CELLS = 120
_NOTED_LEVEL = 0.01


def headline(result: VecmFields) -> str:
    """The series and the rank."""
    names = first_few(list(result.vectors.index), 12)
    kind = "restricted " * bool(result.restrictions)
    return f"{names}: {kind}error-correction model of rank {result.rank}"


def blocks(result: VecmFields) -> Iterator[Block]:
    """What follows the headline."""
    yield _facts(result)
    yield from relation_blocks(result)
    if result.short_run.size > _MOST_SHORT_RUN_CELLS:
        yield [("short run", f"{result.short_run.size:,} coefficients, in the result's short_run")]
        labels, values, errors = [], [], []
    else:
        labels = [f"d {name}, lag {lag}" for lag, name in result.short_run]
        values, errors = [result.short_run], [result.short_run_se]
    if labels := [*labels, *result.terms]:
        yield "Short run, with a column for the equation of each series' step:"
        both = (
            pd.concat([f.T for f in fs])
            for fs in ([*values, result.terms], [*errors, result.terms_se])
        )
        yield _with_errors(*(frame.set_axis(labels) for frame in both))
    yield f"Residual checks, up to lag {result.residual_checks['lags'].iloc[0]}:"
    yield _checks(result)
    if result.warnings:
        yield [("warning", message) for message in result.warnings]


def relation_blocks(result: VecmFields) -> Iterator[Block]:
    """The vectors and the loadings."""
    if result.rank:
        vectors = pd.concat([result.vectors, result.vector_terms])
        errors = pd.concat([result.vectors_se, result.vector_terms_se])
        yield "Vectors, with standard errors in brackets:"
        yield _with_errors(vectors.add_prefix("relation "), errors)
        yield "Loadings, which say how each series' next step answers each relation:"
        yield _with_errors(result.loadings.add_prefix("relation "), result.loadings_se)


def _facts(result: VecmFields) -> list[tuple[str, str]]:
    lags = str(result.lags)
    if result.lag_criteria is not None:
        lags += f", chosen by BIC from 0 to {result.lag_criteria.index[-1]}"
    rank = f"{result.rank}, as given"
    if (table := result.rank_table) is not None:
        test = "bootstrap" if table["bootstrap_pvalue"].notna().any() else "asymptotic"
        rank = f"{result.rank}, chosen by the {test} trace test at level {result.level:g}"
    facts = [
        ("rank", rank),
        *(("restriction", text) for text in result.restrictions),
        *model_facts(result.deterministic, lags, result.seasonal, result.exog, result.n_obs),
        ("log likelihood", f"{result.log_likelihood:,.3f}"),
    ]
    if not result.rank:
        facts.append(("note", "with no relation, this is an autoregression of the steps alone"))
    return facts


def _checks(result: VecmFields) -> list[tuple[str, str]]:
    checks = result.residual_checks
    facts = [
        (name, f"p = {row.pvalue:#.3g} ({row.statistic:,.1f} on {row.df:,.0f} degrees of freedom)")
        for name, row in checks.iterrows()
    ]
    if checks["pvalue"]["changing variance"] <= _NOTED_LEVEL:
        note = "the variance changes, which standard errors and forecast bands do not allow for"
        facts.append(("note", note))
    return facts


def _with_errors(values: pd.DataFrame, errors: pd.DataFrame) -> pd.DataFrame:
    cells = [
        [_with_error(*cell) for cell in zip(*row, strict=True)]
        for row in zip(values.to_numpy(), errors.to_numpy(), strict=True)
    ]
    labels = ([printable(label) for label in axis] for axis in values.axes)
    return pd.DataFrame(cells, *labels)


def _with_error(value: float, se: float) -> str:
    """As in "-0.2130 (0.0593)". A value that was fixed has no standard error."""
    return (
        f"{value:#{interval_format(value, value + se)}} ({se:#.3g})" if se else f"{value + 0:.6g}"
    )
