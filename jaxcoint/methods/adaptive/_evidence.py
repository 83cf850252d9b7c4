"""The adaptive test: the robust Bayes factor on weighted moments, within limits."""

from dataclasses import replace

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxcoint.data import Design, Observations, moments_of, without_seasons
from jaxcoint.methods._records import Fit
from jaxcoint.methods.adaptive._limits import adjustment
from jaxcoint.methods.adaptive._moments import Weighted, weighted_moments
from jaxcoint.methods.robust._evidence import mixture
from jaxcoint.methods.robust._posterior import combine_directions, integrate
from jaxcoint.numerics import materialise


def summarise(weighted: Weighted) -> Fit:
    """The robust test's figures for weighted moments, with each direction's evidence limited."""
    model = mixture(weighted.moments)
    found = integrate(model)
    change = materialise(adjustment(weighted, model, found))
    found = found._replace(by_order=found.by_order + change[None], log_mass=found.log_mass + change)
    fit = combine_directions(weighted.moments, model, found)
    rho = full_pull(fit.estimates.rho, weighted.response)
    return replace(fit, estimates=replace(fit.estimates, rho=rho))


def full_pull(rho: Array, response: Array) -> Array:
    """rho with its rate of decay divided by the share that the weights let through."""
    return rho ** (1 / response)


@jax.jit(static_argnums=(1, 3))
def weigh_observations(data: Observations, design: Design, skew: float, many: bool) -> Weighted:
    """The weighted moments of one data set with no padding."""
    moments, z = (
        moments_of(data.y, data.x, design, data.time, many),
        jnp.vstack([data.x.T, data.y[None]]),
    )
    with jax.default_matmul_precision("highest"):
        z = design.with_time(without_seasons(z, data.time, design), data.time)
        return weighted_moments(z, data.mask, moments, skew, many)
