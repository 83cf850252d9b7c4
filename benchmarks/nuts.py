"""Effective draws of rho per second for one pair, against NumPyro's NUTS on the same posterior."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxcoint
from benchmarks.measure import in_turn, peak_gb, report, seconds_of
from benchmarks.samplers import example

WARMUP, DRAWS = 500, 4000
# One call of ours is too short to time by itself.
CALLS = 10


def against_nuts() -> None:
    import numpyro
    import numpyro.distributions as dist
    from numpyro.diagnostics import effective_sample_size
    from numpyro.infer.hmc import hmc
    from numpyro.infer.util import initialize_model

    y, x = example(1000)

    def model() -> None:
        flat = dist.ImproperUniform(dist.constraints.real, (), ())
        alpha, beta, rho, xi1, xi2, log_sd = (numpyro.sample(name, flat) for name in start)
        r = y - alpha - beta * x
        mean = rho * r[2:-1] + xi1 * (r[2:-1] - r[1:-2]) + xi2 * (r[1:-2] - r[:-3])
        shocks = jnp.concatenate([r[2:3], r[3:] - mean])
        numpyro.factor("likelihood", dist.Normal(0, jnp.exp(log_sd)).log_prob(shocks).sum())

    # NUTS starts at the truth, and its whole run is one compiled program.
    start = {"alpha": 1.0, "beta": 2.0, "rho": 0.95, "xi1": -0.35, "xi2": -0.15, "log_sd": 0.0}
    with jax.enable_x64(True):
        potential = initialize_model(
            jax.random.key(0), model, init_strategy=numpyro.infer.init_to_value(values=start)
        ).potential_fn
        init, step = hmc(potential)
        state = init(jax.tree.map(jnp.float64, start), WARMUP, dense_mass=True)

        @jax.jit
        def nuts(state: Any) -> jax.Array:
            draws = jax.lax.scan(lambda s, _: (step(s), s.z["rho"]), state, length=WARMUP + DRAWS)
            return draws[1][WARMUP:]

        theirs = np.asarray(nuts(state))[None]
    their_ess = effective_sample_size(theirs)

    def their_seconds() -> float:
        with jax.enable_x64(True):
            return seconds_of(lambda: nuts(state).block_until_ready())

    for label, options in (("defaults", {}), ("256 chains", {"num_chains": 256})):

        def run(options: dict[str, int] = options) -> Any:
            return jaxcoint.coint(y, x, method="gibbs", order=3, **options)

        timing, peer = in_turn(lambda run=run: [run() for _ in range(CALLS)], their_seconds, 9)
        draws = run().draws["rho"]
        if abs(draws.mean() - theirs.mean()) > 5 * draws.std() / np.sqrt(their_ess / 2):
            raise AssertionError("the peer samples another posterior")
        rate, their_rate = CALLS * effective_sample_size(draws) / timing.seconds, their_ess / peer
        detail = f"{rate:,.0f} a second; {timing}, {peak_gb():.2f} GB; peer {their_rate:,.0f}"
        report(
            f"effective draws of rho, coint with {label} / NUTS (speed)", rate / their_rate, detail
        )
