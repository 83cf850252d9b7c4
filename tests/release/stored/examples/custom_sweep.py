"""A ROC sweep with a scenario and a test of your own, each a plain JAX function."""

import jax
import jax.numpy as jnp

from jaxcoint.simulation import roc_sweep


def lagging(key: jax.Array, length: int, cointegrated: jax.Array) -> tuple[jax.Array, jax.Array]:
    """y closes a tenth of its gap to x each step, or ignores x."""
    steps, shocks = jax.random.normal(key, (2, length))
    x, pull = steps.cumsum(), jnp.where(cointegrated, 0.1, 0.0)

    def follow(y: jax.Array, row: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        return y + pull * (row[0] - y) + row[1], y

    return jax.lax.scan(follow, 0.0, (x, shocks))[1], x


def crossings(y: jax.Array, x: jax.Array) -> jax.Array:
    """How often the least-squares residual changes sign."""
    y, x = y - y.mean(), x - x.mean()
    residual = y - (x @ y) / (x @ x) * x
    return jnp.mean(residual[1:] * residual[:-1] < 0)


result = roc_sweep(lagging, 100, ["robust", "engle-granger", crossings], num_datasets=4000)
print(result.table[["method", "auc", "auc_se", "power_at_0.05"]].to_string(index=False))
