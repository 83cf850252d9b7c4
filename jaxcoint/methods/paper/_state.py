"""A point of the paper's posterior, as callers hold it."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jaxcoint.data import Moments, check_single
from jaxcoint.numerics import varying


class State(NamedTuple):
    """A point of the posterior, in the units of the caller's data.

    `xi` has max_order - 1 entries, and is 0 beyond the first order - 1. At order 0, rho is 0.
    """

    beta: Float[Array, " regressors"]
    intercept: Float[Array, ""]
    rho: Float[Array, ""]
    xi: Float[Array, " max_order-1"]
    sigma2: Float[Array, ""]
    order: Int[Array, ""]

    @property
    def position(self) -> "State":
        """The state itself, under the name that BlackJAX code looks for."""
        return self


class TrendState(NamedTuple):
    """A `State` of the model with a trend, whose residual is also less `trend_slope` t."""

    beta: Float[Array, " regressors"]
    intercept: Float[Array, ""]
    rho: Float[Array, ""]
    xi: Float[Array, " max_order-1"]
    sigma2: Float[Array, ""]
    order: Int[Array, ""]
    trend_slope: Float[Array, ""]

    @property
    def position(self) -> "TrendState":
        """The state itself, under the name that BlackJAX code looks for."""
        return self


AnyState = State | TrendState


def as_state(moments: Moments, state: AnyState) -> AnyState:
    """The state in the moments' shapes and dtype, with 0 for coefficients that the model lacks."""
    check_single(moments)
    kind: Any = TrendState if moments._design.trend else State
    if not isinstance(state, kind):
        raise TypeError(
            f"expected a {kind.__name__}, as from a sampler's init, not {type(state).__name__}"
        )
    shapes = {"beta": (moments.num_regressors,), "xi": (moments.max_order - 1,)}

    def field(name: str, value: Any) -> Array:
        array = jnp.asarray(value, jnp.int32 if name == "order" else moments._gram.dtype)
        shape = shapes.get(name, ())
        if array.size != math.prod(shape):
            raise ValueError(
                f"{name} has shape {array.shape}; it must be {shape}, with jax.vmap for a batch"
            )
        return varying(array.reshape(shape), moments._rows)

    state = kind(*map(field, kind._fields, state))
    active = jnp.arange(moments.max_order, dtype=jnp.int32) < state.order
    return state._replace(
        intercept=state.intercept if moments.intercept else jnp.zeros_like(state.intercept),
        rho=jnp.where(active[0], state.rho, 0),
        xi=jnp.where(active[1:], state.xi, 0),
    )
