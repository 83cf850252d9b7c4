"""Many independent chains, so that the scatter between them is the Monte Carlo error."""

import jax
import jax.numpy as jnp
import numpy as np

from jaxcoint.kernels import gibbs, rjmcmc

# A correct sampler exceeds this many standard errors in about one comparison in 100,000.
BOUND = 4.6
CHAINS, WARMUP, SWEEPS = 128, 200, 700


@jax.jit(static_argnames=("min_order", "heat", "mode_jump"))
def run(moments, position=None, *, min_order=None, heat=1.0, mode_jump=True):
    """States and infos shaped (sweep, chain), from Gibbs unless `min_order` is given."""
    if min_order is None:
        sampler = gibbs(moments, mode_jump=mode_jump)
    else:
        sampler = rjmcmc(moments, min_order=min_order, heat=heat, mode_jump=mode_jump)

    def sweep(states, keys):
        states, info = jax.vmap(sampler.step)(keys, states)
        return states, (states, info)

    start = jax.tree.map(lambda a: jnp.broadcast_to(a, (CHAINS, *a.shape)), sampler.init(position))
    return jax.lax.scan(sweep, start, jax.random.split(jax.random.key(0), (SWEEPS, CHAINS)))[1]


def assert_mean(values, expected, slack=0.0):
    """Values are independent along the first axis; `slack` is the error of `expected` itself."""
    values = np.asarray(values, float)
    error = values.std(0, ddof=1) / np.sqrt(len(values))
    assert np.all(abs(values.mean(0) - expected) <= BOUND * error + slack), (
        f"{values.mean(0)} +- {error} against {expected}"
    )


def assert_posterior(chains, expected):
    """Compare with figures from quadrature, which are good to about 1e-4."""
    states, info = jax.tree.map(lambda a: np.asarray(a, float)[WARMUP:], chains)
    mean, sd = expected["beta_mean"], np.asarray(expected["beta_sd"])
    assert_mean(info.prob_stationary.mean(0), expected["prob_stationary"], 2e-4)
    assert_mean((states.rho < 1).mean(0), expected["prob_stationary"], 2e-4)
    assert_mean(((states.beta - mean) / sd).mean(0), 0, 2e-3)
    assert_mean((((states.beta - mean) / sd) ** 2).mean(0), 1, 4e-3)
    for order, probability in enumerate(expected.get("order_probs", ())):
        assert_mean((states.order == order).mean(0), probability, 2e-4)
    beyond = np.arange(2, states.xi.shape[-1] + 2) > states.order[..., None]
    assert not states.xi[beyond].any()
    assert not states.rho[states.order == 0].any()
