"""Transitions per second, against the textbook sweep in JAX and the same sweep in Numba."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.signal import lfilter

import jaxcoint
from benchmarks.measure import Timing, peak_gb, report, timed
from jaxcoint.execution._compiler import compiler_options
from jaxcoint.execution._pool import usable_cores
from jaxcoint.methods.paper._transition import Transition

CHAINS, SWEEPS, LANES = 4096, 1000, 1024


def example(length: int) -> tuple[np.ndarray, np.ndarray]:
    """A cointegrated pair with an AR(3) residual."""
    steps, shocks = np.random.default_rng(0).standard_normal((2, length))
    return 1 + 2 * steps.cumsum() + lfilter([1], [1, -0.6, -0.2, -0.15], shocks), steps.cumsum()


def on_every_core(
    run: Callable[..., Any], data: Any, chains: int, lanes: int
) -> tuple[Timing, Any]:
    """Time `run(data, keys)` over blocks of chains in threads, and return the last states."""
    keys = list(jax.random.split(jax.random.key(0), (chains // lanes, lanes)))
    program, results = jax.jit(run, compiler_options=compiler_options(lanes)), []

    def block(keys: jax.Array) -> Any:
        with jax.enable_x64(True):
            return jax.device_get(program(data, keys))

    def work() -> None:
        results[:] = pool.map(block, keys) if results else map(block, keys)

    with ThreadPoolExecutor(usable_cores()) as pool:
        timing = timed(work)
    return timing, jax.tree.map(lambda *parts: np.concatenate(parts), *results)


def sweeps(step: Callable[..., Any], state: Any, keys: jax.Array, count: int) -> Any:
    """So many steps of one chain for each key, with a fresh key for every step."""

    def chain(key: jax.Array) -> Any:
        return jax.lax.scan(lambda s, k: (step(k, s), None), state, jax.random.split(key, count))[0]

    return jax.vmap(chain)(keys)


def ours(build: Callable[..., Any], moments: Any, keys: jax.Array) -> Any:
    sampler = build(moments)
    return sweeps(lambda key, state: sampler.step(key, state)[0], sampler.init(), keys, SWEEPS)


def textbook(data: tuple[jax.Array, jax.Array], keys: jax.Array, count: int) -> Any:
    """The supplement's three conditionals at order 3, each formed from the T observations."""
    y, design = data[0], jnp.stack([jnp.ones_like(data[1]), data[1]], axis=1)

    def lags(z: jax.Array) -> jax.Array:
        return jnp.stack([z[2:-1], z[2:-1] - z[1:-2], z[1:-2] - z[:-3]], axis=-1)

    def draw(key: jax.Array, x: jax.Array, target: jax.Array, s2: jax.Array) -> jax.Array:
        root = jnp.linalg.cholesky(x.T @ x)
        half = jax.scipy.linalg.solve_triangular(root, x.T @ target, lower=True)
        noise = jnp.sqrt(s2) * jax.random.normal(key, half.shape)
        return jax.scipy.linalg.solve_triangular(root.T, half + noise)

    def step(key: jax.Array, state: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        keys, (line, s2) = jax.random.split(key, 3), state
        residual = y - design @ line
        phi = draw(keys[0], lags(residual), residual[3:], s2)
        x, target = (jnp.concatenate([z[2:3], z[3:] - lags(z) @ phi]) for z in (design, y))
        line = draw(keys[1], x, target, s2)
        return line, ((target - x @ line) ** 2).sum() / jax.random.chisquare(keys[2], len(target))

    return sweeps(step, (jnp.array([1.0, 2.0]), jnp.array(1.0)), keys, count)


def check_agreement(a: np.ndarray, b: np.ndarray) -> None:
    """A peer counts only if its independent chains end in the same law."""
    for power in (1, 2):
        u, v = ((values - a.mean()) ** power for values in (a, b))
        if abs(u.mean() - v.mean()) > 5 * np.sqrt(u.var() / len(u) + v.var() / len(v)) + 1e-12:
            raise AssertionError("the peer samples another posterior")


def against_textbook() -> None:
    with jax.enable_x64(True):
        run, ns = partial(ours, jaxcoint.gibbs), {}
        for length in (1000, 100, 10_000):
            timing, state = on_every_core(
                run, jaxcoint.lag_moments(*example(length), 3), CHAINS, LANES
            )
            ns[length] = timing.seconds / (CHAINS * SWEEPS) * 1e9
            if length == 1000:
                detail, beta = f"{ns[length]:.0f} ns a step; {timing}", state.beta[:, 0]
        peer, (line, _) = on_every_core(partial(textbook, count=100), example(1000), 512, 64)
    check_agreement(beta, line[:, 1])
    slow = peer.seconds / (512 * 100) * 1e9
    report(
        "Gibbs / vmap of the O(T) step, T = 1,000 (speed)",
        slow / ns[1000],
        f"{detail}; peer {slow:,.0f} ns",
    )
    report(
        "Gibbs at T = 10,000 / at T = 100 (time)",
        ns[10_000] / ns[100],
        f"{ns[10_000]:.0f} and {ns[100]:.0f} ns",
    )


def peer_inputs(moments: Any) -> tuple[Any, ...]:
    """The same Gram matrix, modes and start, in the Numba peer's flat layout."""
    m, (products, sums) = moments.max_order, moments._design.blocks(np.asarray(moments._gram))
    order = [m - 1, *range(m - 1), m]
    p = products[order][:, :, order]
    flat = np.stack([p[:, 0, :, 0], p[:, 0, :, 1] + p[:, 1, :, 0], p[:, 1, :, 1]], axis=-1).ravel()
    sweep, upper = (
        jax.jit(lambda one: Transition.of(one, 0, 1.0, True))(moments),
        np.triu_indices(2),
    )
    modes = [
        [
            *mode.point.line,
            *np.array(mode.root)[upper],
            *np.array(mode.inverse_root)[upper],
            mode.height,
        ]
        for mode in sweep.modes
    ]
    start = np.array([*sweep.start().line, 0, sweep.start().sigma2, m])
    return flat, sums[order].ravel(), float(moments._rows), np.ravel(modes), start


def against_numba() -> None:
    from benchmarks.numba_peer import build

    seeds = np.random.default_rng(0).integers(1, 2**64, (CHAINS, 4), np.uint64)
    cases = [("Gibbs, order 3", jaxcoint.gibbs, 3), ("rjmcmc, max_order 5", jaxcoint.rjmcmc, 5)]
    for (name, sampler, order), mode_jump in ((case, j) for case in cases for j in (True, False)):
        with jax.enable_x64(True):
            moments = jaxcoint.lag_moments(*example(1000), order)
            run = partial(ours, partial(sampler, mode_jump=mode_jump))
            timing, state = on_every_core(run, moments, CHAINS, LANES)
            inputs = peer_inputs(moments)
        peer = partial(build(order, sampler is jaxcoint.rjmcmc, mode_jump), *inputs, seeds, SWEEPS)
        theirs, last = timed(peer), peer()
        check_agreement(state.rho - 1, last[:, 2])
        check_agreement(state.order.astype(float), last[:, 4])
        a, b = (t.seconds / (CHAINS * SWEEPS) * 1e9 for t in (timing, theirs))
        detail = f"{a:.0f} ns a step; {timing}, {peak_gb():.2f} GB; "
        detail += f"peer {b:.0f} ns, {theirs.cores:.1f} cores"
        report(f"{name}{'' if mode_jump else ', no mode jump'} / Numba (speed)", b / a, detail)
