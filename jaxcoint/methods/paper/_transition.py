"""One step of the paper's samplers: Gibbs is the reversible jump with a single order allowed."""

from dataclasses import field
from numbers import Real
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from jaxcoint._errors import bad_value, check_count
from jaxcoint.data import Moments
from jaxcoint.methods.paper import _moves as moves
from jaxcoint.methods.paper._model import Model, Point, model_of
from jaxcoint.methods.paper._modes import Mode, choose, find_modes, jump_mode
from jaxcoint.numerics import Words, record, scalars

_STATIC = {"static": True}


class Info(NamedTuple):
    """What happened in a step.

    The mean of `prob_stationary`, which is P(rho < 1) given the other parameters, estimates the
    posterior probability with less noise than the share of draws with rho < 1.
    """

    order_accepted: Bool[Array, ""]
    mode_accepted: Bool[Array, ""]
    prob_stationary: Float[Array, ""]


def check_jump(min_order: int, max_order: int, heat: float) -> None:
    """Refuse settings that allow no order or no proposal."""
    check_count("min_order", min_order, 0, max_order)
    if isinstance(heat, bool) or not isinstance(heat, Real) or not 0 <= float(heat) < float("inf"):
        raise bad_value("heat", heat, "give a finite number that is 0 or more")


@record
class Transition:
    """A transition that leaves the posterior invariant, in working coordinates."""

    model: Model
    modes: tuple[Mode, Mode]
    min_order: int = field(metadata=_STATIC)
    max_order: int = field(metadata=_STATIC)
    heat: float = field(metadata=_STATIC)
    mode_jump: bool = field(metadata=_STATIC)

    @staticmethod
    def of(moments: Moments, min_order: int, heat: float, mode_jump: bool) -> "Transition":
        """Find the modes, once for all the steps."""
        model = model_of(moments)
        modes = find_modes(model, moments.max_order)
        orders = {"min_order": min_order, "max_order": moments.max_order}
        return Transition(model=model, modes=modes, heat=heat, mode_jump=mode_jump, **orders)

    @property
    def jumps(self) -> bool:
        """Whether more than one order is allowed."""
        return self.min_order < self.max_order

    def start(self, lower: Any = False) -> Point:
        """The higher of the two modes, or the lower."""
        levels, differences = (mode.point for mode in self.modes)
        in_levels = (levels.sigma2 < differences.sigma2) ^ lower
        return choose(in_levels, levels, differences)._replace(order=np.int32(self.max_order))

    def __call__(self, key: Words, stream: Any, point: Point) -> tuple[Point, Info, Array]:
        """The next point, the `Info`, and P(rho >= 1), which keeps its precision near 0."""
        model, m, size = self.model, self.max_order, len(point.line)
        jumps = self.jumps
        counts = m + size + 1 + size * self.mode_jump, 1 + 2 * jumps + 4 * self.mode_jump
        normals, uniforms = scalars(key, stream, *counts, model.count.dtype)
        mode_accepted = order_accepted = jnp.asarray(False)
        if not jumps:
            point = point._replace(order=m)

        if self.mode_jump:
            point, fit, mode_accepted = jump_mode(
                model, self.modes, point, normals[-size:], uniforms[-4:]
            )
        else:
            fit = model.autoregression(point.line)
        if jumps:
            proposal = moves.OrderProposal.of(self.min_order, m, self.heat)
            point, order_accepted = moves.jump_order(model, fit, point, proposal, uniforms[1:3])
        tail = moves.prob_nonstationary(fit, point)
        point = moves.draw_dynamics(fit, point, normals[:m])
        point, squares = moves.draw_line(model, point, normals[m : m + size])
        point = moves.draw_variance(model, point, squares, normals[m + size], uniforms[0])

        point = point._replace(order=jnp.asarray(point.order, jnp.int32))
        return point, Info(order_accepted, mode_accepted, 1 - tail), tail
