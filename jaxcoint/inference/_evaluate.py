"""From reduced data sets to their figures: the part of an analysis that runs chunk by chunk."""

from dataclasses import replace
from typing import Any

import numpy as np

from jaxcoint.data import (
    DataSets,
    Diagnostics,
    Reduced,
    Status,
    drift_t,
    reduce_batch,
    spread_weights,
)
from jaxcoint.methods import Method
from jaxcoint.methods._internal import Fit, slopes_of
from jaxcoint.numerics import record, scatter, take

# Less than this share of a variable left unexplained is an exact relation.
_LEAST_SLACK = 1e-11
# The paper's methods warn from this correlation, if it is this many standard errors from 0.
_CORRELATION, _CORRELATION_Z = 0.2, 2.5
# A spread is no evidence of a relation if it reverts hardly more than one series does alone. Its
# squared t must exceed that series' by a quarter, and by what fitting a slope adds by luck.
_OWN_FACTOR, _FITTING_GAIN = 1.25, 10
# A series that rises ever more slowly, like a price index, passes a Dickey-Fuller test as if it
# were closing on a mean. A stationary one ends near where it began, so its mean step is well within
# this many standard errors of 0.
DRIFT_T = 2.5


@record
class Checks:
    """What the diagnostics say about each data set."""

    own_t: Any  # the lowest Dickey-Fuller statistic of a series by itself
    own_is_y: Any  # whether that series is Y
    weakest_own_t: Any  # the highest
    explained_alone: Any  # whether the first series accounts for the spread's reversion
    correlation: Any  # of the spread's moves with X's
    endogenous: Any  # whether that breaks the method's assumptions

    @staticmethod
    def skipped(count: int) -> "Checks":
        """For data sets that were not checked."""
        unknown = {
            name: np.full(count, np.nan) for name in ("own_t", "weakest_own_t", "correlation")
        }
        flags = {
            name: np.zeros(count, bool) for name in ("own_is_y", "explained_alone", "endogenous")
        }
        return Checks(**unknown, **flags)


@record
class Spread:
    """Y - beta'X over the rows used."""

    spread_mean: Any
    spread_sd: Any
    zscore: Any


@record
class Evaluation:
    """A batch's figures, NaN where the status says that a data set is unusable.

    Checkpoints store each array under its field's name, so those names never change.
    """

    status: np.ndarray
    n_obs: np.ndarray
    fit: Fit
    checks: Checks
    spread: Spread


@np.errstate(all="ignore")
def evaluate(
    reduced: Reduced, data: DataSets, method: Method, compiled: bool, quick: bool = False
) -> Evaluation:
    """Run the method on the usable data sets; if `quick`, as for a large scan."""
    status = reduced.status.copy()
    usable = np.flatnonzero(status == Status.OK)
    if not len(usable):
        data, compiled = _placeholder(data, method), False
    elif len(usable) < len(status):
        data = data.take(usable)
    fit, found = method._quick_fit(data) if quick and compiled else method._fit(data, compiled)
    drift = drift_t(data.moments)
    sound = ((found.slack > _LEAST_SLACK) & np.isfinite(fit.statistic))[: len(usable)]
    status[usable[~sound]] = Status.DETERMINISTIC_SERIES
    if (status != Status.OK).any():
        kept = take((fit, found, drift), np.flatnonzero(sound))
        fit, found, drift = scatter(kept, usable[sound], len(status))
    return assess(reduced._replace(status=status), fit, found, drift, method)


@np.errstate(all="ignore")
def assess(
    reduced: Reduced, fit: Fit, found: Diagnostics, drift: Any, method: Method
) -> Evaluation:
    """Add the checks and the spread to a method's figures. `drift` is the series' `drift_t`."""
    own_t = found.unit_root_t[:-1]
    own_t = np.where(np.abs(drift) > DRIFT_T, np.maximum(own_t, 0), own_t)
    found = replace(found, unit_root_t=np.vstack([own_t, found.unit_root_t[-1:]]))
    return Evaluation(
        status=reduced.status,
        n_obs=reduced.n_obs,
        fit=fit,
        checks=_checks(found, method),
        spread=spread_of(reduced, slopes_of(fit.estimates)),
    )


def _placeholder(data: DataSets, method: Method) -> DataSets:
    """A data set whose figures give the shapes when no real one is usable."""
    design = data.moments._design
    shape = (
        1,
        design.num_series,
        max(2 * method._design(design.num_regressors).min_observations, data.values.shape[1]),
    )
    walks = np.random.default_rng(0).standard_normal(shape).cumsum(-1)
    return DataSets.of(walks, reduce_batch(walks, design).moments)


def _checks(found: Diagnostics, method: Method) -> Checks:
    *_, y_t, spread_t = found.unit_root_t
    own_t = found.unit_root_t[:-1].min(0)
    correlated = (found.correlation > _CORRELATION) & (found.correlation_z > _CORRELATION_Z)
    return Checks(
        own_t=own_t,
        own_is_y=y_t == own_t,
        weakest_own_t=found.unit_root_t[:-1].max(0),
        explained_alone=np.minimum(spread_t, 0) ** 2 < _OWN_FACTOR * own_t**2 + _FITTING_GAIN,
        correlation=found.correlation,
        endogenous=correlated & method._assumes_exogeneity,
    )


def spread_of(reduced: Reduced, beta: np.ndarray) -> Spread:
    """The sample mean and standard deviation of Y - beta'X, and its last value on that scale.

    With a trend, time is the first of X.
    """
    mean = combine(reduced.mean, beta)
    square = (spread_weights(reduced.moments, beta) ** 2).sum(0)
    variance = square if reduced.moments.intercept else square - mean**2
    sd = np.sqrt(variance * reduced.n_obs / (reduced.n_obs - 1))
    return Spread(spread_mean=mean, spread_sd=sd, zscore=(combine(reduced.last, beta) - mean) / sd)


def combine(values: np.ndarray, beta: np.ndarray) -> np.ndarray:
    """Y - beta'X, for one value of each series."""
    return values[-1] - (beta * values[:-1]).sum(0)


@np.errstate(all="ignore")
def half_life(rho: np.ndarray) -> np.ndarray:
    """ln(1/2) / ln(rho), in rows: infinite from rho = 1 up, and 0 from rho = 0 down."""
    return np.select([rho >= 1, rho <= 0], [np.inf, 0], np.log(0.5) / np.log(rho))


def reported(fit: Fit) -> dict[str, np.ndarray]:
    """The figures that a result and a scan's table share, under their public names."""
    chains = {} if fit.chains is None else {**vars(fit.chains), "converged": fit.chains.converged}
    return {
        "statistic": fit.statistic,
        "log_bayes_factor": fit.log_bayes_factor,
        "prob_stationary": fit.prob_stationary,
        "half_life": half_life(fit.estimates.rho),
        **{name: value for name, value in vars(fit.estimates).items() if value is not None},
        **chains,
    }
