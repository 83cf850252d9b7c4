"""How y's next move is distributed when nothing pulls it, from past moves alone.

    dy_t = m_t + b_t dx_t + s_t e_t,    e_t Student t

The trend m, the slope b and the scale s follow the data, as in a score-driven GARCH model. A slope
that is free of the hedge ratio is what allows x's moves to be correlated with the spread's. Without
the trend, a steady climb would pass for a pull towards a distant mean.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxcoint.methods.changing._moves import WARM_UP, Moves

# Degrees of freedom. Daily returns have 4 to 6 once their volatility is allowed for; 7 keeps most
# of that resistance and costs Gaussian data little. An odd number makes the density a whole power.
TAIL = 7
# Rows over which each is averaged. Volatility changes within weeks, and a slope over years.
_SCALE_MEMORY, _SLOPE_MEMORY = 30, 250
# Most pairs have no trend, so its estimate is shrunk: by half at this many standard errors.
_TREND_ERRORS = 3
# In the warm-up's units. It keeps the scale positive through a stretch of exactly tied moves.
_LEAST_SQUARE = 1e-8


class Shocks(NamedTuple):
    """The running estimates, in the warm-up's units."""

    mean: Array  # of dy - slope dx
    slope: Array
    square: Array  # s squared
    x_square: Array  # the mean square of dx
    x_sum: Array  # the discounted sum of dx squared over s squared: the slope's precision
    seen: Array  # the number of moves

    @classmethod
    def start(cls, like: Array) -> "Shocks":
        """What the warm-up found, at half its weight, since its rows are about to be read again."""
        one = jnp.ones((), like.dtype)
        return cls(0 * one, 0 * one, one, one, WARM_UP / 2 * one, WARM_UP / 2 * one)

    @property
    def trend(self) -> Array:
        """The mean, shrunk towards 0 unless it is clear."""
        evidence = self.mean**2 * jnp.minimum(self.seen, _SLOPE_MEMORY)
        return self.mean * evidence / (evidence + _TREND_ERRORS**2 * self.square)

    def innovation(self, move: Moves) -> tuple[Array, Array]:
        """The move of y that the trend and x's leave unexplained, and its squared scale."""
        error = move.dy - self.trend - self.slope * move.dx
        return error, self.square + move.dx**2 / self.x_sum

    def after(self, move: Moves) -> "Shocks":
        """The estimates once this move is seen. An outlier counts little, a stale price not."""
        error, square = self.innovation(move)
        weight = (TAIL + 1) / (TAIL + error**2 / square)
        seen = self.seen + 1
        fast, slow = (1 / jnp.minimum(seen, rows) for rows in (_SCALE_MEMORY, _SLOPE_MEMORY))
        x_sum = self.x_sum * (1 - 1 / _SLOPE_MEMORY) + weight * move.dx**2 / self.square
        scaled = self.square * (1 + fast * (weight * error**2 / square - 1))
        later = Shocks(
            self.mean + slow * weight * (error + self.trend - self.mean),
            self.slope + weight * move.dx * error / (self.square * x_sum),
            jnp.maximum(scaled, _LEAST_SQUARE),
            jnp.maximum(self.x_square + slow * (move.dx**2 - self.x_square), _LEAST_SQUARE),
            jnp.maximum(x_sum, _LEAST_SQUARE),
            seen,
        )
        return jax.tree.map(lambda old, new: jnp.where(move.stale, old, new), self, later)


def density(error: Array, square: Array) -> Array:
    """Student's density at this squared scale, up to a constant."""
    return (square / (square + error**2 / TAIL)) ** ((TAIL + 1) // 2) / jnp.sqrt(square)
