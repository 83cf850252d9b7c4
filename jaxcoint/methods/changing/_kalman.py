"""The drifting model's recursions: one Kalman filter and smoother for each hypothesis.

The observation has no noise of its own, so the intercept is y - beta x - M and two states suffice.
Differencing the observation removes the intercept's flat prior exactly:

    dy_t = (rho - 1) M_{t-1} + beta_{t-1} dx_t + eps_t + xi_t + (x_t - pivot) eta_t

Its noise is correlated with that of M (eps) and beta (eta). Variances are multiples of a common
sigma^2 with prior 1 / sigma^2, which is integrated out. The backward pass is de Jong's.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from jaxcoint.kernels._elementary import exp, log
from jaxcoint.methods.changing._belief import Belief
from jaxcoint.methods.changing._moves import Moves
from jaxcoint.methods.changing._passes import Estimates


class State(NamedTuple):
    """What the rows so far say, under each hypothesis."""

    belief: Belief
    squares: Array  # the sum of squared standardised prediction errors
    log_det: Array  # the sum of their variances' logarithms
    count: Array


class Message(NamedTuple):
    """Each hypothesis given all rows, and the later rows' score and information about the state."""

    weight: Array
    log_evidence: Array
    sigma2: Array
    score: tuple[Array, Array]
    information: tuple[Array, Array, Array]


class Hypotheses(NamedTuple):
    """Parameter values, one on each position of the only axis, and which of them are averaged."""

    rho: Array
    spread_var: Array  # of eps
    intercept_var: Array  # of xi
    beta_var: Array  # of eta
    pivot: Array
    first_beta_var: Array  # about 0
    averaged: Array  # True for those, equally likely at first, that make the estimates

    def start(self) -> State:
        zero = jnp.zeros_like(self.rho)
        belief = Belief(zero, zero, self.spread_var / (1 - self.rho**2), zero, self.first_beta_var)
        return State(belief, zero, zero, zero.sum())

    def _predict(self, belief: Belief, move: Moves) -> tuple[Array, Array, Array, Array]:
        """The prediction error, its variance, and its covariances with the new M and beta."""
        pull, lever = 1 - self.rho, move.x - self.pivot
        with_spread = move.dx * belief.covariance - pull * belief.spread_var
        with_beta = move.dx * belief.beta_var - pull * belief.covariance
        noise = self.spread_var + self.intercept_var + lever**2 * self.beta_var
        return (
            move.dy + pull * belief.spread - move.dx * belief.beta,
            move.dx * with_beta - pull * with_spread + noise,
            self.rho * with_spread + self.spread_var,
            with_beta + lever * self.beta_var,
        )

    def advance(self, state: State, move: Moves) -> State:
        old = state.belief
        error, variance, with_spread, with_beta = self._predict(old, move)
        precision = 1 / variance
        belief = Belief(
            self.rho * old.spread + with_spread * error * precision,
            old.beta + with_beta * error * precision,
            self.rho**2 * old.spread_var + self.spread_var - with_spread**2 * precision,
            self.rho * old.covariance - with_spread * with_beta * precision,
            old.beta_var + self.beta_var - with_beta**2 * precision,
        )
        squares = state.squares + error**2 * precision
        return State(belief, squares, state.log_det + log(variance), state.count + 1)

    def finish(self, state: State) -> Message:
        log_evidence = -(state.log_det + state.count * log(state.squares)) / 2
        best = jnp.where(self.averaged, log_evidence, -jnp.inf).max()
        weight = jnp.where(self.averaged, exp(jnp.minimum(log_evidence - best, 0)), 0)
        zero = jnp.zeros_like(weight)
        sigma2 = state.squares / (state.count - 2)
        return Message(weight / weight.sum(), log_evidence, sigma2, (zero,) * 2, (zero,) * 3)

    def filtered(self, state: State) -> Estimates:
        return self._average(self.finish(state), state.belief)

    def retreat(self, message: Message, state: State, move: Moves) -> Message:
        error, variance, with_spread, with_beta = self._predict(state.belief, move)
        precision, (nmm, nmb, nbb) = 1 / variance, message.information
        # How dy loads on the old (M, beta), and the columns of L, which takes the old state's
        # error to the new one's.
        loading = self.rho - 1, move.dx
        gain = with_spread * precision, with_beta * precision
        columns = (
            (self.rho - gain[0] * loading[0], -gain[1] * loading[0]),
            (-gain[0] * loading[1], 1 - gain[1] * loading[1]),
        )

        def score(i: int) -> Array:
            (m, b), (on_m, on_b) = columns[i], message.score
            return loading[i] * error * precision + m * on_m + b * on_b

        def information(i: int, j: int) -> Array:
            (m, b), (n, c) = columns[i], columns[j]
            later = m * n * nmm + (m * c + b * n) * nmb + b * c * nbb
            return loading[i] * loading[j] * precision + later

        return message._replace(
            score=(score(0), score(1)),
            information=(information(0, 0), information(0, 1), information(1, 1)),
        )

    def smoothed(self, message: Message, state: State) -> Estimates:
        old, (on_m, on_b), (nmm, nmb, nbb) = state.belief, message.score, message.information
        m, b = (old.spread_var, old.covariance), (old.covariance, old.beta_var)

        def explained(u: tuple[Array, Array], v: tuple[Array, Array]) -> Array:
            return u[0] * v[0] * nmm + (u[0] * v[1] + u[1] * v[0]) * nmb + u[1] * v[1] * nbb

        belief = Belief(
            old.spread + m[0] * on_m + m[1] * on_b,
            old.beta + b[0] * on_m + b[1] * on_b,
            old.spread_var - explained(m, m),
            old.covariance - explained(m, b),
            old.beta_var - explained(b, b),
        )
        return self._average(message, belief)

    def _average(self, message: Message, belief: Belief) -> Estimates:
        """The moments of the mixture over hypotheses."""
        weight, scaled = message.weight, message.weight * message.sigma2
        spread, beta = (weight * belief.spread).sum(), (weight * belief.beta).sum()
        m, b = belief.spread - spread, belief.beta - beta
        return {
            "spread": spread,
            "beta": beta,
            "spread_var": (scaled * belief.spread_var + weight * m * m).sum(),
            "covariance": (scaled * belief.covariance + weight * m * b).sum(),
            "beta_var": (scaled * belief.beta_var + weight * b * b).sum(),
            "stationary_var": (scaled * self.spread_var / (1 - self.rho**2)).sum(),
        }
