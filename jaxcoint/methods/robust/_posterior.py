"""The robust test's integral, summed over the pull, the priors, the orders and the directions."""

from typing import NamedTuple

from jaxtyping import Array, Float

from jaxcoint.data import Moments
from jaxcoint.methods._averages import mix, mix_nodes
from jaxcoint.methods._records import Estimates, Fit
from jaxcoint.methods.robust._evidence import Mixture, mixture
from jaxcoint.numerics import exp, log_total, namespace


class Directions(NamedTuple):
    """The posterior with each series in turn on the left."""

    by_order: Float[Array, "order direction *batch"]  # the Bayes factor's log terms
    log_mass: Float[Array, "direction *batch"]  # their sums
    slope: Float[Array, "regressors direction *batch"]  # its mean, in the direction's coordinates


def summarise(moments: Moments, estimates: Estimates) -> Fit:
    """The log Bayes factor and the order probabilities, beside these estimates."""
    return combine_directions(integrate(mixture(moments)), estimates)


def integrate(model: Mixture) -> Directions:
    """Sum over e, the priors and the orders."""
    _, posterior, log_mass = model.integrand()
    by_order, slope = mix_nodes(log_mass, posterior.fit.slope)
    return Directions(by_order, *mix(by_order, slope))


def combine_directions(found: Directions, estimates: Estimates) -> Fit:
    """Sum over the directions."""
    xp, evidence = namespace(found), log_total(found.log_mass)
    orders = exp(log_total(found.by_order.swapaxes(0, 1)) - evidence[None])
    return Fit(
        statistic=evidence,
        log_bayes_factor=evidence,
        prob_stationary=1 / (1 + exp(-evidence)),
        order_probs=xp.concatenate([xp.zeros_like(orders[:1]), orders]),
        estimates=estimates,
    )
