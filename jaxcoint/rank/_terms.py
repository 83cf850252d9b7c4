"""The deterministic terms of the error-correction model, for past rows and for future ones."""

from typing import NamedTuple

import numpy as np

from jaxcoint.rank._cases import Case


class DeterministicTerms(NamedTuple):
    """Columns over the rows that have `lags + 1` rows before them."""

    free: np.ndarray  # those with a coefficient in every equation
    names: list[str]  # of the free ones
    restricted: np.ndarray  # one column or none, which enters the relations alone


def deterministic_terms(
    times: np.ndarray, lags: int, case: Case, seasonal: int | None
) -> DeterministicTerms:
    """The powers of time and the centred seasonal dummies, for rows at these places in the table.

    The first row has time 1 and season 1. A restricted trend takes the time of the level beside it.

    A step across a gap holds several rows' worth of trend, and joins seasons that are not
    neighbours. So with gaps the dummies and the trend's steps enter at every lag that the series
    do. Some of those gap terms repeat others.
    """
    time = (times - times[0] + 1.0)[:, None]
    now, before = at_lags(time, lags + 1)[:2]
    free, names = [now ** np.arange(case.num_free)], ["constant", "trend"][: case.num_free]
    gap_terms = []
    if seasonal is not None:
        season = (time - 1) % seasonal
        seen = np.unique(season)
        dummies, *gap_terms = at_lags((season == seen[:-1]) - 1 / len(seen), lags + 1)
        free.append(dummies)
        names += [f"season {number + 1:.0f}" for number in seen[:-1]]
    if case.num_terms == 2:
        gap_terms += at_lags(np.diff(time ** np.arange(1, case.num_free + 1), axis=0), lags)
    columns = np.hstack(free + gap_terms if has_gaps(times) else free)
    names += [f"gap term {i + 1}" for i in range(columns.shape[1] - len(names))]
    return DeterministicTerms(columns, names, case.restricted_term(before))


def at_lags(values: np.ndarray, most: int) -> list[np.ndarray]:
    """The values at lags 0 to `most`, over the rows that have them all."""
    return [values[most - lag : len(values) - lag] for lag in range(most + 1)]


def has_gaps(times: np.ndarray) -> bool:
    """Whether any row was left out between the first and the last."""
    return bool((np.diff(times) > 1).any())
