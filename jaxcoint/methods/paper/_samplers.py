"""The Gibbs and reversible-jump samplers, in BlackJAX's two-function protocol."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import PRNGKeyArray

from jaxcoint._errors import check_count, check_flag
from jaxcoint.data import Moments, check_single
from jaxcoint.methods.paper._model import Units, units_of
from jaxcoint.methods.paper._state import AnyState, as_state
from jaxcoint.methods.paper._transition import Info, Transition, check_jump
from jaxcoint.numerics import key_words


class Sampler(NamedTuple):
    """`init(position=None, rng_key=None) -> AnyState` and `step(rng_key, state) -> (State, Info)`.

    With no position, `init` starts at the higher of the posterior's two modes. A position is a
    `State`, or a mapping from some of its field names to values. The start uses no randomness.
    """

    init: Callable[..., AnyState]
    step: Callable[[PRNGKeyArray, AnyState], tuple[AnyState, Info]]


def gibbs(moments: Moments, *, mode_jump: bool = True) -> Sampler:
    """The Gibbs sampler at order `moments.max_order`. Build it outside your sampling loop.

    Args:
        moments: From `lag_moments`.
        mode_jump: Whether each step also proposes a jump between the posterior's modes. Without
            it a step is faster, and a chain can stay in a false mode.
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
    check_flag("mode_jump", mode_jump)
    transition, units, start = _prepare(moments, int(min_order), float(heat), bool(mode_jump))

    def init(position: Any = None, rng_key: PRNGKeyArray | None = None) -> AnyState:
        return start if position is None else _placed(moments, min_order, start, position)

    def step(rng_key: PRNGKeyArray, state: AnyState) -> tuple[AnyState, Info]:
        return _step(moments, transition, units, rng_key, state)

    return Sampler(init, step)


@jax.jit(static_argnums=(1, 2, 3))
def _prepare(
    moments: Moments, min_order: int, heat: float, mode_jump: bool
) -> tuple[Transition, Units, AnyState]:
    transition, units = Transition.of(moments, min_order, heat, mode_jump), units_of(moments)
    return transition, units, units.state(transition.start())


@jax.jit(inline=True)
def _step(
    moments: Moments, transition: Transition, units: Units, key: PRNGKeyArray, state: AnyState
) -> tuple[AnyState, Info]:
    point = units.point(as_state(moments, state), moments.intercept)
    point, info, _ = transition(key_words(key), 0, point)
    return units.state(point), info


def _placed(
    moments: Moments, min_order: int, start: AnyState, position: AnyState | Mapping[str, Any]
) -> AnyState:
    """The start with the position's fields put in, in the start's shapes and dtypes."""
    given = position._asdict() if isinstance(position, AnyState) else position
    if not isinstance(given, Mapping) or set(given) - set(start._fields):
        raise ValueError(f"a position is a State, or a mapping with keys from {start._fields}")
    state = as_state(moments, start._replace(**given))
    known = {
        k: np.asarray(v)
        for k, v in given.items()
        if k in ("order", "sigma2") and not isinstance(v, jax.core.Tracer)
    }
    if "order" in known:
        check_count("order", known["order"].item(), min_order, moments.max_order)
    if known.get("sigma2", 1) <= 0:
        raise ValueError(f"sigma2 is {known['sigma2']}; give a positive variance")
    return state
