"""The predictive law of a result's spread in the rows after its last."""

from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxcoint.backends import draws_of
from jaxcoint.inference._fields import ResultFields
from jaxcoint.methods._internal import spread_paths, system_method

if TYPE_CHECKING:
    import pandas as pd

# A plot looks so many half-lives ahead, but between these shares of the rows that it shows.
_HALF_LIVES_SHOWN, _SHARES_SHOWN, _MOST_SHOWN = 4, (0.05, 0.15), 250


def forecast(
    result: ResultFields, dynamics: Any, series: np.ndarray, steps: int, prob: float
) -> "pd.DataFrame":
    """The mean and the band at each step.

    Args:
        result: Of one data set.
        dynamics: Its own draws of the system. For None, adaptive's stand in, with the same terms.
        series: Shape (series, time), less any seasons, and with NaN in gaps.
        steps: How many rows ahead.
        prob: The probability inside the band.
    """
    import pandas as pd

    time = np.flatnonzero(~np.isnan(series).any(0))
    seed, slope = getattr(result._method, "seed", 0), result.trend_slope
    if dynamics is None:
        design = result._method.design(len(result.beta))
        system = system_method(replace(design, trend=bool(design.trend or slope)), seed)
        dynamics = draws_of(system, series).dynamics
    last, intercept = series[:, time[-1]], np.nan_to_num(result.intercept)
    start = last[-1] - result.beta @ last[:-1] - intercept - slope * time[-1]
    paths = islice(spread_paths(dynamics, series[:, time], time, result.beta, seed), steps)
    tails, ahead = [(1 - prob) / 2, (1 + prob) / 2], pd.RangeIndex(1, steps + 1, name="step")
    moves = np.array([[moved.mean(), *np.quantile(moved, tails)] for moved in paths])
    values = start + moves - slope * ahead.to_numpy()[:, None]
    return pd.DataFrame(values, ahead, ["mean", "lower", "upper"])


def steps_shown(result: ResultFields) -> int:
    """How far ahead a plot looks."""
    steps = np.clip(
        _HALF_LIVES_SHOWN * np.nan_to_num(result.half_life, posinf=result.n_obs),
        *np.multiply(_SHARES_SHOWN, result.n_obs),
    )
    return int(np.clip(steps, 2, _MOST_SHOWN))
