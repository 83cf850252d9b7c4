import os
import subprocess
import sys
from functools import partial

import jax
import numpy as np

from jaxcoint.execution import _blocks
from jaxcoint.execution._devices import map_blocks
from jaxcoint.numerics._elementary import log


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


def test_a_stored_program_is_used_and_a_damaged_one_replaced(tmp_path, monkeypatch, request):
    name = "jax_compilation_cache_dir"
    request.addfinalizer(partial(jax.config.update, name, jax.config.values[name]))
    jax.config.update(name, str(tmp_path))
    built, build = [], _blocks._build
    monkeypatch.setattr(_blocks, "_build", lambda *given: built.append(1) or build(*given))

    monkeypatch.setattr(_blocks, "_compile", _blocks._compile.__wrapped__)

    def run(values):
        return map_blocks(log, values, block=4, blocks_per_call=2)

    values = np.arange(1.0, 8)
    np.testing.assert_allclose([run(values), run(values)], [np.log(values)] * 2, atol=1e-13)
    assert len(built) == 1
    (entry,) = tmp_path.glob("*.program")
    entry.write_bytes(entry.read_bytes()[:-9])
    np.testing.assert_allclose([run(values), run(values)], [np.log(values)] * 2, atol=1e-13)
    assert len(built) == 2
    assert run(values.astype(np.float32)).dtype == np.float32 and len(built) == 3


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


def test_a_program_stored_beside_jaxs_own_entry_runs_in_a_new_process(tmp_path):
    script = (
        "import numpy as np; from jaxcoint import execution, numerics;"
        "print(execution.map_blocks(numerics.log, np.ones(7), block=4, blocks_per_call=2).sum())"
    )
    settings = {
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    for run in range(3):
        output = subprocess.check_output([sys.executable, "-c", script], env=os.environ | settings)
        assert float(output) == 0
        (entry,) = tmp_path.glob("*.program")
        if not run:
            entry.unlink()


def test_a_later_process_compiles_nothing_for_the_same_scan(tmp_path):
    script = (
        "import jaxcoint; prices = jaxcoint.simulation.simulated_market(150, 200, 1);"
        "print(jaxcoint.scan(prices).pvalue.sum())"
    )
    settings = {"JAX_COMPILATION_CACHE_DIR": str(tmp_path), "JAX_LOG_COMPILES": "1"}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", script],
            env=os.environ | settings,
            capture_output=True,
            text=True,
            check=True,
        )
        for _ in range(2)
    )
    assert "jit(blocks" in first.stderr and "jit(blocks" not in second.stderr
    assert first.stdout == second.stdout
