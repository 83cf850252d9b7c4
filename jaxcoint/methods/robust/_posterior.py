"""The robust test's posterior given cointegration, averaged over its directions.

With another series on the left, the relation's weights c are normalised on that series, and the
hedge ratio -c_X / c_Y has no mean. A hedge ratio presumes that Y takes part, so within each
direction the posterior is weighted by c_Y^2. That is 1 with Y on the left, and elsewhere gives
the ratio a mean and a variance in closed form. Draws, and so intervals, are not weighted.
"""

from typing import NamedTuple

from jaxtyping import Array, Float

from jaxcoint.data import Moments
from jaxcoint.methods._averages import (
    Averages,
    conditional_averages,
    in_caller_units,
    mix,
    mix_nodes,
)
from jaxcoint.methods._records import Fit
from jaxcoint.methods.robust._evidence import Mixture, mixture
from jaxcoint.numerics import Matrix, apply, exp, log_total, namespace, sandwich


class Directions(NamedTuple):
    """The posterior with each series in turn on the left."""

    by_order: Float[Array, "order direction *batch"]  # the Bayes factor's log terms
    log_mass: Float[Array, "direction *batch"]  # their sums
    averages: Averages  # in the direction's own coordinates


def summarise(moments: Moments) -> Fit:
    """The log Bayes factor, the order probabilities and the posterior means."""
    model = mixture(moments)
    return combine_directions(moments, model, integrate(model))


def integrate(model: Mixture) -> Directions:
    """Sum over e, the priors and the orders."""
    e, posterior, log_mass = model.integrand()
    averages = conditional_averages(e, posterior, model.dof[None, None])
    by_order, averages = mix_nodes(log_mass, averages)
    return Directions(by_order, *mix(by_order, averages))


def combine_directions(moments: Moments, model: Mixture, found: Directions) -> Fit:
    """Sum over the directions."""
    xp = namespace(moments)
    evidence, averages = mix(found.log_mass, _normalised_on_y(found.averages, model.rotation))
    orders = exp(log_total(found.by_order.swapaxes(0, 1)) - evidence[None])
    return Fit(
        statistic=evidence,
        log_bayes_factor=evidence,
        prob_stationary=1 / (1 + exp(-evidence)),
        order_probs=xp.concatenate([xp.zeros_like(orders[:1]), orders]),
        estimates=in_caller_units(moments, averages),
    )


def _normalised_on_y(averages: Averages, rotation: Matrix) -> Averages:
    """Turn each direction's averages back, and weight them by c_Y^2."""
    xp = namespace(rotation)
    last = xp.concatenate([-averages.slope, xp.ones_like(averages.slope[:1])])
    rest = xp.concatenate([averages.slope_slope, -averages.slope[:, None]], axis=1)
    square = sandwich(rotation, xp.concatenate([rest, last[None]]))
    with_alpha = apply(rotation, xp.concatenate([-averages.slope_alpha, averages.alpha[None]]))
    weight = 1 / square[-1, -1]
    return Averages(
        averages.e,
        with_alpha[-1] * weight,
        -square[-1, :-1] * weight[None],
        -with_alpha[:-1] * weight[None],
        square[:-1, :-1] * weight[None, None],
    )
