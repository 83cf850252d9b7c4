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
from jaxcoint.methods.robust._evidence import mixture
from jaxcoint.numerics import Matrix, apply, exp, log_total, namespace, sandwich


class Posterior(NamedTuple):
    """The test's figures, and the parts of them that the adaptive test checks."""

    fit: Fit
    direction_probs: Float[Array, "direction *batch"]
    spreads: Float[
        Array, "direction series *batch"
    ]  # each one's mean weights on the working series
    at_highest_order: Float[Array, "*batch"]  # the log Bayes factor if that order were known


def summarise(moments: Moments) -> Fit:
    """The log Bayes factor, the order probabilities and the posterior means."""
    return integrate(moments).fit


def integrate(moments: Moments) -> Posterior:
    """Sum over e, the priors, the orders and the directions."""
    xp, model = namespace(moments), mixture(moments)
    e, posterior, log_mass = model.integrand()
    averages = conditional_averages(e, posterior, model.dof[None, None])
    by_order, averages = mix_nodes(log_mass, averages)
    by_direction, averages = mix(by_order, averages)
    weights = xp.concatenate([-averages.slope, xp.ones_like(averages.slope[:1])])
    spreads = apply(model.rotation, weights).swapaxes(0, 1)
    log_bayes_factor, averages = mix(by_direction, _normalised_on_y(averages, model.rotation))
    orders = exp(log_total(by_order.swapaxes(0, 1)) - log_bayes_factor[None])
    fit = Fit(
        statistic=log_bayes_factor,
        log_bayes_factor=log_bayes_factor,
        prob_stationary=1 / (1 + exp(-log_bayes_factor)),
        order_probs=xp.concatenate([xp.zeros_like(orders[:1]), orders]),
        estimates=in_caller_units(moments, averages),
    )
    highest = log_total(by_order[-1] - model.log_order_weight[-1])
    return Posterior(fit, exp(by_direction - log_bayes_factor[None]), spreads, highest)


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
