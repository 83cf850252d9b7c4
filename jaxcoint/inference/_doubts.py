"""Warnings about a result, and what the doubts about the data mean for a method."""

from dataclasses import replace
from typing import Any

import numpy as np

from jaxcoint._errors import Message, Option
from jaxcoint.backends import DRIFT_T, Evaluation
from jaxcoint.calibration import unit_root_pvalues
from jaxcoint.data import Status, diagnose, drift_t, reduce_batch
from jaxcoint.inference._verdict import STATIONARY_LEVEL, Verdict
from jaxcoint.methods._internal import MethodWithTerms, StagedMethod, unit_root_test
from jaxcoint.sample import UNSTEADY, Sample, doubts_about, settle_seasons

_USE_ADAPTIVE = Message("; use ", Option("method", "the adaptive method", "adaptive"))
UNSTEADY_FOR_METHOD = Message(UNSTEADY, _USE_ADAPTIVE)


def doubts(found: Evaluation, items: str = "") -> list[Message]:
    """The warnings for one data set, or for many that are called `items`."""
    messages = []

    def warn(flags: np.ndarray, *parts: str | Option) -> None:
        if flags.any():
            count = f"in {flags.sum():,} of {len(flags):,} {items}, " * (len(flags) > 1)
            messages.append(Message(count, *parts))

    size = "" if items else f" (correlation {found.checks.correlation[0]:.2f})"
    warn(
        found.checks.endogenous,
        f"the regressors' moves are correlated with the residual's{size}, which the paper's "
        "methods assume away",
        _USE_ADAPTIVE,
    )
    if (chains := found.fit.chains) is not None:
        size = f" (R-hat {chains.r_hat[0]:.3f}, effective sample size {chains.ess[0]:.0f})"
        warn(
            np.isfinite(found.fit.statistic) & ~chains.converged,
            f"the chains have not converged{'' if items else size}; raise ",
            Option("num_samples", "the number of samples"),
        )
    return messages


def data_doubts(
    sample: Sample, found: Evaluation, verdict: Verdict, method: StagedMethod
) -> list[Message]:
    """The warnings about the series themselves, for the data sets of a `coint` that were tested."""
    flagged = verdict.status == Status.STATIONARY_SERIES
    stationary = np.zeros((len(flagged), len(sample.names)), bool)
    stationary[flagged] = found.checks.own_is_y[flagged, None] == np.eye(len(sample.names))[-1]
    if sample.series.ndim == 2 and flagged[0]:
        design = method.design(1)
        # The checks record only the plainest case, and not which regressor that is.
        if (alone := stationary_alone(sample, design.trend, design.seasonal)).any():
            stationary[0] = alone
    unsteady = UNSTEADY_FOR_METHOD if method.assumptions.steady_volatility else None
    tested = np.isfinite(found.fit.statistic)
    return doubts_about(sample, stationary=stationary, unsteady=unsteady, tested=tested)


@np.errstate(all="ignore")
def stationary_alone(sample: Sample, trend: bool, period: int | None) -> np.ndarray:
    """Whether each series of one data set is stationary by itself, as `coint` would judge it."""
    series = np.where(sample.complete, sample.series, np.nan)
    # Moments are of two series or more, so each is put before a neighbour, which plays no part.
    pairs = np.stack([series, np.roll(series, 1, 0)], 1)
    design = replace(unit_root_test(trend).design(1), seasonal=period)
    if sample.complete.sum() < design.min_observations:
        return np.zeros(len(series), bool)
    reduced = reduce_batch(pairs, design, sample.eps)
    pvalue = unit_root_pvalues(diagnose(reduced.moments).unit_root_t[0], reduced.n_obs, trend)
    return (pvalue <= STATIONARY_LEVEL) & (np.abs(drift_t(reduced.moments)[0]) <= DRIFT_T)


def with_seasons(
    method: StagedMethod, values: np.ndarray, index: Any
) -> tuple[StagedMethod, list[Message]]:
    """The method to run on these (series, time), and what to warn of."""
    if not isinstance(method, MethodWithTerms):
        return method, settle_seasons(values, index, None, None)[1]
    method.design(1).check_period(values.shape[1])

    def removes(period: int) -> bool:
        rows = np.sort((~np.isnan(values)).sum(1))[-2]  # the most that a pair can have
        needed = replace(method, seasonal=period).design(1).min_observations
        return method.assumptions.adjusted_seasons and rows >= needed

    period, notes = settle_seasons(values, index, method.seasonal, removes)
    return replace(method, seasonal=period) if period and not method.seasonal else method, notes
