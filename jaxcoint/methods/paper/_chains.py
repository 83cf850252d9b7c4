"""Several chains for each data set of a batch, keeping either running sums or the draws."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Int, UInt32

from jaxcoint.data import PAST, STEP, Moments
from jaxcoint.methods.paper._model import Point, units_of
from jaxcoint.methods.paper._state import AnyState
from jaxcoint.methods.paper._transition import Info, Transition
from jaxcoint.numerics import Words, multiply, threefry

# Statistics are rounded to 1 / this before they seed a data set's chains.
_SEED_RESOLUTION = 256


class Chains(NamedTuple):
    """The settings that shape the compiled program."""

    min_order: int
    heat: float
    num_chains: int
    capacity: int  # room for this many draws a chain; 0 keeps none


class Tallies(NamedTuple):
    """What a chain adds up. `values` are alpha, beta and rho less those of a central state."""

    values: Any
    squares: Any  # of beta and rho
    orders: Any  # visits to each
    tail: Any  # P(rho >= 1)
    accepted: Any  # jumps


class Run(NamedTuple):
    """The central state, any draws that were kept, and the tallies of each span of steps."""

    centre: AnyState
    draws: Any
    tallies: Tallies


def run_chains(
    moments: Moments, seed: UInt32[Array, "2"], ends: Int[Array, " spans"], chains: Chains
) -> Run:
    """Run every chain of moments with one trailing batch axis. Results are (chain, ..., batch).

    The steps up to `ends[0]` are the warm-up, and each later span gets its own tallies.
    They are measured from the centre, so that their squares lose no precision.
    """
    # One flat axis of chains gives XLA the longest loops.
    shape = chains.num_chains, len(moments._rows)
    indices = np.arange(shape[0], dtype=np.uint32).repeat(shape[1])
    copies = jax.tree.map(lambda a: jnp.tile(a, shape[0]), moments)
    results = jax.vmap(lambda i, one: _chain(i, one, seed, ends, chains), (0, -1))(indices, copies)
    return jax.tree.map(lambda a: jnp.moveaxis(a.reshape(*shape, *a.shape[1:]), 1, -1), results)


def _chain(index: Array, moments: Moments, seed: Array, ends: Array, chains: Chains) -> Run:
    """One chain. Even ones start at the higher mode and odd ones at the lower."""
    transition, units = (
        Transition.of(moments, chains.min_order, chains.heat, True),
        units_of(moments),
    )
    key, centre = threefry(_key(moments, seed), index, 0), transition.start()

    def terms(point: Point, info: Info, tail: Array) -> Tallies:
        moved = [a - b for a, b in zip(units.line(point), units.line(centre), strict=True)]
        values = [*multiply(units.to_caller, moved), point.dynamics[0] - centre.dynamics[0]]
        return Tallies(
            values=values,
            squares=[value * value for value in values[1:]],
            orders=[point.order == k for k in range(chains.min_order, moments.max_order + 1)],
            tail=tail,
            accepted=info.order_accepted if transition.jumps else info.mode_accepted,
        )

    def advance(step: Array, carry: tuple[Point, Array, Any]) -> tuple[Point, Array, Any]:
        point, kept, sums = carry
        point, info, tail = transition(key, step, point)
        if chains.capacity:
            # The warm-up writes to row 0, as the first kept draw then does.
            row = jnp.hstack(units.state(point))
            kept = jax.lax.dynamic_update_index_in_dim(kept, row, jnp.maximum(step - ends[0], 0), 0)
        return point, kept, jax.tree.map(jnp.add, sums, terms(point, info, tail))

    def span(carry: tuple[Point, Array], limits: tuple[Array, Array]) -> tuple[Any, Any]:
        point, kept, sums = jax.lax.fori_loop(*limits, advance, (*carry, zeros))
        return (point, kept), sums

    zero, mode = jnp.zeros_like(centre.sigma2), units.state(centre)
    zeros = jax.tree.map(lambda _: zero, terms(centre, Info(zero, zero, zero), zero))
    kept = jnp.zeros((chains.capacity, len(jnp.hstack(mode))), zero.dtype)
    start = transition.start(lower=index % 2 == 1), kept
    (_, kept), sums = jax.lax.scan(span, start, (jnp.append(0, ends[:-1]), ends))
    return Run(mode, kept, sums)


def _key(moments: Moments, seed: UInt32[Array, "2"]) -> Words:
    """A key made from the seed and the data, so that it does not depend on a place in a batch.

    The statistics used do not change when a series is rescaled or, with an intercept, shifted.
    """
    gram, design = moments._gram, moments._design
    past, step = design.positions[PAST], design.positions[STEP]
    scale = jnp.sqrt(jnp.diag(gram))
    with_y = (gram[step[-1]] / (scale * scale[step[-1]]))[np.array([past[0], past[-1], step[0]])]
    sizes = scale[np.array([step[0], step[-1], design.constant])]
    statistics = jnp.concatenate([with_y, jnp.log(sizes)])
    words = jnp.round(statistics * _SEED_RESOLUTION).astype(jnp.int32).astype(jnp.uint32)
    start = seed[0], seed[1]
    return jax.lax.scan(
        lambda key, pair: (threefry(key, *pair), None), start, words.reshape(-1, 2)
    )[0]
