"""The adaptive test: the robust Bayes factor on weighted moments, within limits."""

from dataclasses import replace

from jaxtyping import Array

from jaxcoint.methods._records import Fit
from jaxcoint.methods.adaptive._limits import adjustment
from jaxcoint.methods.adaptive._moments import Weighted
from jaxcoint.methods.robust._evidence import mixture
from jaxcoint.methods.robust._posterior import combine_directions, integrate
from jaxcoint.numerics import materialise


def summarise(weighted: Weighted) -> Fit:
    """The robust test's results for weighted moments, with each direction's evidence limited."""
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
