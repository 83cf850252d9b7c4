"""The regressors of the error-correction model, and the refusal of data that cannot fit it."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from jaxcoint._errors import Option, OptionError
from jaxcoint._limits import MAX_CELLS, LimitError
from jaxcoint.rank._cases import Case
from jaxcoint.sample import Sample, refuse

# With no row to spare the largest eigenvalue is all but 1, whatever the data.
_SPARE_ROWS = 5
# A season seen once is fitted exactly by its dummy.
_FEWEST_CYCLES = 2
# What is left of a series counts as nothing within so many rounding errors of its values, or below
# this share of its typical step.
_ROUNDING_ERRORS, _NEGLIGIBLE = 8, 1e-7
# A series is named as part of an exact relation if it has this share of the largest weight.
_NAMED_WEIGHT = 1e-3


class Design(NamedTuple):
    """The three blocks of the regression, with the free deterministic terms projected out."""

    steps: np.ndarray  # dy_t
    levels: np.ndarray  # y_{t-1}, then any restricted term
    lagged: np.ndarray  # dy_{t-1} to dy_{t-lags}


def build_design(sample: Sample, lags: int, case: Case, seasonal: int | None) -> Design:
    """The model's variables in each row that has `lags + 1` complete rows before it."""
    values, size = sample.series.T[sample.complete], len(sample.names)
    _check_length(sample, lags, case.num_terms, seasonal)
    time = (np.flatnonzero(sample.complete) - sample.complete.argmax()).astype(float)
    powers = _lagged(time[:, None], lags + 1)[1] ** np.arange(case.num_terms)
    terms = [powers[:, : case.num_free], *_seasons_and_gaps(time, lags, case, seasonal)]
    free = _basis(np.hstack(terms))
    restricted = powers[:, case.num_free :]
    _check_length(sample, lags, free.shape[1] + restricted.shape[1], None)

    steps, *lagged = _lagged(np.diff(values, axis=0), lags)
    variables = np.hstack([steps, _lagged(values, lags + 1)[1], *lagged])
    variables, left = _residual(variables, free), _residual(restricted, free)
    if (np.linalg.norm(left, axis=0) < _NEGLIGIBLE * np.linalg.norm(restricted, axis=0)).any():
        raise ValueError(
            f"the gaps leave no way to tell the seasons from the {case.restricted}; "
            "use a period with fewer gaps"
        )
    _check_variation(sample, _residual(variables, _basis(left)))
    steps, levels, earlier = np.split(variables, [size, 2 * size], axis=1)
    return Design(steps, np.hstack([levels, left]), earlier)


def _lagged(values: np.ndarray, most: int) -> list[np.ndarray]:
    """The values at lags 0 to `most`, over the rows that have them all."""
    return [values[most - lag : len(values) - lag] for lag in range(most + 1)]


def _seasons_and_gaps(
    time: np.ndarray, lags: int, case: Case, seasonal: int | None
) -> list[np.ndarray]:
    """Centred seasonal dummies, and the terms that keep a trend or a season exact across gaps.

    A step across a gap holds several rows' worth of trend, and joins seasons that are not
    neighbours. So the dummies and the trend's steps enter at every lag that the series do. Without
    gaps those lags add nothing to the textbook terms.
    """
    gaps = _has_gaps(time)
    terms = []
    if seasonal is not None:
        season = time % seasonal
        seen = np.unique(season)
        dummies = (season[:, None] == seen[1:]) - 1 / len(seen)
        terms += _lagged(dummies, lags + 1)[: None if gaps else 1]
    if gaps and case.num_terms == 2:
        trends = time[:, None] ** np.arange(1, case.num_free + 1)
        terms += _lagged(np.diff(trends, axis=0), lags)
    return terms


def _has_gaps(time: np.ndarray) -> bool:
    return bool((np.diff(time) > 1).any())


def _basis(columns: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the columns' span, whatever their scales."""
    return orth(columns / np.linalg.norm(columns, axis=0)) if columns.size else columns


def _residual(columns: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return columns - basis @ (basis.T @ columns)


def _check_length(sample: Sample, lags: int, num_terms: int, seasonal: int | None) -> None:
    rows, size = int(sample.complete.sum()), len(sample.names)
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
        columns += seasonal * (lags + 2 if _has_gaps(np.flatnonzero(sample.complete)) else 1)
    if rows * columns > MAX_CELLS:
        raise LimitError(
            f"{rows:,} rows by {columns:,} regressors is more than the limit of {MAX_CELLS:,} "
            "cells; use fewer rows, lags or seasons"
        )


def _check_variation(sample: Sample, variables: np.ndarray) -> None:
    """Refuse series that leave nothing but rounding error, alone or combined.

    `variables` holds the steps, levels and lagged steps, less every deterministic term.
    """
    values, names = sample.series.T[sample.complete], sample.names
    steps = np.diff(values, axis=0)
    rounding = _ROUNDING_ERRORS * sample.eps * np.abs(values).max(0)
    noise = np.maximum(rounding, _NEGLIGIBLE * np.abs(steps).mean(0))
    refuse(names[np.ptp(values, axis=0) <= rounding], "{} is constant; leave it out")
    refuse(
        names[np.ptp(steps, axis=0) <= noise],
        "{} is perfectly linear in time, so it has no shocks to test; leave it out",
    )

    def tied(columns: np.ndarray) -> np.ndarray:
        """The series in a combination of the columns that is no larger than noise."""
        scaled = columns / np.tile(noise, columns.shape[1] // len(names))
        _, sizes, combinations = np.linalg.svd(np.linalg.qr(scaled, mode="r"))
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
        "the calendar, as for a shifted copy, a cycle or a series that hardly ever changes",
    )
