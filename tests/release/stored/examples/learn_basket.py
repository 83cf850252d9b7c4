"""Learn a long-only basket that tracks a target, by climbing the Bayes factor with Optax.

The maximised Bayes factor is no longer a valid test, so the basket is judged on later rows.
"""

import jax
import jax.numpy as jnp
import numpy as np
import optax

import jaxcoint

rng = np.random.default_rng(0)
assets = rng.standard_normal((1000, 4)).cumsum(0)
target = assets @ [0.5, 0.3, 0.2, 0.0] + 0.5 * rng.standard_normal(1000)


def loss(logits: jax.Array) -> jax.Array:
    basket = jnp.asarray(assets[:600]) @ jax.nn.softmax(logits)
    return -jaxcoint.log_bayes_factor(jaxcoint.lag_moments(target[:600], basket, max_order=2))


@jax.jit
def step(logits: jax.Array, state: optax.OptState) -> tuple[jax.Array, optax.OptState]:
    update, state = optimiser.update(jax.grad(loss)(logits), state)
    return logits + update, state


optimiser, logits = optax.adam(0.1), jnp.zeros(4)
state = optimiser.init(logits)
for _ in range(300):
    logits, state = step(logits, state)

weights = np.asarray(jax.nn.softmax(logits), float)
print("weights:", weights.round(2))
print("held out:", repr(jaxcoint.coint(target[600:], assets[600:] @ weights)))
