"""The intermittent model's recursions: a hidden Markov chain with a Kalman filter in each state.

Arrays are shaped (switching rate, pull, slot). A slot holds the relations that began in one
window of rows, as two beliefs: one given that the relation is on, and one given that it is off.
Paths that meet in a state are merged by matching moments (the interacting multiple model filter),
and each new window takes over the least probable slot. The backward pass is Kim's.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxcoint.methods.changing._belief import Belief, carry, merge
from jaxcoint.methods.changing._moves import Moves
from jaxcoint.methods.changing._passes import Estimates
from jaxcoint.methods.changing._shocks import TAIL, Shocks, density

_SLOTS = 16
# The most that one row multiplies the odds of a relation. A bad tick and its correction would
# otherwise prove one that reverts at once. A real return to the mean lasts several rows.
MOST_EVIDENCE = 200
# A Student t of unit scale locates its centre as well as a Gaussian of this precision.
_INFORMATION = (TAIL + 1) / (TAIL + 3)
# Keeps quotients of vanished probabilities finite, in float32 too.
_TINY = 1e-30


class SwitchSoFar(NamedTuple):
    """What the rows so far say."""

    on: Array  # the probabilities, which sum to 1 with those of `off`
    off: Array
    if_on: Belief
    if_off: Belief
    newest: Array  # the slot that takes new relations, for each rate and pull
    age: Array  # the moves seen
    shocks: Shocks


class SwitchGivenAll(NamedTuple):
    """Given all rows: p, p E[spread], p E[beta] and p E[beta^2], where p is a state's chance."""

    on: tuple[Array, ...]
    off: tuple[Array, ...]


class _Flows(NamedTuple):
    """The probability that takes each route into the next row."""

    stays_on: Array
    resumes: Array
    begins: Array
    stays_off: Array
    stops: Array
    abandoned: Array  # leaves `off` to begin a new relation
    newest: Array


class Switching(eqx.Module):
    """The prior. `track_intermittent` states the model."""

    rate: Array  # (rates, 1, 1): the chance of a switch in one row; each is equally likely
    pull: Array  # (1, pulls, 1): 1 - phi
    pull_probs: Array  # (1, pulls, 1)
    renewal: Array  # the chance that a spell has a new relation
    spread_width: Array  # a new spread's variance, in stationary variances
    beta_width: Array  # a new beta's variance about the slope, in units of (s / sd(dx))^2
    window: int = eqx.field(static=True, default=16)  # rows whose new relations share a slot

    def start(self) -> SwitchSoFar:
        shocks = Shocks.start(self.pull)
        shape = self.rate.size, self.pull.size, _SLOTS
        first = (np.arange(_SLOTS) == 0).astype(self.pull.dtype)[None, None]
        half = jnp.broadcast_to(first * self.pull_probs / (2 * self.rate.size), shape)
        belief = Belief(*(jnp.broadcast_to(v, shape) for v in self._new_relation(shocks)))
        newest = jnp.zeros((*shape[:2], 1), jnp.int32)
        return SwitchSoFar(half, half, belief, belief, newest, jnp.zeros((), jnp.int32), shocks)

    def _new_relation(self, shocks: Shocks) -> Belief:
        zero = jnp.zeros_like(shocks.slope)
        spread_var = self.spread_width * shocks.square / (2 * self.pull)
        beta_var = self.beta_width * (shocks.square / shocks.x_square + 1 / shocks.x_sum)
        return Belief(zero, shocks.slope, spread_var, zero, beta_var)

    def _flows(self, state: SwitchSoFar) -> _Flows:
        slots = jnp.arange(_SLOTS, dtype=jnp.int32)[None, None]
        opens = state.age % self.window == 0
        newest = jax.lax.cond(
            opens,
            lambda: (state.on + state.off).argmin(-1, keepdims=True).astype(jnp.int32),
            lambda: state.newest,
        )
        on, off = (jnp.where(opens & (slots == newest), 0, p) for p in (state.on, state.off))
        abandoned = off * self.rate * self.renewal
        begins = abandoned.sum((1, 2), keepdims=True) * self.pull_probs
        return _Flows(
            stays_on=on * (1 - self.rate),
            resumes=off * self.rate * (1 - self.renewal),
            begins=jnp.where(slots == newest, begins, 0),
            stays_off=off * (1 - self.rate),
            stops=on * self.rate,
            abandoned=abandoned,
            newest=newest,
        )

    def advance(self, state: SwitchSoFar, move: Moves) -> SwitchSoFar:
        flows = self._flows(state)
        old = flows.stays_on + flows.resumes
        on, off = old + flows.begins, flows.stays_off + flows.stops
        if_on = merge(state.if_on, state.if_off, flows.resumes / (old + _TINY))
        if_on = merge(if_on, self._new_relation(state.shocks), flows.begins / (on + _TINY))
        if_off = merge(state.if_on, state.if_off, flows.stays_off / (off + _TINY))

        innovation, square = state.shocks.innovation(move)
        # A stale price says nothing about the pull, so it is scored as if there were none.
        pull = jnp.where(move.stale, 0, self.pull)
        likelihood, if_on = _observe(if_on, pull, innovation, square)
        on *= jnp.minimum(
            (likelihood + _TINY) / (density(innovation, square) + _TINY), MOST_EVIDENCE
        )
        total = (on + off).sum()
        return SwitchSoFar(
            on / total,
            off / total,
            carry(if_on, move.dy, move.dx),
            carry(if_off, move.dy, move.dx),
            flows.newest,
            state.age + 1,
            state.shocks.after(move),
        )

    def filtered(self, state: SwitchSoFar) -> Estimates:
        return self.smoothed(self.finish(state), state)

    def finish(self, state: SwitchSoFar) -> SwitchGivenAll:
        return SwitchGivenAll(_weighted(state.on, state.if_on), _weighted(state.off, state.if_off))

    def retreat(self, message: SwitchGivenAll, state: SwitchSoFar, move: Moves) -> SwitchGivenAll:
        flows = self._flows(state)

        def per_unit(later: tuple[Array, ...], arriving: Array) -> list[Array]:
            p, spread, beta, beta_square = (v / (arriving + _TINY) for v in later)
            return [p, spread - move.dy * p + move.dx * beta, beta, beta_square]

        on = per_unit(message.on, flows.stays_on + flows.resumes + flows.begins)
        off = per_unit(message.off, flows.stays_off + flows.stops)
        # An abandoned relation is seen no more, so its filtered belief is final.
        renewed = (flows.begins * on[0]).sum((1, 2), keepdims=True)
        share = flows.abandoned / (flows.abandoned.sum((1, 2), keepdims=True) + _TINY)
        ended = _weighted(share * renewed, state.if_off)
        return SwitchGivenAll(
            tuple(flows.stays_on * a + flows.stops * b for a, b in zip(on, off, strict=True)),
            tuple(
                flows.resumes * a + flows.stays_off * b + c
                for a, b, c in zip(on, off, ended, strict=True)
            ),
        )

    def smoothed(self, message: SwitchGivenAll, state: SwitchSoFar) -> Estimates:
        either = [a + b for a, b in zip(message.on, message.off, strict=True)]
        total, spread, beta, beta_square = (v.sum() for v in either)
        beta, pull_probs = beta / total, either[0].sum((0, 2)) / total
        shocks = state.shocks
        move_var = shocks.square * TAIL / (TAIL - 2) + (beta - shocks.slope) ** 2 * shocks.x_square
        return {
            "prob_cointegrated": jnp.minimum(message.on[0].sum() / total, 1),
            "spread": spread / total,
            "stationary_var": move_var * (pull_probs / (2 * self.pull.ravel())).sum(),
            "beta": beta,
            "beta_var": jnp.maximum(beta_square / total - beta**2, 0),
            "pull": jnp.exp((pull_probs * jnp.log(self.pull.ravel())).sum()),
            "half_life_probs": pull_probs,
        }


def _weighted(p: Array, belief: Belief) -> tuple[Array, ...]:
    return p, p * belief.spread, p * belief.beta, p * (belief.beta**2 + belief.beta_var)


def _observe(belief: Belief, pull: Array, innovation: Array, square: Array) -> tuple[Array, Belief]:
    """The density of innovation = -pull spread + noise, and the belief given it.

    The pull accounts for pull / 2 of a stationary spread's squared moves, so the noise has the
    rest. The update is Kalman's, with the noise inflated for an outlier as Student's t implies.
    """
    noise, doubt = square * (1 - pull / 2), pull**2 * belief.spread_var
    error = innovation + pull * belief.spread
    predictive = noise + _INFORMATION * doubt
    inflated = noise * (TAIL + error**2 / predictive) / ((TAIL + 1) * _INFORMATION)
    precision = 1 / (inflated + doubt)
    step, kept = pull * error * precision, inflated * precision
    return density(error, predictive), Belief(
        belief.spread - step * belief.spread_var,
        belief.beta - step * belief.covariance,
        belief.spread_var * kept,
        belief.covariance * kept,
        belief.beta_var - (pull * belief.covariance) ** 2 * precision,
    )
