"""The Gibbs and reversible-jump samplers, in BlackJAX's two-function protocol."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import PRNGKeyArray

from jaxcoint.kernels._model import State, Units, units_of
from jaxcoint.kernels._moments import Moments, check_single
from jaxcoint.kernels._random import key_words
from jaxcoint.kernels._sweep import Info, Sweep, check_jump


class Sampler(NamedTuple):
    """`init(position=None, rng_key=None) -> State` and `step(rng_key, state) -> (State, Info)`.

    With no position, `init` starts at the higher of the posterior's two modes. A position is a
    `State`, or a mapping from some of its field names to values. The start uses no randomness.
    """

    init: Callable[..., State]
    step: Callable[[PRNGKeyArray, State], tuple[State, Info]]


def gibbs(moments: Moments, *, mode_jump: bool = True) -> Sampler:
    """The Gibbs sampler at order `moments.max_order`. Build it outside your sampling loop.

    Args:
        moments: From `lag_moments`.
        mode_jump: Whether each sweep also proposes a jump between the posterior's modes. Without
            it a sweep is faster, and a chain can stay in a false mode.
    """
    check_single(moments)
    return rjmcmc(moments, min_order=moments.max_order, mode_jump=mode_jump)


def rjmcmc(
    moments: Moments, *, min_order: int = 0, heat: float = 1.0, mode_jump: bool = True
) -> Sampler:
    """The reversible-jump sampler over orders from `min_order` to `moments.max_order`.

    Args:
        moments: From `lag_moments`.
        min_order: The smallest order; 0 is white noise.
        heat: A jump from k to k' is proposed with probability proportional to exp(-heat |k' - k|).
        mode_jump: As in `gibbs`.
    """
    check_single(moments)
    check_jump(min_order, moments.max_order, heat)
    sweep, units, start = _prepare(moments, int(min_order), float(heat), bool(mode_jump))

    def init(position: Any = None, rng_key: PRNGKeyArray | None = None) -> State:
        return start if position is None else _placed(start, position)

    def step(rng_key: PRNGKeyArray, state: State) -> tuple[State, Info]:
        return _step(sweep, units, rng_key, state, moments.intercept)

    return Sampler(init, step)


@jax.jit(static_argnums=(1, 2, 3))
def _prepare(
    moments: Moments, min_order: int, heat: float, mode_jump: bool
) -> tuple[Sweep, Units, State]:
    sweep, units = Sweep.of(moments, min_order, heat, mode_jump), units_of(moments)
    return sweep, units, units.state(sweep.start())


@jax.jit(static_argnums=4, inline=True)
def _step(
    sweep: Sweep, units: Units, key: PRNGKeyArray, state: State, intercept: bool
) -> tuple[State, Info]:
    point, info, _ = sweep(key_words(key), 0, units.point(state, intercept))
    return units.state(point), info


def _placed(start: State, position: State | Mapping[str, Any]) -> State:
    """The start with the position's fields put in, in the start's shapes and dtypes."""
    given = position._asdict() if isinstance(position, State) else position
    if not isinstance(given, Mapping) or set(given) - set(State._fields):
        raise ValueError(f"a position is a State, or a mapping with keys from {State._fields}")
    fields = start._asdict()
    for name, value in given.items():
        array = jnp.asarray(value, fields[name].dtype)
        if array.size != fields[name].size:
            raise ValueError(f"{name} has shape {array.shape}; it must be {fields[name].shape}")
        fields[name] = array.reshape(fields[name].shape)
    return State(**fields)
