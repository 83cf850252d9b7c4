"""From reduced data sets to every figure and verdict, shared by `coint` and `scan`."""

from typing import Any

import numpy as np

from jaxcoint.execution._devices import take
from jaxcoint.inference._methods import METHODS, Figures
from jaxcoint.inference._null import null_of
from jaxcoint.inference._pvalues import pvalues, unit_root_pvalues
from jaxcoint.inference._reduce import Reduced, reduce_batch
from jaxcoint.inference._sampling import MAX_R_HAT, MIN_ESS
from jaxcoint.inference._settings import Settings
from jaxcoint.inference._status import Status
from jaxcoint.kernels._moments import Moments, min_observations

_LEAST_SLACK = 1e-11
# A series is flagged as stationary at this level, so one random walk in a thousand may be.
_STATIONARY_LEVEL = 1e-3
# Its pair's p-value is raised to this. That passes no usual level, and still ranks the pair above
# most unrelated ones, since a real relation with a small hedge ratio can look the same.
_STATIONARY_PVALUE = 0.2
# The paper's methods warn from this correlation, if it is this many standard errors from 0.
_CORRELATION, _CORRELATION_Z = 0.2, 2.5


@np.errstate(all="ignore")
def evaluate(reduced: Reduced, settings: Settings, compiled: bool) -> Figures:
    """The method's figures, with the batch last. Unusable data sets get NaN."""
    status, moments = reduced.status.copy(), reduced.moments
    usable = np.flatnonzero(status == Status.OK)
    if not len(usable):
        moments, compiled = _placeholder(settings, moments.num_regressors), False
    elif len(usable) < len(status):
        moments = take(moments, usable)
    found = METHODS[settings.method].summarise(moments, settings, compiled)
    sound = (found.pop("slack") > _LEAST_SLACK) & np.isfinite(found["statistic"])
    sound = sound[: len(usable)]
    status[usable[~sound]] = Status.DETERMINISTIC_SERIES

    figures = found
    if (status != Status.OK).any():
        figures = {k: np.full((*v.shape[:-1], len(status)), np.nan) for k, v in found.items()}
        for name, values in found.items():
            figures[name][..., usable[sound]] = values[..., np.flatnonzero(sound)]

    t = figures.pop("unit_root_t")
    figures["own_t"] = t[:-1].min(0)
    figures["own_is_y"] = t[-2] == figures["own_t"]
    figures["weakest_own_t"] = t[:-1].max(0)
    # A spread is no evidence of a relation if it reverts hardly more than one series does alone.
    figures["explained_alone"] = np.minimum(t[-1], 0) ** 2 < 1.25 * figures["own_t"] ** 2 + 10
    z = figures.pop("correlation_z")
    figures["endogenous"] = (figures["correlation"] > _CORRELATION) & (z > _CORRELATION_Z)
    figures["endogenous"] &= METHODS[settings.method].assumes_exogeneity
    figures["spread_mean"], figures["spread_sd"] = spread_moments(reduced, figures["beta"])
    figures["zscore"] = zscore(reduced.last, figures)
    return {**figures, "status": status, "n_obs": reduced.n_obs}


def _placeholder(settings: Settings, num_regressors: int) -> Moments:
    """A data set whose figures give the shapes when no real one is usable."""
    length = 2 * min_observations(num_regressors, settings.max_order)
    walks = np.random.default_rng(0).standard_normal((1, num_regressors + 1, length)).cumsum(-1)
    return reduce_batch(walks, settings.max_order, settings.intercept).moments


def spread_moments(reduced: Reduced, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sample mean and standard deviation of Y - beta'X."""
    mean = reduced.mean[-1] - (beta * reduced.mean[:-1]).sum(0)
    square = (spread_weights(reduced, beta) ** 2).sum(0)
    variance = square if reduced.moments.intercept else square - mean**2
    return mean, np.sqrt(variance * reduced.n_obs / (reduced.n_obs - 1))


def spread_weights(reduced: Reduced, beta: np.ndarray) -> Any:
    """Y - beta'X as a combination of the working series."""
    basis = reduced.moments._basis
    return basis[-1] - (beta[:, None] * basis[:-1]).sum(0)


def zscore(values: np.ndarray, figures: Figures) -> np.ndarray:
    """The spread at these values of (X, Y), in its sample standard deviations from its mean."""
    spread = values[-1] - (figures["beta"] * values[:-1]).sum(0)
    return (spread - figures["spread_mean"]) / figures["spread_sd"]


def conclude(figures: Figures, settings: Settings) -> Figures:
    """Add the p-value, the half-life and the flags to the figures of `evaluate`."""
    n_obs, status = figures["n_obs"], figures["status"].copy()
    pvalue = pvalues(null_of(settings, len(figures["beta"])), figures["statistic"], n_obs)
    # With every series stationary, no spread can explain the flag away.
    telling = np.where(figures["explained_alone"], figures["own_t"], figures["weakest_own_t"])
    own_pvalue = unit_root_pvalues(np.where(telling < -2, telling, np.nan), n_obs)
    stationary = own_pvalue <= _STATIONARY_LEVEL
    status[stationary] = Status.STATIONARY_SERIES
    pvalue[stationary] = np.maximum(pvalue[stationary], _STATIONARY_PVALUE)
    added = {"status": status, "pvalue": pvalue, "own_pvalue": own_pvalue}
    if "r_hat" in figures:
        added["converged"] = (figures["r_hat"] <= MAX_R_HAT) & (figures["ess"] >= MIN_ESS)
    return {**figures, **added, "half_life": half_life(figures["rho"])}


@np.errstate(all="ignore")
def half_life(rho: np.ndarray) -> np.ndarray:
    """ln(1/2) / ln(rho), in rows: infinite from rho = 1 up, and 0 from rho = 0 down."""
    return np.select([rho >= 1, rho <= 0], [np.inf, 0], np.log(0.5) / np.log(rho))
