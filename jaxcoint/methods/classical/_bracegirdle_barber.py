"""Bracegirdle and Barber's (2012) partially Bayesian test, fitted by EM.

The residual R is AR(1) with phi uniform on (-1, 1). In terms of the reversion e = 1 - phi its
innovation is dR_t + e R_{t-1}, so everything follows from the moments of differences and levels.
"""

import math
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxcoint._errors import check_count
from jaxcoint.data import Design, Observations, Rows, series_rows
from jaxcoint.methods._base import option
from jaxcoint.methods._records import Estimates, Fit
from jaxcoint.methods._staged import StagedMethod
from jaxcoint.methods._traits import Stage
from jaxcoint.methods.classical._least_squares import check_observations, orthogonalise
from jaxcoint.numerics import Kernel, gram_of, regress

Scalar = Float[Array, ""]

# The E-step ignores reversions whose log density is this far below its peak.
_LOG_DENSITY_RANGE = 36.0
_MAX_EM_STEPS = 10_000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


class BracegirdleBarberResult(NamedTuple):
    """The log likelihood ratio, high when the series are cointegrated, and the fit behind it.

    `log_likelihood` is the stationary model's, with phi integrated out, and `rho` is the
    posterior mean of phi.
    """

    statistic: Scalar
    log_likelihood: Scalar
    rho: Scalar


class Reversion(NamedTuple):
    """The posterior of e: its mode, first two moments, and mass relative to its peak density."""

    mode: Scalar
    mean: Scalar
    mean_square: Scalar
    width: Scalar


def truncated_normal(centre: Scalar, scale: Scalar) -> Reversion:
    """Summarise N(centre, scale^2) truncated to (0, 2).

    The closed forms cancel catastrophically when the interval lies far in a tail. A Gauss rule
    over the part of the interval that holds the mass is accurate everywhere.
    """
    mode = jnp.clip(centre, 0, 2)
    tail = (mode - centre) / scale
    depth = 2 * _LOG_DENSITY_RANGE
    reach = scale * depth / (jnp.sqrt(tail**2 + depth) + jnp.abs(tail))
    below, above = jnp.minimum(reach, mode), jnp.minimum(reach, 2 - mode)
    half = (above + below) / 2
    offset = half * jnp.asarray(_NODES + 1, centre.dtype) - below
    z = offset / scale
    mass = jnp.asarray(_WEIGHTS, centre.dtype) * jnp.exp(-z * (z / 2 + tail))
    total, value = mass.sum(), mode + offset
    return Reversion(
        mode, jnp.sum(mass * value) / total, jnp.sum(mass * value**2) / total, half * total
    )


def bracegirdle_barber(
    y: Float[ArrayLike, " time"], x: Float[ArrayLike, "time ..."], *, num_steps: int = 20
) -> BracegirdleBarberResult:
    """Compare a stationary AR(1) residual with a random walk, on one data set.

    The intercept, slopes and variance are point estimates, by EM from least squares, and the
    likelihood is conditional on the first observation. The random walk has the same residuals
    and its own variance. Constant, exactly collinear or non-finite series give NaN.

    Args:
        y: Shape (T,).
        x: Shape (T,) or (T, regressors).
        num_steps: EM steps. The number is fixed, so a batch never waits for its slowest member.
    """
    check_count("num_steps", num_steps, 0)
    rows = series_rows(y, x)
    size, count = len(rows) + 1, len(rows[0]) - 1
    check_observations(count + 1, size + 2, "Bracegirdle and Barber's test")

    # R_t = weights . (1, x_t, least-squares residual), and the last weight is 1.
    basis = [jnp.ones_like(rows[0]), *orthogonalise(rows)]
    moments = gram_of([jnp.diff(row) for row in basis] + [row[:-1] for row in basis])
    changes, cross, levels = moments[:size, :size], moments[:size, size:], moments[size:, size:]
    blocks = (changes, cross + cross.T, levels)

    def sums_of_squares(weights: Array) -> list[Array]:
        """(a, b, c) such that the innovations' sum of squares is a + b e + c e^2."""
        return [jnp.sum(block * jnp.outer(weights, weights)) for block in blocks]

    def expect(weights: Array, variance: Array) -> Reversion:
        _, b, c = sums_of_squares(weights)
        return truncated_normal(-b / (2 * c), jnp.sqrt(variance / c))

    def maximise(reversion: Reversion) -> tuple[Array, Array]:
        expected = blocks[0] + reversion.mean * blocks[1] + reversion.mean_square * blocks[2]
        line = regress(expected)
        return jnp.append(-line.slope, start[-1]), line.rss / count

    start = jnp.zeros(size, moments.dtype).at[-1].set(1)
    a, b, c = sums_of_squares(start)
    fit = (start, (a - b**2 / (4 * c)) / count)
    weights, variance = jax.lax.fori_loop(0, num_steps, lambda _, fit: maximise(expect(*fit)), fit)

    a, b, c = sums_of_squares(weights)
    reversion = expect(weights, variance)
    least = a + reversion.mode * (b + reversion.mode * c)
    stationary = jnp.log(reversion.width / 2) - least / (2 * variance)
    ratio = stationary + count / 2 * (1 + jnp.log(a / (count * variance)))
    log_likelihood = stationary - count / 2 * jnp.log(2 * math.pi * variance)
    return BracegirdleBarberResult(ratio, log_likelihood, 1 - reversion.mean)


def _fit(num_steps: int, rows: Rows) -> Fit:
    data = rows.observations()
    statistic = bracegirdle_barber(data.y, data.x, num_steps=num_steps).statistic
    unknown = jnp.nan * data.x[0]
    estimates = Estimates(beta=unknown, beta_sd=unknown, intercept=unknown[0], rho=unknown[0])
    return Fit.without_posterior(statistic, estimates, 1)


class BracegirdleBarber(StagedMethod):
    """Bracegirdle and Barber's test as a method. Its statistic is the log likelihood ratio."""

    name: ClassVar[str] = "bracegirdle-barber"

    num_steps: int = option(20)

    def __check_init__(self) -> None:
        check_count("num_steps", self.num_steps, 0, _MAX_EM_STEPS)

    def statistic(self, reduced: Observations) -> Float[Array, ""]:
        """The log likelihood ratio."""
        return bracegirdle_barber(reduced.y, reduced.x, num_steps=self.num_steps).statistic

    def design(self, num_regressors: int) -> Design:
        return Design(num_regressors, 1)

    def row_stage(self) -> Stage:
        return Stage(Kernel(_fit, self.num_steps), light=True, single=True)

    def critical_value(self, length: int, num_regressors: int, level: float) -> float:
        """Its authors give none."""
        return math.nan
