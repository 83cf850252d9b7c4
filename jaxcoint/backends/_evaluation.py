"""A batch's results with its statuses and checks: what a backend gives, and a checkpoint stores."""

from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np

from jaxcoint.data import Design, Diagnostics, Reduced, Status, spread_weights
from jaxcoint.execution import Chunk, from_chunk, overlay, to_chunk
from jaxcoint.methods._internal import (
    Convergence,
    Fit,
    PairFit,
    Spread,
    StagedMethod,
    from_slopes,
    slopes_of,
)
from jaxcoint.numerics import record

Record = TypeVar("Record")

# Less than this share of a variable left unexplained is an exact relation.
_LEAST_SLACK = 1e-11
# The paper's methods warn from this correlation, if it is this many standard errors from 0.
_CORRELATION, _CORRELATION_Z = 0.2, 2.5
# A spread is no evidence of a relation if it reverts hardly more than one series does alone. Its
# squared t must exceed that series' by a quarter, and by what fitting a slope adds by luck.
_OWN_FACTOR, _FITTING_GAIN = 1.25, 10
# Series that all pass a unit-root test are still related if their spread reverts this many times as
# fast as any of them. Unrelated ones give a spread that is about as fast as the fastest.
_FAR_FASTER = 3
# A series that closes more of a gap than this in one row, a half-life of three rows, is taken for
# returns. Even those over five days, which overlap, close a quarter.
_FASTEST_PRICE = 0.2
# A spread with rho this many standard errors below 0 is the difference of a stationary one.
_DIFFERENCED_T = 3
# A series that rises ever more slowly, like a price index, passes a Dickey-Fuller test as if it
# were closing on a mean. A stationary one ends near where it began, so its mean step is well within
# this many standard errors of 0.
DRIFT_T = 2.5


@record
class Checks:
    """What the diagnostics say about each data set."""

    own_t: Any  # the lowest Dickey-Fuller statistic of a series by itself
    own_is_y: Any  # whether that series is Y
    weakest_own_t: Any  # the highest; NaN if the spread reverts far faster than every series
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
class Evaluation:
    """A batch's results, NaN where the status says that a data set is unusable.

    Checkpoints store each array under its field's name, so those names never change.
    """

    status: np.ndarray
    n_obs: np.ndarray
    fit: Fit
    checks: Checks
    spread: Spread


class Results(NamedTuple):
    """What a method's stages gave. `spread` is None unless it has a residual of its own."""

    fit: Fit
    diagnostics: Diagnostics | None = None
    spread: Spread | None = None


def assess(
    method: StagedMethod,
    reduced: Reduced,
    results: Results,
    drift: Any,
    least: float = _LEAST_SLACK,
) -> Evaluation:
    """Add the statuses, the checks and the spread. `drift` is the series' `drift_t`."""
    fit, found, spread = results
    status = np.where(np.isfinite(fit.statistic), Status.OK, Status.NO_STATISTIC).astype(np.int8)
    checks = Checks.skipped(len(status))
    if found is not None:
        status[~(found.slack > least)] = Status.DETERMINISTIC_SERIES
        checks = _checks(found, drift, method)
    spread = spread or _spread_of(reduced, slopes_of(fit.estimates))
    if (unusable := status != Status.OK).any():
        fit, checks, spread = jax.tree.map(
            lambda a: np.where(unusable, False if a.dtype == bool else np.nan, a),
            (fit, checks, spread),
        )
    return Evaluation(status=status, n_obs=reduced.n_obs, fit=fit, checks=checks, spread=spread)


def of_screen(found: PairFit, n_obs: np.ndarray, status: np.ndarray) -> Evaluation:
    """For a method that forms no moments, and so has no checks. `found` is used up."""
    fit, spread = jax.tree.map(lambda a: np.require(a, float, "W"), found[:2])
    unusable = np.flatnonzero(status != Status.OK)
    for values in jax.tree.leaves((fit, spread)):
        values[..., unusable] = np.nan
    return _unchecked(status, n_obs, fit, spread)


def untested(method: StagedMethod, design: Design, status: Any, n_obs: Any) -> Evaluation:
    """For data sets whose statuses say why they were not tested."""
    nan, slopes = np.full(len(status), np.nan), np.full((design.num_slopes, len(status)), np.nan)
    estimates = from_slopes(design.trend, slopes, slopes, nan, nan)
    fit = Fit.without_posterior(nan, estimates, design.max_order)
    if method.chains:
        fit = replace(fit, chains=Convergence(r_hat=nan, ess=nan, jump_acceptance=nan))
    spread = Spread(spread_mean=nan, spread_sd=nan, zscore=nan)
    return _unchecked(status, n_obs, fit, spread)


def _unchecked(status: Any, n_obs: Any, fit: Fit, spread: Spread) -> Evaluation:
    checks = Checks.skipped(len(status))
    return Evaluation(status=status, n_obs=n_obs, fit=fit, checks=checks, spread=spread)


def merged(parts: list[tuple[Any, Record]], size: int) -> Record:
    """One batch from records and their places in it. A later one overwrites an earlier.

    If the first one's places are `slice(None)`, its arrays are used up.
    """
    (places, first), *others = parts
    if not others and np.array_equal(np.arange(size)[places], np.arange(size)):
        return first
    chunks = [(at, to_chunk(part)) for at, part in parts]
    covers = isinstance(places, slice) and places == slice(None)
    whole = _writable(chunks.pop(0)[1]) if covers else None
    return from_chunk(type(first), overlay(chunks, size, whole))


def _writable(chunk: Chunk) -> Chunk:
    """With a copy of any array that is read-only, or that may be the same as another."""
    own: Chunk = {}
    for name, values in chunk.items():
        shared = any(np.may_share_memory(values, other) for other in own.values())
        own[name] = values.copy() if shared or not values.flags.writeable else values
    return own


def _checks(found: Diagnostics, drift: Any, method: StagedMethod) -> Checks:
    alone, spread_t = found.unit_root_t[:-1], found.unit_root_t[-1]
    alone = np.where(np.abs(drift) > DRIFT_T, np.maximum(alone, 0), alone)
    own_t = alone.min(0)
    correlated = (found.correlation > _CORRELATION) & (found.correlation_z > _CORRELATION_Z)
    return Checks(
        own_t=own_t,
        own_is_y=alone[-1] == own_t,
        weakest_own_t=np.where(_spread_is_far_faster(found), np.nan, alone.max(0)),
        explained_alone=np.minimum(spread_t, 0) ** 2 < _OWN_FACTOR * own_t**2 + _FITTING_GAIN,
        correlation=found.correlation,
        endogenous=correlated & method.assumptions.exogeneity,
    )


def _spread_is_far_faster(found: Diagnostics) -> np.ndarray:
    """Whether the spread reverts far faster than every series, and those could be prices.

    Differences with strong momentum revert slowly too, but their spread overshoots its mean.
    """
    own, spread = found.reversion[:-1].max(0), found.reversion[-1]
    overshoots = (1 - spread) * found.unit_root_t[-1] > _DIFFERENCED_T * np.abs(spread)
    return (spread > _FAR_FASTER * own) & (own < _FASTEST_PRICE) & ~overshoots


def _spread_of(reduced: Reduced, beta: np.ndarray) -> Spread:
    """The sample mean and standard deviation of Y - beta'X, and its last value on that scale.

    With a trend, time is the first of X.
    """
    mean, last = (z[-1] - (beta * z[:-1]).sum(0) for z in (reduced.mean, reduced.last))
    square = (spread_weights(reduced.moments, beta) ** 2).sum(0)
    variance = square if reduced.moments.intercept else square - mean**2
    sd = np.sqrt(variance * reduced.n_obs / (reduced.n_obs - 1))
    return Spread(spread_mean=mean, spread_sd=sd, zscore=(last - mean) / sd)
