"""Posterior means of the relation, from a quadrature over e = 1 - rho."""

from typing import NamedTuple

from jaxtyping import Array, Float

from jaxcoint.kernels._arrays import largest, materialise, namespace, total
from jaxcoint.kernels._elementary import exp, log
from jaxcoint.kernels._linalg import apply, outer, product
from jaxcoint.kernels._moments import Moments, slope_scale, to_relation
from jaxcoint.kernels._spread import GivenRho


class Averages(NamedTuple):
    """Posterior means in working coordinates, for the spread w_Y - slope'w_X - level."""

    e: Float[Array, "*batch"]
    level: Float[Array, "*batch"]
    slope: Float[Array, "regressors *batch"]
    slope_level: Float[Array, "regressors *batch"]
    slope_slope: Float[Array, "regressors regressors *batch"]


def conditional_averages(e: Array, posterior: GivenRho, dof: Array) -> Averages:
    """The means given e, under the Student t posterior of the slope."""
    fit, level = posterior.fit, posterior.mean_level
    covariance = fit.inverse * (fit.rss * (1 / (dof - 2)))[None, None]
    slope_level = fit.slope * level[None] - apply(covariance, posterior.level[:-1])
    return Averages(e, level, fit.slope, slope_level, outer(fit.slope, fit.slope) + covariance)


def mix_nodes(log_mass: Array, averages: Averages) -> tuple[Array, Averages]:
    """`mix` over the nodes and then over the next axis, in separate loops."""
    log_mass, averages = mix(log_mass, averages)
    return mix(log_mass, materialise(averages))


def mix(log_mass: Array, averages: Averages) -> tuple[Array, Averages]:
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

    return top + log(whole), Averages(*map(average, averages))


def in_caller_units(moments: Moments, averages: Averages) -> dict[str, Array]:
    """The posterior mean of beta, alpha and rho, and beta's standard deviation."""
    xp, scale = namespace(moments), slope_scale(moments)
    beta, alpha = to_relation(moments, averages.slope, averages.level)
    covariance = averages.slope_slope - outer(averages.slope, averages.slope)
    variance = total((product(scale, covariance) * scale).swapaxes(0, 1))
    return {"beta": beta, "beta_sd": xp.sqrt(variance), "intercept": alpha, "rho": 1 - averages.e}
