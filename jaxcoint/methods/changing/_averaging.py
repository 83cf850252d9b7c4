"""The drifting model's recursions: a Kalman filter for each hypothesis, and their average.

Variances are multiples of a common sigma^2 with prior 1 / sigma^2, which is integrated out.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from jaxcoint.methods.changing._belief import Belief
from jaxcoint.methods.changing._kalman import Drift, Hindsight
from jaxcoint.methods.changing._moves import Moves
from jaxcoint.methods.changing._passes import Estimates
from jaxcoint.methods.changing._shocks import Shocks
from jaxcoint.numerics import exp, log

# A move beyond this many of its recent scales has its variance raised until it is not, under
# every hypothesis alike. Otherwise a few jumps would decide between them.
_OUTLIER = 3.0


class HypothesesSoFar(NamedTuple):
    """What the rows so far say, under each hypothesis."""

    belief: Belief
    squares: Array  # the sum of squared standardised prediction errors
    log_det: Array  # the sum of their variances' logarithms
    seen: Array  # the number of moves
    shocks: Shocks


class HypothesesGivenAll(NamedTuple):
    """Each hypothesis given all rows."""

    weight: Array
    log_evidence: Array
    sigma2: Array
    hindsight: Hindsight


class Hypotheses(NamedTuple):
    """Values of the parameters, one at each position of the only axis."""

    drift: Drift
    moving: Array  # True where the variances follow recent volatility, False where constant
    averaged: Array  # True for those, equally likely at first, that make the estimates

    def start(self) -> HypothesesSoFar:
        zero = jnp.zeros_like(self.drift.rho)
        return HypothesesSoFar(self.drift.first(), zero, zero, zero.sum(), Shocks.start(zero))

    def _volatility(self, shocks: Shocks) -> Array:
        return jnp.where(self.moving, shocks.square, 1)

    def _during(self, move: Moves, shocks: Shocks) -> Drift:
        innovation, square = shocks.innovation(move)
        excess = jnp.maximum(innovation**2 / (_OUTLIER**2 * square), 1)
        return self.drift.scaled(excess * self._volatility(shocks))

    def advance(self, state: HypothesesSoFar, move: Moves) -> HypothesesSoFar:
        belief, square, variance = self._during(move, state.shocks).update(state.belief, move)
        totals = state.squares + square, state.log_det + log(variance), state.seen + 1
        return HypothesesSoFar(belief, *totals, state.shocks.after(move))

    def finish(self, state: HypothesesSoFar) -> HypothesesGivenAll:
        log_evidence = -(state.log_det + state.seen * log(state.squares)) / 2
        best = jnp.where(self.averaged, log_evidence, -jnp.inf).max()
        weight = jnp.where(self.averaged, exp(jnp.minimum(log_evidence - best, 0)), 0)
        zero, sigma2 = jnp.zeros_like(weight), state.squares / (state.seen - 2)
        hindsight = Hindsight((zero, zero), (zero, zero, zero))
        return HypothesesGivenAll(weight / weight.sum(), log_evidence, sigma2, hindsight)

    def filtered(self, state: HypothesesSoFar) -> Estimates:
        return self._average(self.finish(state), state.belief, state.shocks)

    def retreat(
        self, message: HypothesesGivenAll, state: HypothesesSoFar, move: Moves
    ) -> HypothesesGivenAll:
        drift = self._during(move, state.shocks)
        return message._replace(hindsight=drift.look_back(message.hindsight, state.belief, move))

    def smoothed(self, message: HypothesesGivenAll, state: HypothesesSoFar) -> Estimates:
        return self._average(message, message.hindsight.revise(state.belief), state.shocks)

    def _average(self, message: HypothesesGivenAll, belief: Belief, shocks: Shocks) -> Estimates:
        """The moments of the mixture over hypotheses."""
        weight, scaled = message.weight, message.weight * message.sigma2
        spread, beta = (weight * belief.spread).sum(), (weight * belief.beta).sum()
        m, b = belief.spread - spread, belief.beta - beta
        own = scaled * self.drift.stationary_var * self._volatility(shocks)
        from_x = weight * self.drift.gamma**2 * shocks.x_square / (1 - self.drift.rho**2)
        return {
            "spread": spread,
            "beta": beta,
            "spread_var": (scaled * belief.spread_var + weight * m * m).sum(),
            "covariance": (scaled * belief.covariance + weight * m * b).sum(),
            "beta_var": (scaled * belief.beta_var + weight * b * b).sum(),
            "stationary_var": (own + from_x).sum(),
        }
