"""The model given e = 1 - rho, where it is linear and integrates in closed form.

    dY_t + e Y_{t-1} = beta'(dX_t + e X_{t-1}) + e alpha + eps_t,    R_m ~ N(0, s2 / precision)

beta and alpha have flat priors and p(s2) = 1 / s2. Both ar1 and robust integrate this over e.
"""

from typing import Any, NamedTuple

import jax
from jaxtyping import Array, Float

from jaxcoint.kernels._arrays import namespace, total
from jaxcoint.kernels._elementary import log
from jaxcoint.kernels._linalg import Fit, Matrix, apply, log_product, outer, regress, sandwich

Vector = Float[Array, "series *batch"]


class Sums(NamedTuple):
    """The Gram matrix of (w_{t-1}, dw_t, 1), block by block, with w_m = 0."""

    count: Float[Array, "*batch"]  # type: ignore[assignment]  # hides tuple.count
    level: Vector
    step: Vector
    level_level: Matrix
    level_step: Matrix
    step_step: Matrix

    @staticmethod
    def of(gram: Matrix) -> "Sums":
        """Cut the matrix into its blocks."""
        level, step = slice(len(gram) // 2), slice(len(gram) // 2, -1)
        blocks = gram[level, level], gram[level, step], gram[step, step]
        return Sums(gram[-1, -1], gram[-1, level], gram[-1, step], *blocks)

    def expanded(self, axis: int = 0) -> "Sums":
        """With a new batch axis of length 1."""
        rank, xp = self.count.ndim, namespace(self)
        return jax.tree.map(lambda a: xp.expand_dims(a, a.ndim - rank + axis), self)

    def changed(self, change: Matrix) -> "Sums":
        """The sums for the series `change` w."""
        vectors = apply(change, self.level), apply(change, self.step)
        return Sums(self.count, *vectors, *(sandwich(change, block) for block in self[3:]))

    def without_constant(self, shrinkage: Array) -> "Sums":
        """Residuals on the constant: least squares for 1 / count, a ridge fit for less."""
        return self._less(self.count, self.level, self.step, shrinkage)

    def without_level(self, i: Any) -> "Sums":
        """Residuals on series i's lagged level."""
        row = self.level_level[i]
        return self._less(self.level[i], row, self.level_step[i], 1 / row[i])

    def without_step(self, i: Any) -> "Sums":
        """Residuals on series i's difference."""
        row = self.step_step[i]
        return self._less(self.step[i], self.level_step[:, i], row, 1 / row[i])

    def _less(self, one: Array, level: Vector, step: Vector, scale: Array) -> "Sums":
        scaled_level, scaled_step = level * scale[None], step * scale[None]
        return Sums(
            self.count - one * one * scale,
            self.level - one[None] * scaled_level,
            self.step - one[None] * scaled_step,
            self.level_level - outer(level, scaled_level),
            self.level_step - outer(level, scaled_step),
            self.step_step - outer(step, scaled_step),
        )


class GivenRho(NamedTuple):
    """The posterior of (beta, alpha, s2) given rho."""

    fit: Fit
    # Given the weights c = (-beta, 1), alpha is N(c'level, s2 level_variance).
    level: Vector
    level_variance: Float[Array, "*batch"]
    # alpha's posterior precision over that of R_m alone.
    gain: Float[Array, "*batch"]

    @property
    def mean_level(self) -> Float[Array, "*batch"]:
        """The posterior mean of alpha."""
        return self.level[-1] - total(self.level[:-1] * self.fit.slope)

    def log_likelihood(self, dof: Array, unit: Array) -> Float[Array, "*batch"]:
        """ln of (gain |X'X|)^(-1/2) (RSS / unit)^(-dof / 2), the marginal likelihood of rho.

        `unit` only shifts the result; a value near RSS keeps it small, and so precise.
        """
        volume = log_product([self.gain, *self.fit.pivots])
        return -0.5 * (volume + dof * log(self.fit.rss * (1 / unit)))


def given_rho(sums: Sums, e: Array, precision: Array | None) -> GivenRho:
    """Condition on e = 1 - rho.

    Args:
        sums: With as many batch axes as e.
        e: 1 - rho.
        precision: That of R_m, in units of 1 / s2; None for the model without an intercept.
    """
    size, cross = len(sums.step), sums.level_step + sums.level_step.swapaxes(0, 1)
    variance = 0 * e if precision is None else 1 / (precision + e * e * sums.count)

    def lift(value: Array, *indices: Any) -> Array:
        return value[tuple(None for i in indices if isinstance(i, slice))]

    def pull(i: Any) -> Array:
        return lift(e, i) * (sums.step[i] + lift(e, i) * sums.level[i])

    def filtered(i: Any, j: Any) -> Array:
        a, b = pull(i), pull(j) * lift(variance, j)
        taken = a * b if isinstance(i, int) else outer(a, b)
        w = lift(e, i, j)
        return sums.step_step[i, j] + w * (cross[i, j] + w * sums.level_level[i, j]) - taken

    gain = 1 + 0 * e if precision is None else 1 + e * e * sums.count / precision
    return GivenRho(regress(filtered, size), pull(slice(None)) * variance[None], variance, gain)
