"""The regressors of the error-correction model, and the refusal of data that cannot fit it."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from jaxcoint._errors import Option, OptionError
from jaxcoint._limits import MAX_CELLS, LimitError
from jaxcoint.rank._cases import Case
from jaxcoint.rank._sample import System
from jaxcoint.rank._terms import at_lags, deterministic_terms, has_gaps
from jaxcoint.sample import refuse

# With no row to spare the largest eigenvalue is all but 1, whatever the data.
_SPARE_ROWS = 5
# A season seen once is fitted exactly by its dummy.
_FEWEST_CYCLES = 2
# What is left of a series counts as nothing within so many rounding errors of its values, or below
# this share of its typical step.
_ROUNDING_ERRORS, _NEGLIGIBLE = 8, 1e-7
# A series is named as part of an exact relation if it has this share of the largest weight.
_NAMED_WEIGHT = 1e-3


class Regressors(NamedTuple):
    """The model's variables, in each row that has `lags + 1` complete rows before it."""

    system: System
    lags: int
    case: Case
    seasonal: int | None
    free: np.ndarray  # the free deterministic terms, then the exogenous series
    free_names: list[str]  # of the deterministic ones
    restricted: np.ndarray
    basis: np.ndarray  # orthonormal, with the span of `free`
    # dy_{t-1} to dy_{t-lags}, y_{t-1}, any restricted term and dy_t, with `free` projected out.
    variables: np.ndarray


def build_regressors(system: System, lags: int, case: Case, seasonal: int | None) -> Regressors:
    """Raises ValueError, with the cause, if the data cannot fit this model."""
    exog = system.exog[lags + 1 :]
    _check_length(system, lags, case.num_terms + exog.shape[1], seasonal)
    terms = deterministic_terms(system.times, lags, case, seasonal)
    adds, adds_restricted, adds_exog = np.split(
        independent_columns(np.hstack([terms.free, terms.restricted, exog])),
        np.cumsum([terms.free.shape[1], terms.restricted.shape[1]]),
    )
    free = np.hstack([terms.free[:, adds], exog])
    _check_length(system, lags, free.shape[1] + terms.restricted.shape[1], None)
    if not adds_restricted.all():
        raise ValueError(
            f"the gaps leave no way to tell the seasons from the {case.restricted}; "
            "use a period with fewer gaps"
        )
    refuse(
        system.exog_names[~adds_exog],
        "the exogenous {} is zero in the rows that are fitted, or repeats the deterministic terms "
        "or other exogenous series; leave it out",
    )

    basis = np.linalg.qr(free).Q
    restricted = _residual(terms.restricted, basis)
    series = _residual(series_columns(system.values, lags), basis)
    _check_variation(system, _residual(series, np.linalg.qr(restricted).Q))
    before, steps = np.split(series, [-len(system.names)], axis=1)
    names = list(compress(terms.names, adds))
    variables = np.hstack([before, restricted, steps])
    return Regressors(system, lags, case, seasonal, free, names, terms.restricted, basis, variables)


def series_columns(values: np.ndarray, lags: int) -> np.ndarray:
    """dy_{t-1} to dy_{t-lags}, y_{t-1} and dy_t, side by side."""
    steps, *lagged = at_lags(np.diff(values, axis=0), lags)
    return np.hstack([*lagged, values[lags:-1], steps])


def upper_root(columns: np.ndarray) -> np.ndarray:
    """The triangular R of a QR factorisation, for which R'R is the columns' Gram matrix."""
    return np.asarray(np.linalg.qr(columns, mode="r"))


def independent_columns(columns: np.ndarray) -> np.ndarray:
    """Which columns are no combination of those before them, whatever their scales."""
    rest = upper_root(columns)
    least = _NEGLIGIBLE * np.linalg.norm(rest, axis=0)
    adds = np.zeros(columns.shape[1], bool)
    for i in range(len(adds)):
        if (length := np.linalg.norm(rest[:, i])) > least[i]:
            adds[i] = True
            rest[:, i + 1 :] = _residual(rest[:, i + 1 :], rest[:, i, None] / length)
    return adds


def _residual(columns: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return columns - basis @ (basis.T @ columns)


def _check_length(system: System, lags: int, num_terms: int, seasonal: int | None) -> None:
    rows, size = system.values.shape
    # The lags use up rows, each coefficient takes one, and the shocks' covariance one a series.
    needed = (lags + 1) * (size + 1) + num_terms + size + _SPARE_ROWS
    if rows < needed:
        raise ValueError(
            f"too few rows: {rows:,} are complete, and this model of {size} series needs "
            f"{needed:,}; use a longer period, or fewer series, lags or deterministic terms"
        )
    columns = (lags + 2) * size
    if seasonal is not None:
        if seasonal > (longest := min(rows // _FEWEST_CYCLES, rows - needed + 1)):
            advice = f"give at most {longest:,}" if longest > 1 else "leave it out"
            raise OptionError(
                Option("seasonal"),
                f" is {seasonal:,}, a longer period than {rows:,} complete rows allow; {advice}",
            )
        columns += seasonal * (lags + 2 if has_gaps(system.times) else 1)
    if rows * columns > MAX_CELLS:
        raise LimitError(
            f"{rows:,} rows by {columns:,} regressors is more than the limit of {MAX_CELLS:,} "
            "cells; use fewer rows, lags or seasons"
        )


def _check_variation(system: System, variables: np.ndarray) -> None:
    """Refuse series that leave nothing but rounding error, alone or combined.

    `variables` holds the lagged steps, levels and steps, less every other term.
    """
    values, names = system.values, system.names
    steps = np.diff(values, axis=0)
    rounding = _ROUNDING_ERRORS * system.sample.eps * np.abs(values).max(0)
    noise = np.maximum(rounding, _NEGLIGIBLE * np.abs(steps).mean(0))
    refuse(names[np.ptp(values, axis=0) <= rounding], "{} is constant; leave it out")
    refuse(
        names[np.ptp(steps, axis=0) <= noise],
        "{} is perfectly linear in time, so it has no shocks to test; leave it out",
    )

    def tied(columns: np.ndarray) -> np.ndarray:
        """The series in a combination of the columns that is no larger than noise."""
        scaled = columns / np.tile(noise, columns.shape[1] // len(names))
        _, sizes, combinations = np.linalg.svd(upper_root(scaled))
        weights = np.abs(combinations[sizes < np.sqrt(len(columns))]).reshape(-1, len(names))
        weights = weights.max(0, initial=0)
        return names[weights > _NAMED_WEIGHT * weights.max()]

    refuse(
        tied(values - values.mean(0)),
        "{} are collinear: one is an exact linear function of the rest; leave one out",
    )
    refuse(
        tied(variables),
        "the moves of {} are collinear: an exact relation ties them to each other, their past or "
        f"{'the exogenous series' if len(system.exog_names) else 'the calendar'}, "
        "as for a shifted copy, a cycle or a series that hardly ever changes",
    )
