"""Several chains for each data set of a batch, keeping either running sums or the draws."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Int, UInt32

from jaxcoint.data import PAST, STEP, Moments
from jaxcoint.methods._traits import Runner, Stage
from jaxcoint.methods.paper._model import Point, Units, is_unrolled, units_of
from jaxcoint.methods.paper._modes import choose
from jaxcoint.methods.paper._state import AnyState
from jaxcoint.methods.paper._transition import Transition
from jaxcoint.numerics import (
    Kernel,
    Words,
    in_one_kernel,
    multiply,
    namespace,
    repeat,
    take,
    threefry,
)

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


class Prepared(NamedTuple):
    """What the chains of one data set share."""

    transition: Transition
    units: Units
    centre: Point  # the higher mode
    other: Point


def run_chains(
    chains: Chains, moments: Moments, seed: UInt32[Array, "2"], ends: Int[Array, " spans"]
) -> Run:
    """Run every chain of moments with one trailing batch axis. Results are (chain, ..., batch).

    The steps up to `ends[0]` are the warm-up, and each later span gets its own tallies.
    They are measured from the centre, so that their squares lose no precision.
    """
    # One flat axis of chains gives XLA the longest loops.
    shape = chains.num_chains, len(moments._rows)
    indices = np.arange(shape[0], dtype=np.uint32).repeat(shape[1])
    copies = jax.tree.map(lambda a: jnp.tile(a, shape[0]), moments)
    prepared, key = jax.vmap(lambda one: (_prepare(one, chains), _key(one, seed)), -1)(copies)
    centre = jax.vmap(lambda one: one.units.state(one.centre))(prepared)
    results = Run(centre, *_side_by_side(prepared, 0, key, indices, ends, chains))
    return jax.tree.map(lambda a: jnp.moveaxis(a.reshape(*shape, *a.shape[1:]), 1, -1), results)


@np.errstate(all="ignore")
def run_alone(chains: Chains, run: Runner, moments: Moments, seed: Any, ends: Any) -> Run:
    """The same for a batch of one. If its model is small, only the loop need be compiled."""
    one = take(moments, 0)
    if not is_unrolled(one._design):
        return run(
            Stage(Kernel(run_chains, chains), (seed, ends), chains=chains.num_chains), moments
        )
    prepared = _prepare(one, chains)
    leaves, structure = jax.tree.flatten(prepared)
    values, key = np.array(leaves, float)[:, None], np.array(_key(one, seed))
    loop = Stage(Kernel(_loop, structure, chains), (key, ends), chains=chains.num_chains)
    centre = jax.tree.map(
        lambda a: np.asarray(a)[None, ..., None], prepared.units.state(prepared.centre)
    )
    return Run(centre, *run(loop, values))


def _loop(structure: Any, chains: Chains, values: Array, key: Array, ends: Array) -> Any:
    """The draws and tallies for a `Prepared` whose numbers come as one column."""
    indices = np.arange(chains.num_chains, dtype=np.uint32)

    def run(values: Array, key: Array, ends: Array) -> Any:
        prepared = structure.unflatten(values[:, 0])
        return _side_by_side(prepared, None, (key[0], key[1]), indices, ends, chains)

    found = in_one_kernel(run, values, key, ends)
    return jax.tree.map(lambda a: a[..., None], found)


def _prepare(moments: Moments, chains: Chains) -> Prepared:
    transition = Transition.of(moments, chains.min_order, chains.heat, True)
    return Prepared(transition, units_of(moments), transition.start(), transition.start(True))


def _side_by_side(
    prepared: Prepared, axis: int | None, key: Words, indices: Any, ends: Array, chains: Chains
) -> tuple[Any, Tallies]:
    """The draws and the tallies, with the chain first. `axis` is the chains' in `prepared`.

    Even chains start at the higher mode and odd ones at the lower.
    """
    keys = threefry(key, indices, 0)
    start = choose(jnp.asarray(indices % 2 == 0), prepared.centre, prepared.other)
    start = start._replace(order=start.order.astype(jnp.int32))
    step = jax.jit(jax.vmap(_step, (axis, 0, None, 0)), inline=True)
    _, row, terms = step.eval_shape(prepared, keys, ends[0], start)
    zeros = jax.tree.map(lambda a: jnp.zeros(a.shape, row.dtype), terms)

    def advance(number: Array, carry: tuple[Point, Array, Any]) -> tuple[Point, Array, Any]:
        point, kept, sums = carry
        point, row, terms = step(prepared, keys, number, point)
        if chains.capacity:
            # The warm-up writes to row 0, as the first kept draw then does.
            place = jnp.maximum(number - ends[0], 0)
            kept = jax.lax.dynamic_update_index_in_dim(kept, row, place, 1)
        return point, kept, jax.tree.map(jnp.add, sums, terms)

    def span(carry: tuple[Point, Array], limits: tuple[Array, Array]) -> tuple[Any, Any]:
        point, kept, sums = jax.lax.fori_loop(*limits, advance, (*carry, zeros))
        return (point, kept), sums

    kept = jnp.zeros((len(row), chains.capacity, row.shape[1]), row.dtype)
    (_, kept), sums = jax.lax.scan(span, (start, kept), (jnp.append(0, ends[:-1]), ends))
    return kept, jax.tree.map(jnp.transpose, sums)


def _step(
    prepared: Prepared, key: Words, number: Array, point: Point
) -> tuple[Point, Array, Tallies]:
    """The next point, the same as a row of the caller's values, and what it adds to the tallies."""
    transition, units, centre, _ = prepared
    point, info, tail = transition(key, number, point)
    moved = [a - b for a, b in zip(units.line(point), units.line(centre), strict=True)]
    values = [*multiply(units.to_caller, moved), point.dynamics[0] - centre.dynamics[0]]
    terms = Tallies(
        values=values,
        squares=[value * value for value in values[1:]],
        orders=[point.order == k for k in range(transition.min_order, transition.max_order + 1)],
        tail=tail,
        accepted=info.order_accepted if transition.jumps else info.mode_accepted,
    )
    return point, jnp.hstack(units.state(point)), terms


def _key(moments: Moments, seed: UInt32[Any, "2"]) -> Words:
    """A key made from the seed and the data, so that it does not depend on a place in a batch.

    The statistics used do not change when a series is rescaled or, with an intercept, shifted.
    """
    xp, gram, design = namespace(moments), moments._gram, moments._design
    past, step = design.positions[PAST], design.positions[STEP]
    scale = xp.sqrt(xp.diag(gram))
    with_y = (gram[step[-1]] / (scale * scale[step[-1]]))[np.array([past[0], past[-1], step[0]])]
    sizes = scale[np.array([step[0], step[-1], design.constant])]
    statistics = xp.concatenate([with_y, xp.log(sizes)])
    words = xp.round(statistics * _SEED_RESOLUTION).astype(np.int32).astype(np.uint32)
    pairs = words.reshape(-1, 2)
    return repeat(lambda i, key: threefry(key, *pairs[i]), len(pairs), (seed[0], seed[1]))
