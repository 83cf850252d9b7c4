"""Posterior means of the relation, from a quadrature over e = 1 - rho."""

from typing import NamedTuple, TypeVar

import jax
from jaxtyping import Array, Float

from jaxcoint.data import Moments, slope_scale, to_relation
from jaxcoint.methods._given_rho import GivenRho
from jaxcoint.methods._records import Estimates, from_slopes
from jaxcoint.numerics import (
    exp,
    largest,
    log,
    materialise,
    namespace,
    outer,
    product,
    total,
)

Means = TypeVar("Means")


class Averages(NamedTuple):
    """Posterior means in working coordinates, for the spread w_Y - slope'w_X - alpha."""

    e: Float[Array, "*batch"]
    alpha: Float[Array, "*batch"]
    slope: Float[Array, "regressors *batch"]
    slope_slope: Float[Array, "regressors regressors *batch"]


def conditional_averages(e: Array, posterior: GivenRho, dof: Array) -> Averages:
    """The means given e, under the Student t posterior of the slope."""
    fit, alpha = posterior.fit, posterior.mean_alpha
    covariance = fit.inverse * (fit.rss * (1 / (dof - 2)))[None, None]
    return Averages(e, alpha, fit.slope, outer(fit.slope, fit.slope) + covariance)


def mix_nodes(log_mass: Array, averages: Means) -> tuple[Array, Means]:
    """`mix` over the nodes and then over the next axis, in separate loops."""
    log_mass, averages = mix(log_mass, averages)
    return mix(log_mass, materialise(averages))


def mix(log_mass: Array, averages: Means) -> tuple[Array, Means]:
    """Sum out the first axis of `log_mass`: the log of the total, and the weighted averages."""
    log_mass = materialise(log_mass)
    top = materialise(largest(log_mass))
    mass = materialise(exp(log_mass - top[None]))
    whole = total(mass)

    def average(values: Array) -> Array:
        axis = values.ndim - mass.ndim
        weighted = values * mass[(None,) * axis]
        parts = (weighted[(slice(None),) * axis + (i,)] for i in range(len(mass)))
        return total(parts) / whole[(None,) * axis]

    return top + log(whole), jax.tree.map(average, averages)


def in_caller_units(moments: Moments, averages: Averages) -> Estimates:
    """The posterior mean of beta, alpha and rho, and beta's standard deviation."""
    xp, scale = namespace(moments), slope_scale(moments)
    beta, alpha = to_relation(moments, averages.slope, averages.alpha)
    covariance = averages.slope_slope - outer(averages.slope, averages.slope)
    variance = total((product(scale, covariance) * scale).swapaxes(0, 1))
    return from_slopes(moments._design.trend, beta, xp.sqrt(variance), alpha, 1 - averages.e)
