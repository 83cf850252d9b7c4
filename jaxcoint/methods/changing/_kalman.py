"""The drifting model's Kalman filter and smoother, elementwise over values of its parameters.

The observation has no noise of its own, so the intercept is y - beta x - M and two states suffice.
Differencing the observation removes the intercept's flat prior exactly:

    dy_t = (rho - 1) M_{t-1} + (beta_{t-1} + gamma) dx_t + eps_t + xi_t + (x_t - pivot) eta_t

Its noise is correlated with that of M (eps) and beta (eta). The smoother is de Jong's.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from jaxcoint.methods.changing._belief import Belief
from jaxcoint.methods.changing._moves import Moves

_Vector = tuple[Array, Array]  # for M and for beta


class Hindsight(NamedTuple):
    """The later rows' score and information about a row's (M, beta)."""

    score: _Vector
    information: tuple[Array, Array, Array]  # MM, M beta, beta beta

    def between(self, u: _Vector, v: _Vector) -> Array:
        """u' information v."""
        mm, mb, bb = self.information
        return u[0] * v[0] * mm + (u[0] * v[1] + u[1] * v[0]) * mb + u[1] * v[1] * bb

    def along(self, u: _Vector) -> Array:
        """u' score."""
        return u[0] * self.score[0] + u[1] * self.score[1]

    def revise(self, belief: Belief) -> Belief:
        """The belief given all rows, from the belief given the rows so far."""
        m, b = (belief.spread_var, belief.covariance), (belief.covariance, belief.beta_var)
        return Belief(
            belief.spread + self.along(m),
            belief.beta + self.along(b),
            belief.spread_var - self.between(m, m),
            belief.covariance - self.between(m, b),
            belief.beta_var - self.between(b, b),
        )


class Drift(NamedTuple):
    """The parameters."""

    rho: Array
    spread_var: Array  # of eps
    intercept_var: Array  # of xi
    beta_var: Array  # of eta
    pivot: Array
    first_beta_var: Array  # about 0
    gamma: Array  # how far a move of x moves M

    @property
    def stationary_var(self) -> Array:
        """The variance of M, less what x's moves add."""
        return self.spread_var / (1 - self.rho**2)

    def scaled(self, factor: Array) -> "Drift":
        """The parameters for a row whose shocks have `factor` times the usual variance."""
        names = "spread_var", "intercept_var", "beta_var"
        return self._replace(**{name: factor * getattr(self, name) for name in names})

    def first(self) -> Belief:
        """The belief at the first row."""
        zero = jnp.zeros_like(self.rho)
        return Belief(zero, zero, self.stationary_var, zero, self.first_beta_var)

    def _predict(self, belief: Belief, move: Moves) -> tuple[Array, Array, Array, Array]:
        """The prediction error, its variance, and its covariances with the new M and beta."""
        pull, lever = 1 - self.rho, move.x - self.pivot
        with_spread = move.dx * belief.covariance - pull * belief.spread_var
        with_beta = move.dx * belief.beta_var - pull * belief.covariance
        noise = self.spread_var + self.intercept_var + lever**2 * self.beta_var
        return (
            move.dy + pull * belief.spread - move.dx * (belief.beta + self.gamma),
            move.dx * with_beta - pull * with_spread + noise,
            self.rho * with_spread + self.spread_var,
            with_beta + lever * self.beta_var,
        )

    def update(self, old: Belief, move: Moves) -> tuple[Belief, Array, Array]:
        """The next row's belief, its squared standardised error, and the error's variance."""
        error, variance, with_spread, with_beta = self._predict(old, move)
        precision = 1 / variance
        belief = Belief(
            self.rho * old.spread + self.gamma * move.dx + with_spread * error * precision,
            old.beta + with_beta * error * precision,
            self.rho**2 * old.spread_var + self.spread_var - with_spread**2 * precision,
            self.rho * old.covariance - with_spread * with_beta * precision,
            old.beta_var + self.beta_var - with_beta**2 * precision,
        )
        return belief, error**2 * precision, variance

    def look_back(self, later: Hindsight, old: Belief, move: Moves) -> Hindsight:
        """The hindsight for the row before `move`, from that for the row after it."""
        error, variance, with_spread, with_beta = self._predict(old, move)
        precision = 1 / variance
        # How dy loads on the old M and beta, and how an error in each reaches the new state.
        on_m, on_b = self.rho - 1, move.dx
        gain = with_spread * precision, with_beta * precision
        m = self.rho - gain[0] * on_m, -gain[1] * on_m
        b = -gain[0] * on_b, 1 - gain[1] * on_b
        return Hindsight(
            (on_m * error * precision + later.along(m), on_b * error * precision + later.along(b)),
            (
                on_m * on_m * precision + later.between(m, m),
                on_m * on_b * precision + later.between(m, b),
                on_b * on_b * precision + later.between(b, b),
            ),
        )
