"""The kernels inside a caller's own JAX code."""

import re

import blackjax
import chex
import jax
import numpy as np
import pytest
from jax.sharding import Mesh, PartitionSpec

from jaxcoint import kernels
from jaxcoint.kernels import gibbs, lag_moments, rjmcmc
from tests.kernels.chains import assert_mean
from tests.kernels.data import simulate
from tests.kernels.oracles_ar1 import Ar1

Y, X = simulate(0, 100, 0.8)


def every_kernel(key, y, x, max_order=2):
    moments = lag_moments(y, x, max_order)
    sampler = rjmcmc(moments)
    state = sampler.init()
    parts = "draw_autoregression", "draw_regression", "draw_variance", "jump_mode", "jump_order"
    exact = "log_bayes_factor", "ar1_log_bayes_factor", "ar1_prob_stationary", "posterior_mode"
    return (
        [getattr(kernels, name)(moments) for name in exact],
        [getattr(kernels, name)(key, moments, state) for name in parts],
        kernels.ar1_log_likelihood(moments, np.linspace(0, 1, 5)),
        kernels.log_density(moments, state),
        jax.lax.scan(lambda s, k: sampler.step(k, s), state, jax.random.split(key, 3)),
    )


def floating_dtypes(tree):
    return {leaf.dtype for leaf in jax.tree.leaves(tree) if leaf.dtype.kind == "f"}


def test_float32_stays_float32_with_x64_on():
    shapes = jax.eval_shape(every_kernel, jax.random.key(0), *np.float32([Y, X[:, 0]]))
    assert floating_dtypes(shapes) == {np.dtype("float32")}


def test_every_kernel_lowers_for_cuda_and_never_calls_the_host():
    with jax.enable_x64(False):
        export = jax.export.export(jax.jit(jax.vmap(every_kernel)), platforms=["cuda"])
        exported = export(jax.random.split(jax.random.PRNGKey(0), 1), Y[None], X[None])
    assert floating_dtypes(exported.out_avals) == {np.dtype("float32")}
    targets = set(re.findall(r"custom_call @(\w+)", exported.mlir_module()))
    assert not [target for target in targets if "callback" in target or "lapack" in target]


def test_every_kernel_passes_the_type_checks_of_shard_map():
    mesh, split = Mesh(jax.devices()[:1], "data"), PartitionSpec("data")
    mapped = jax.shard_map(jax.vmap(every_kernel), mesh=mesh, in_specs=split, out_specs=split)
    shapes = jax.eval_shape(mapped, jax.random.split(jax.random.key(0), 1), Y[None], X[None])
    assert floating_dtypes(shapes) == {np.dtype("float64")}


def test_a_sharded_batch_compiles_once_and_equals_single_calls():
    def sweeps(key, y, x):
        sampler = gibbs(lag_moments(y, x, 1, False))
        return jax.lax.scan(lambda s, k: sampler.step(k, s), sampler.init(), key)[0]

    chex.clear_trace_counter()
    devices, split = jax.devices()[:2], PartitionSpec("data")
    batch = jax.vmap(chex.assert_max_traces(sweeps, 1))
    mapped = jax.jit(
        jax.shard_map(batch, mesh=Mesh(devices, "data"), in_specs=split, out_specs=split)
    )
    for seed in range(2):
        data = [simulate(seed + i, 100, 0.8) for i in range(4)]
        keys = jax.random.split(jax.random.key(seed), (4, 3))
        found = mapped(keys, *map(np.stack, zip(*data, strict=True)))
        for i, (y, x) in enumerate(data):
            sampler = gibbs(lag_moments(y, x, 1, False))
            state = sampler.init()
            for key in keys[i]:
                state = sampler.step(key, state)[0]
            for batched, single in zip(found, state, strict=True):
                np.testing.assert_allclose(np.asarray(batched)[i], single, rtol=1e-7)


def test_every_kind_of_key():
    moments = lag_moments(Y, X, 1, False)
    state = gibbs(moments).init()

    def beta(key):
        return float(kernels.draw_regression(key, moments, state).beta[0])

    assert beta(jax.random.PRNGKey(3)) == beta(jax.random.key(3)) != beta(jax.random.key(4))
    keys = jax.random.split(jax.random.key(0, impl="rbg"), 500)
    rbg = np.array([beta(key) for key in keys])
    usual = np.array([beta(key) for key in jax.random.split(jax.random.key(0), 500)])
    assert len(set(rbg)) == 500
    assert_mean(rbg - usual, 0)


@pytest.mark.parametrize("start", ["initial_state", "initial_position"])
def test_blackjax_runs_the_sampler(start):
    sampler = gibbs(lag_moments(Y, X, 1, False))
    given = {start: sampler.init() if start == "initial_state" else {"beta": 1.0, "rho": 0.5}}
    last, (states, info) = blackjax.util.run_inference_algorithm(
        jax.random.PRNGKey(0), sampler, 20_000, **given
    )
    assert last.position.rho == states.rho[-1]
    assert info.prob_stationary.shape == (20_000,)
    assert_mean(np.reshape(states.rho, (100, -1)).mean(1), Ar1(Y, X, False).summary()["rho"])


def test_the_size_of_the_moments_is_free_of_the_length():
    short, long = (
        jax.eval_shape(lambda y: lag_moments(y, y, 3), np.zeros(length)) for length in (20, 100_000)
    )
    assert jax.tree.structure(short) == jax.tree.structure(long)
    chex.assert_trees_all_equal_shapes(short, long)
