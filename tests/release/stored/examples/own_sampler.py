"""The Gibbs step inside a larger sampler, here one that also imputes a missing observation."""

import jax
import jax.numpy as jnp

import jaxcoint
from jaxcoint.kernels import State, draw_autoregression, draw_regression, draw_variance, log_density

MISSING = 150
y, x = jaxcoint.simulation.SCENARIOS["paper-ar1"](jax.random.key(0), 300, True)


def moments_with(value: jax.Array) -> jaxcoint.kernels.Moments:
    return jaxcoint.lag_moments(y.at[MISSING].set(value), x, max_order=1)


def sweep(carry: tuple[State, jax.Array], key: jax.Array) -> tuple[tuple, jax.Array]:
    (state, value), keys = carry, jax.random.split(key, 5)
    moments = moments_with(value)
    state = draw_autoregression(keys[0], moments, state)
    state = draw_regression(keys[1], moments, state)
    state = draw_variance(keys[2], moments, state)

    # Your own move: a Metropolis step for the missing value.
    proposal = value + 1.5 * jax.random.normal(keys[3])
    gain = log_density(moments_with(proposal), state) - log_density(moments, state)
    value = jnp.where(jnp.log(jax.random.uniform(keys[4])) < gain, proposal, value)
    return (state, value), value


guess = y[MISSING - 1]
start = jaxcoint.gibbs(moments_with(guess)).init(), guess
values = jax.lax.scan(sweep, start, jax.random.split(jax.random.key(1), 3000))[1][500:]
print(f"imputed {values.mean():.2f} +- {values.std():.2f}; the truth is {y[MISSING]:.2f}")
