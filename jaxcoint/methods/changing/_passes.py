"""A filter's forward pass and its smoother's backward pass, in blocks of rows.

Only the state at each block's start is kept, and the backward pass recomputes the rest. Every
block has one shape, so a caller that loops over them compiles once for all lengths.
"""

from collections.abc import Callable
from functools import partial
from operator import itemgetter
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxcoint.methods.changing._moves import Moves
from jaxcoint.numerics import namespace, varying

BLOCK = 64

Estimates = dict[str, Array]


class Recursion(Protocol):
    """A model as a pytree of its constants. A message carries what later rows say of a state."""

    def start(self) -> Any:
        """The state at the first row."""

    def advance(self, state: Any, move: Moves) -> Any:
        """The state one row later."""

    def filtered(self, state: Any) -> Estimates:
        """A row's estimates from the rows up to it."""

    def finish(self, state: Any) -> Any:
        """The message at the last row."""

    def retreat(self, message: Any, state: Any, move: Moves) -> Any:
        """The message for `state`, from the message for the state that `move` leads to."""

    def smoothed(self, message: Any, state: Any) -> Estimates:
        """A row's estimates from all rows."""


def _unless_skipped(step: Callable[[Any], Any], value: Any, move: Moves) -> Any:
    return jax.lax.cond(move.used, step, lambda unchanged: unchanged, value)


@jax.jit
def _forward(model: Recursion, state: Any, block: Moves) -> tuple[Any, tuple[Any, Estimates]]:
    def step(state: Any, move: Moves) -> tuple[Any, Estimates]:
        state = _unless_skipped(partial(model.advance, move=move), state, move)
        return state, model.filtered(state)

    last, estimates = jax.lax.scan(step, state, block)
    return last, (state, estimates)


@jax.jit
def _backward(model: Recursion, message: Any, block: tuple[Any, Moves]) -> tuple[Any, Estimates]:
    def replay(state: Any, move: Moves) -> tuple[Any, Any]:
        return _unless_skipped(partial(model.advance, move=move), state, move), state

    def step(message: Any, row: tuple[Any, Moves]) -> tuple[Any, Estimates]:
        state, move = row
        message = _unless_skipped(partial(model.retreat, state=state, move=move), message, move)
        return message, model.smoothed(message, state)

    first, moves = block
    _, states = jax.lax.scan(replay, first, moves)
    return jax.lax.scan(step, message, (states, moves), reverse=True)


_start = jax.jit(lambda model: model.start())
_finish = jax.jit(lambda model, state: model.finish(state))


def _scan_on_host(step: Any, carry: Any, blocks: Any, reverse: bool = False) -> tuple[Any, Any]:
    """`lax.scan` as a Python loop, with its outputs as NumPy arrays."""
    order, outputs = slice(None, None, -1 if reverse else 1), []
    for index in range(len(jax.tree.leaves(blocks)[0]))[order]:
        carry, output = step(carry, jax.tree.map(itemgetter(index), blocks))
        outputs.append(output)
    return carry, jax.tree.map(lambda *parts: np.stack(parts), *outputs[order])


def both_passes(model: Recursion, moves: Moves) -> tuple[Estimates, Estimates, Any]:
    """Each row's filtered and smoothed estimates, and the message at the last row.

    The blocks run under `lax.scan` if the moves are JAX arrays, and one by one if they are NumPy's.
    """
    length, xp = len(moves.used), namespace(moves)
    scan: Any = jax.lax.scan if xp is jnp else _scan_on_host
    # At least one skipped row is added, since a row's smoothed estimates come with the next row.
    blocks = jax.tree.map(
        lambda values: xp.pad(values, (0, BLOCK - length % BLOCK)).reshape(-1, BLOCK), moves
    )
    model = jax.tree.map(
        lambda v: varying(v, moves.dy[0]) if xp is jnp else jax.device_put(v), model
    )
    start = _start(model)
    if xp is jnp:
        start = jax.tree.map(lambda v: varying(v, moves.dy[0]), start)
    last, (starts, filtered) = scan(partial(_forward, model), start, blocks)
    message = _finish(model, last)
    _, smoothed = scan(partial(_backward, model), message, (starts, blocks), reverse=True)

    def rows(estimates: Estimates, first: int) -> Estimates:
        joined = {name: v.reshape(-1, *v.shape[2:]) for name, v in estimates.items()}
        return {name: values[first : first + length] for name, values in joined.items()}

    return rows(filtered, 0), rows(smoothed, 1), jax.tree.map(xp.asarray, message)
