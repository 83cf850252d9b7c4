"""A cheaper integral, good to three or four digits for pairs that are far from significant.

Their integrand is smooth, so it needs fewer nodes, and nearly all their weight is on a few orders.
"""

from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxcoint.data import Diagnostics, Moments, diagnose
from jaxcoint.methods._records import Fit
from jaxcoint.methods.robust._evidence import Orders, mixture, orders_of
from jaxcoint.methods.robust._posterior import combine_directions, integrate
from jaxcoint.numerics import column, exp, largest, log_total, materialise, total

_NODES, _ORDERS = 8, 3


def summarise_briefly(moments: Moments) -> tuple[Fit, Diagnostics, Array]:
    """The robust test's figures and checks, and the weight of the orders that were left out."""
    orders = orders_of(moments)
    chosen = materialise(_likeliest(orders.log_weight))

    def pick(values: Array) -> Array:
        axis = values.ndim - orders.log_weight.ndim
        parts = jnp.split(values, len(chosen), axis)
        return total(
            jnp.where(at[(None,) * axis], a, 0) for at, a in zip(chosen, parts, strict=True)
        )

    sums, lags, log_weight = materialise(jax.tree.map(pick, orders[:-1]))
    kept = log_total(log_weight)
    model = mixture(moments, Orders(sums, lags, log_weight - kept[None], orders.rotation))
    found = integrate(model, _NODES)
    by_order = jnp.stack([largest(jnp.where(at, found.by_order, -jnp.inf)) for at in chosen])
    found = found._replace(by_order=jnp.maximum(by_order, jnp.finfo(by_order.dtype).min))
    return combine_directions(moments, model, found), diagnose(moments), 1 - exp(-largest(-kept))


def _likeliest(log_weight: Array) -> Any:
    """Shaped (order, place, direction, batch): whether that order has that rank."""
    places = [
        total(
            (other >= own if j < i else other > own) * jnp.ones_like(own)
            for j, other in enumerate(log_weight)
        )
        for i, own in enumerate(log_weight)
    ]
    wanted = column(range(min(_ORDERS, len(places))), places[0])
    return jnp.stack([place[None] == wanted for place in places])
