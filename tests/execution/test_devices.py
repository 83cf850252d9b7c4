import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np

from jaxcoint.execution import _blocks, map_blocks


def test_any_batch_size_runs_one_float64_program():
    traces = []

    def kernel(batch, scale):
        traces.append(batch["a"].shape)
        return {"sum": scale * batch["a"].sum(0), "pair": batch["a"][:2] * batch["b"]}

    for size in (1, 11, 12, 13, 100):
        a, b = np.random.default_rng(size).standard_normal((2, 3, size))
        found = map_blocks(kernel, {"a": a, "b": b[0]}, np.array(2.0), block=4, blocks_per_call=3)
        np.testing.assert_allclose(found["sum"], 2 * a.sum(0), 1e-12)
        np.testing.assert_allclose(found["pair"], a[:2] * b[0], 1e-12)
    assert traces == [(3, 4)]


def test_a_batch_on_the_first_axis():
    a = np.random.default_rng(0).standard_normal((21, 3))
    found = map_blocks(lambda rows: rows.T * 2, a, block=4, blocks_per_call=3, axis=0)
    np.testing.assert_array_equal(found, 2 * a.T)


SETTINGS = """
import jax, numpy as np, jaxcoint
from jaxcoint.execution import _blocks

def run():
    y, x = np.random.default_rng(0).standard_normal((2, 60)).cumsum(1)
    swept = jaxcoint.simulation.roc_sweep("drift", 30, lambda y, x: y @ x, 8)
    chains = jaxcoint.coint(y, x, method="gibbs", order=1, num_samples=40, num_chains=2)
    return [*swept.statistics("drift", 30).iloc[:, 0], chains.rho]

used, build = [], _blocks._build
_blocks._build = lambda *given: used.append(given[1].devices) or build(*given)
expected, second = run(), jax.devices()[1]
assert any(len(devices) == 2 for devices in used)
used.clear()
jax.config.update("jax_threefry_partitionable", False)
jax.config.update("jax_default_prng_impl", "rbg")
jax.config.update("jax_numpy_rank_promotion", "raise")
jax.config.update("jax_numpy_dtype_promotion", "strict")
jax.config.update("jax_debug_nans", True)
jax.config.update("jax_transfer_guard", "disallow")
with jax.set_mesh(jax.make_mesh((2,), ("mine",))), jax.default_device(second):
    np.testing.assert_allclose(run(), expected, 1e-12)
assert set(used) == {(second,)}, used
assert not jax.config.jax_threefry_partitionable
"""


def test_the_callers_settings_change_nothing_but_the_device():
    environment = {**os.environ, "JAX_NUM_CPU_DEVICES": "2", "JAX_PLATFORMS": "cpu"}
    subprocess.run([sys.executable, "-W", "ignore", "-c", SETTINGS], env=environment, check=True)


def test_two_programs_compile_side_by_side_and_each_only_once(monkeypatch):
    built, build, together = [], _blocks._build, Barrier(2, timeout=120)

    def watched(kernel, *rest):
        built.append(kernel)
        together.wait()
        return build(kernel, *rest)

    monkeypatch.setattr(_blocks, "_build", watched)
    kernels = [lambda a: a + 1, lambda a: a + 2] * 3
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(lambda kernel: map_blocks(kernel, np.zeros(2), block=2), kernels))
    assert [a[0] for a in found] == [1, 2] * 3 and len(built) == 2
