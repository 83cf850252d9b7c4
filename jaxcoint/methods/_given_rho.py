"""The model given e = 1 - rho, where it is linear and integrates in closed form.

    dY_t + e Y_{t-1} = beta'(dX_t + e X_{t-1}) + e alpha + eps_t,    R_m ~ N(0, s2 / precision)

beta and alpha have flat priors and p(s2) = 1 / s2. Both ar1 and robust integrate this over e.
"""

from typing import Any, NamedTuple

from jaxtyping import Array, Float

from jaxcoint.data import Sums, Vector
from jaxcoint.numerics import Regression, log, log_product, materialise_apart, outer, regress, total


class GivenRho(NamedTuple):
    """The posterior of (beta, alpha, s2) given rho."""

    fit: Regression
    # Given the weights c = (-beta, 1), the intercept is N(c'alpha, s2 alpha_variance).
    alpha: Vector
    alpha_variance: Float[Array, "*batch"]
    # alpha's posterior precision over that of R_m alone.
    gain: Float[Array, "*batch"]

    @property
    def mean_alpha(self) -> Float[Array, "*batch"]:
        """The posterior mean of alpha."""
        return self.alpha[-1] - total(self.alpha[:-1] * self.fit.slope)

    def log_likelihood(self, dof: Array, unit: Array) -> Float[Array, "*batch"]:
        """ln of (gain |X'X|)^(-1/2) (RSS / unit)^(-dof / 2), the marginal likelihood of rho.

        `unit` only shifts the result; a value near RSS keeps it small, and so precise.
        """
        factors, rss = materialise_apart(([self.gain, *self.fit.pivots], self.fit.rss))
        return -0.5 * (log_product(factors) + dof * log(rss * (1 / unit)))


def given_rho(sums: Sums, e: Array, precision: Array | None) -> GivenRho:
    """Condition on e = 1 - rho.

    Args:
        sums: With as many batch axes as e.
        e: 1 - rho.
        precision: That of R_m, in units of 1 / s2; None for the model without an intercept.
    """
    size, cross = len(sums.step), sums.past_step + sums.past_step.swapaxes(0, 1)
    variance = 0 * e if precision is None else 1 / (precision + e * e * sums.count)

    def lift(value: Array, *indices: Any) -> Array:
        return value[tuple(None for i in indices if isinstance(i, slice))]

    def pull(i: Any) -> Array:
        return lift(e, i) * (sums.step[i] + lift(e, i) * sums.past[i])

    def filtered(i: Any, j: Any) -> Array:
        a, b = pull(i), pull(j) * lift(variance, j)
        taken = a * b if isinstance(i, int) else outer(a, b)
        w = lift(e, i, j)
        return sums.step_step[i, j] + w * (cross[i, j] + w * sums.past_past[i, j]) - taken

    gain = 1 + 0 * e if precision is None else 1 + e * e * sums.count / precision
    return GivenRho(regress(filtered, size), pull(slice(None)) * variance[None], variance, gain)
