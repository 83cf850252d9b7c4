"""Checks on a data set that a test's own statistic would hide."""

from typing import Any

import numpy as np
from jaxtyping import Array, Float

from jaxcoint.data._design import FIRST_LAG, PAST, STEP
from jaxcoint.data._moments import Moments
from jaxcoint.numerics import (
    apply,
    column,
    eliminate,
    eliminate_nested,
    largest,
    log,
    materialise,
    namespace,
    outer,
    product,
    record,
    regress,
    total,
)

# A least-squares spread of unrelated walks seems to revert by about this over n each step.
_SPURIOUS_REVERSION = 8.0


@record
class Diagnostics:
    """The statistics behind a result's status and warnings."""

    # The smallest share of any variable that the others leave unexplained.
    slack: Float[Any, "*batch"]
    # Augmented Dickey-Fuller statistics of each X, of Y, and of the least-squares spread.
    unit_root_t: Float[Any, "series+1 *batch"]
    # 1 - rho in the same regressions: the share of a gap that closes in one row.
    reversion: Float[Any, "series+1 *batch"]
    # The multiple correlation of that spread's moves with X's, and how many standard errors it is
    # from 0, allowing for the error in the slope.
    correlation: Float[Any, "*batch"]
    correlation_z: Float[Any, "*batch"]


def diagnose(moments: Moments) -> Diagnostics:
    """Look for exact relations, series that revert alone, and correlated moves."""
    xp, n, first = namespace(moments), moments._rows, moments._design.first_observed
    gram = moments._design.nonsingular(moments._gram)
    pivots = eliminate(gram, len(gram))[1]
    slack = xp.stack([pivot / gram[i, i] for i, pivot in enumerate(pivots)])
    spread = column(np.eye(len(moments._basis))[-1:], n) + 0 * moments._basis[:1]
    t, e, variance = dickey_fuller(moments, xp.concatenate([moments._basis[first:], spread]))

    steps = moments._sums.without_constant(1 / n).step_step[first:, first:]
    explained = 1 - regress(steps).rss / steps[-1, -1]
    x_steps = total(steps[i, i] for i in range(moments.num_regressors))
    reversion = xp.maximum(e[-1] - _SPURIOUS_REVERSION / n, 1 / n)
    slope_error = variance[-1] * x_steps / (n * reversion**2 * steps[-1, -1])
    noise = moments.num_regressors / n + slope_error
    return Diagnostics(
        slack=-largest(-xp.where(slack > 0, slack, 0)),
        unit_root_t=t,
        reversion=e,
        correlation=xp.sqrt(xp.abs(explained)),
        correlation_z=xp.sqrt(xp.abs(explained) / noise),
    )


def dickey_fuller(
    moments: Moments, combinations: Float[Array, "count series *batch"], detrend: bool = True
) -> tuple[Array, Array, Array]:
    """For each combination of the working series: the t statistic, 1 - rho and s2.

    The regression has a constant, and its lags are chosen by BIC. If the moments have a trend it
    has one too, unless `detrend` is False.
    """
    xp, n, design = namespace(moments), moments._rows[None, None], moments._design
    trend = int(design.trend and detrend)
    series = range(trend, design.width)
    products, sums = moments._design.blocks(moments._gram)
    weights = combinations.swapaxes(0, 1)
    half = total(products[:, i, :, :, None] * weights[i][None, None, None] for i in series)
    own = total(half[:, :, j] * weights[j][None, None] for j in series)
    means = total(sums[:, i, None] * weights[i][None] for i in series)
    gram = own - outer(means, means / n)
    if trend:
        mean_time = sums[PAST, 0][None, None] / n
        with_time = half[:, PAST, 0] - means * mean_time
        spread = products[PAST, 0, PAST, 0][None, None] - n * mean_time**2
        gram = gram - outer(with_time, with_time / spread)
    gram = materialise(gram)
    (past, cross), (_, step) = eliminate_nested(gram, 1, moments.max_order - 1)
    lags = column(np.arange(moments.max_order), n[0])
    e = -cross / past
    rss = step + e * cross
    variance = rss / (n - lags - (2 + trend))
    score = materialise(-n * log(rss / rss[:1]) - lags * log(n))
    chosen = score >= largest(score)[None]
    t = -e * xp.sqrt(past / variance)
    return tuple(total(xp.where(chosen, value, 0)) for value in (t, e, variance))


def step_autocorrelation(
    moments: Moments, combinations: Float[Array, "count series *batch"]
) -> Float[Array, "count *batch"]:
    """The lag-one correlation of each combination's moves; 0 if the moments hold no lag."""
    if moments.max_order == 1:
        return 0 * combinations[:, 0]
    products, weights = moments._design.blocks(moments._gram)[0], combinations.swapaxes(0, 1)

    def form(term: int) -> Array:
        return total(weights * apply(products[term, :, STEP][:, :, None], weights))

    return form(FIRST_LAG) / form(STEP)


def drift_t(moments: Moments) -> Float[Array, "series *batch"]:
    """Each observed series' mean step, in standard errors. With a trend it is net of that."""
    mean, variance = mean_and_variance_of_steps(moments)
    return mean * namespace(moments).sqrt(moments._rows[None] / variance)


def mean_and_variance_of_steps(moments: Moments) -> tuple[Array, Array]:
    """Of each observed series, net of any trend."""
    first = moments._design.first_observed
    sums, basis, n = moments._sums, moments._basis[first:, first:], moments._rows[None]
    mean = apply(basis, sums.step[first:]) / n
    square = total((product(basis, sums.step_step[first:, first:]) * basis).swapaxes(0, 1)) / n
    return mean, square - mean * mean
