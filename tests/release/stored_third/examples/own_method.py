"""A statistic of your own, with simulated p-values, a scan, a checkpoint and a ROC sweep."""

import tempfile

import jax
import jax.numpy as jnp

import jaxcoint
from jaxcoint.methods import Estimates, Observations


class VarianceRatio(jaxcoint.Method):
    """A spread that reverts moves less over `horizon` rows than its daily moves would suggest."""

    name = "variance-ratio"
    rejects_low = True

    horizon: int = 20

    def reduce(self, data: Observations) -> tuple[jax.Array, jax.Array]:
        """The least-squares line, and its residual."""
        terms = jnp.column_stack([jnp.ones_like(data.y), data.x])
        line = jnp.linalg.solve(terms.T @ terms, terms.T @ data.y)
        return line, data.y - terms @ line

    def statistic(self, reduced: tuple[jax.Array, jax.Array]) -> jax.Array:
        _, spread = reduced
        far = spread[self.horizon :] - spread[: -self.horizon]
        return jnp.mean(far**2) / (self.horizon * jnp.mean(jnp.diff(spread) ** 2))

    def estimate(self, reduced: tuple[jax.Array, jax.Array]) -> Estimates:
        line, _ = reduced
        return Estimates(intercept=line[0], beta=line[1:])


method = VarianceRatio(horizon=30)
prices = jaxcoint.simulation.simulated_market(8, 400, 2, half_life=2)
with tempfile.TemporaryDirectory() as folder:
    table = jaxcoint.scan(prices, method=method, checkpoint=folder)
print(table[["y", "x", "statistic", "pvalue", "cointegrated", "beta"]].head(4))

print(sweep := jaxcoint.simulation.roc_sweep("paper-ar1", 400, [method, "engle-granger"], 2000))
