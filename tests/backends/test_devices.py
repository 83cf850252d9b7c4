"""The accelerator path, on CPU devices, against the CPU's own path."""

import os
import re
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from unittest.mock import Mock

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

from benchmarks.accelerator import replayed, watched
from jaxcoint import Method, _limits, scan
from jaxcoint.backends import SWITCH, SeriesStore, backend_for
from jaxcoint.backends.devices import _backend, _sizes
from jaxcoint.backends.devices import _blocks as _accelerator
from jaxcoint.cli import main
from jaxcoint.execution import _blocks, computing_in, own_settings
from jaxcoint.io import read_table
from jaxcoint.methods._internal import staged
from jaxcoint.report import write_report
from jaxcoint.simulation import roc_sweep
from tests.series import market

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
SWEPT = "robust:max_order=1", "engle-granger"


class Crossings(Method):
    """How often y - x passes its first value."""

    name, masked, null_draws = "crossings", True, 256

    def statistic(self, data):
        gap = data.y - data.x[:, 0]
        above = gap > gap[0]
        return ((above[1:] != above[:-1]) & data.mask[1:]).sum() + 1e-3 * jnp.mean(data.time)


def messy():
    """A panel with each kind of gap and fault."""
    rng = np.random.default_rng(0)
    prices = market(rng, 9, 150)
    prices.iloc[:30, 2] = prices.iloc[-50:, 3] = prices.iloc[[7, 60, 61], 4] = np.nan
    prices.iloc[rng.random(150) < 0.3, 5] = prices.iloc[20:, 6] = prices.iloc[90] = np.nan
    prices.iloc[40, 7] = 0
    flat_at_first = np.where(np.arange(150) < 100, 5, prices.S08)
    close = prices.S00 * np.exp(1e-6 * rng.standard_normal(150).cumsum())
    line = np.exp(np.arange(150) / 99)
    return prices.assign(flat=3.0, twin=2 * prices.S01, close=close, line=line, late=flat_at_first)


def by_pair(table):
    return table.set_index(["y", "x"]).sort_index()


@pytest.fixture
def programs(monkeypatch):
    """The kernel and layout of every program that runs."""
    used, compile_ = set(), _blocks._compile
    monkeypatch.setattr(_blocks, "_compile", lambda *key: used.add(key) or compile_(*key))
    return used


def assert_fit_for_cuda(programs):
    assert programs
    for kernel, layout in programs:
        with computing_in("float64" if layout.x64 else "float32"), own_settings():
            text = _blocks.traced(kernel, layout).lower(lowering_platforms=("cuda",)).as_text()
        assert not re.search("lapack|callback|optimization_barrier", text), kernel
        assert text.count("dot_general") == text.count("[HIGHEST, HIGHEST]"), kernel
        assert layout.x64 or "f64" not in text, kernel


@pytest.mark.parametrize(
    "options",
    [
        {"max_order": 2, "holdout": 30},
        {"method": "engle-granger", "trend": "ct", "holdout": 30},
        {"method": "gibbs", "order": 1, "num_samples": 40, "num_chains": 2},
        {"method": "phillips-ouliaris"},
        {"method": Crossings()},
    ],
    ids=lambda options: getattr(method := options.get("method", "adaptive"), "name", method),
)
def test_a_scan_gives_the_cpus_table(options, programs):
    expected = scan(messy(), **options)
    programs.clear()
    with watched() as traffic:
        found = scan(messy(), **options)
    assert traffic.real >= len(found) and expected.status.nunique() >= 6
    pd.testing.assert_frame_equal(by_pair(found), by_pair(expected), rtol=1e-6)
    assert found.attrs == expected.attrs
    assert_fit_for_cuda(programs)


def test_a_sweep_gives_the_cpus_statistics(programs):
    methods = {name: name for name in SWEPT} | {"own": lambda y, x: y @ x}
    expected = roc_sweep("drift", 40, methods, 100).statistics("drift", 40)
    programs.clear()
    with watched() as traffic:
        found = roc_sweep("drift", 40, methods, 100).statistics("drift", 40)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-7)
    assert traffic.fetched == 8 * len(methods) * traffic.padded
    assert_fit_for_cuda(programs)


EIGHT = """
import sys, jax, numpy as np, pandas as pd, jaxcoint
from benchmarks.accelerator import watched
from tests.backends.test_devices import by_pair, market
assert jax.device_count() == 8
prices = market(np.random.default_rng(0), 145, 120)
prices.iloc[:9, 2] = prices.iloc[[50, 70], 3] = np.nan
with watched() as traffic:
    found = by_pair(jaxcoint.scan(prices))
assert traffic.least_fill >= 0.9, traffic
assert traffic.sent < 1.2 * prices.to_numpy().nbytes + 12 * traffic.padded, traffic
assert traffic.fetched < 250 * traffic.padded, traffic
exact = by_pair(jaxcoint.scan(prices, pairs=list(found.index[found.refined][:300])))
np.testing.assert_allclose(found.statistic[exact.index], exact.statistic, 1e-8, 1e-10)
with watched() as traffic:
    swept = jaxcoint.simulation.roc_sweep("drift", 40, "engle-granger", 5001)
assert traffic.least_fill >= 0.9 and traffic.fetched == 8 * traffic.padded, traffic
pd.to_pickle((prices, found, swept.statistics("drift", 40)), sys.argv[1])
"""


def test_eight_devices_are_filled_and_move_only_the_panel_and_the_results(tmp_path):
    environment = {**os.environ, "JAX_NUM_CPU_DEVICES": "8", "JAX_PLATFORMS": "cpu"}
    command = [sys.executable, "-W", "ignore", "-c", EIGHT, tmp_path / "found"]
    subprocess.run(command, env=environment, cwd=Path(__file__).parents[2], check=True)
    prices, found, swept = pd.read_pickle(tmp_path / "found")
    expected = by_pair(scan(prices))
    # The screen is in float32, so a pair at its threshold may fall on either side.
    same = found.refined == expected.refined
    assert same.mean() > 0.999 and found.cointegrated.equals(expected.cointegrated)
    figures = ["statistic", "beta", "intercept", "spread_sd", "zscore", "n_obs"]
    np.testing.assert_allclose(found[same][figures], expected[same][figures], 2e-3, 2e-3)
    alone = roc_sweep("drift", 40, SWEPT[1], 5001).statistics("drift", 40)
    pd.testing.assert_frame_equal(swept, alone, rtol=1e-9)


def test_the_guard_sees_a_transfer_that_is_not_declared():
    def work(block):
        return block + np.ones(block.shape)

    with pytest.raises(Exception, match="Disallowed host-to-device"), watched():
        _accelerator.on_devices(work, np.ones(9), most=9, name=work)


@pytest.mark.parametrize("devices", [1, 3, 8])
def test_blocks_are_few_in_size_and_mostly_real_work(devices):
    rng, sizes, most, used = np.random.default_rng(0), _sizes.BlockSizes(), 13_312, set()
    for size in np.exp(rng.uniform(np.log(100 * devices), np.log(1e7), 300)).astype(int).tolist():
        for chooser, fill in (sizes, 0.45), (_sizes.BlockSizes(), 0.9):
            block = chooser.choose(size, devices, most)
            calls = -(-size // (devices * block))
            assert block <= most and size >= fill * calls * devices * block
            assert calls <= 4 * -(-size // (devices * most))
        used.add(sizes.choose(size, devices, most))
    assert len(used) <= 6


def test_a_rolling_scans_refined_pairs_share_two_sizes():
    rng = np.random.default_rng(0)
    for _ in range(50):
        sizes = _sizes.BlockSizes()
        assert len({sizes.choose(n, 1, 2**16) for n in rng.integers(4000, 16000, 20).tolist()}) <= 2


def test_two_blocks_are_in_flight_however_many_threads_there_are():
    inside, seen, together = set(), [], threading.Barrier(2, timeout=120)

    def work(block):
        inside.add(threading.get_ident())
        together.wait()
        time.sleep(0.05)  # for others to come in, if they can
        seen.append(len(inside))
        inside.remove(threading.get_ident())
        return block

    def run(_):
        return _accelerator.on_devices(work, np.ones(8), most=8, name=work)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(run, range(8)))
    assert max(seen) == 2


class Distances(Method):
    """It needs a matrix of rows by rows, and so far more memory than is guessed."""

    name, masked = "distances", True

    def statistic(self, data):
        return jnp.sort(abs(data.y[:, None] - data.x[None, :, 0])).sum()


@pytest.mark.parametrize("left", [2**40, 2**26])
def test_a_method_that_needs_much_memory_gets_smaller_blocks(left, monkeypatch):
    ran, compile_, budget = [], _blocks._compile.__wrapped__, 2**24

    def watch(*key):
        program = compile_(*key)
        plan = program.memory_analysis()
        return Mock(
            memory_analysis=lambda: plan, side_effect=lambda *a: ran.append(plan) or program(*a)
        )

    monkeypatch.setattr(_blocks, "_compile", cache(watch))
    monkeypatch.setattr(_sizes, "_memory", lambda devices: 4 * budget)
    monkeypatch.setattr(_limits, "memory_left", lambda: Mock(size=left))
    monkeypatch.setattr(_limits, "_SMALLEST_CHECKED", 0)
    _accelerator._sizes_of.cache_clear()
    values = np.random.default_rng(0).standard_normal((2, 512)).cumsum(1)
    method, members = staged(Distances()), np.tile([0, 1], (40, 1))
    found = _backend.Devices().evaluate(method, SeriesStore(values), members)
    assert budget / 4 < max(plan.temp_size_in_bytes for plan in ran) <= budget
    np.testing.assert_allclose(found.fit.statistic, abs(values[1, :, None] - values[0]).sum())


def test_a_replayed_scan_gives_the_same_table_and_runs_no_program(programs):
    options = {"method": "engle-granger", "trend": "ct", "holdout": 30}
    with replayed({}):
        first = scan(messy(), **options)
        assert programs
        programs.clear()
        pd.testing.assert_frame_equal(scan(messy(), **options), first)
    assert not programs


def test_chunks_follow_the_devices_number_and_memory(monkeypatch):
    def size(count, gigabytes):
        device = Mock(memory_stats=lambda: {"bytes_limit": gigabytes * 2**30})
        for module in _sizes, _backend:
            monkeypatch.setattr(module, "chosen_devices", lambda: (device,) * count)
        return backend_for(None).chunk_size(2**20)

    assert size(1, 8) == 0
    monkeypatch.setenv(SWITCH, "1")
    assert size(8, 8) == 8 * size(1, 8) == 2 * size(1, 32) > 100


@pytest.mark.parametrize("first", ["0", "1"])
def test_a_checkpoint_resumes_on_the_other_kind_of_device(first, tmp_path, monkeypatch):
    def run():
        table = scan(messy(), max_order=2, holdout=30, checkpoint=tmp_path / "scan")
        swept = roc_sweep("drift", 40, SWEPT[1], 3000, checkpoint=tmp_path / "sweep")
        return by_pair(table), swept.statistics("drift", 40)

    monkeypatch.setenv(SWITCH, first)
    expected = run()
    assert len(list(tmp_path.glob("sweep/chunk*"))) == (2 if first == "0" else 1)
    for chunk in tmp_path.glob("*/chunk-000000.bin"):
        chunk.unlink()
    monkeypatch.setenv(SWITCH, str(1 - int(first)))
    for found, earlier in zip(run(), expected, strict=True):
        pd.testing.assert_frame_equal(found, earlier, rtol=1e-6)


def test_a_float32_scan_keeps_three_digits_and_every_status(tmp_path, programs):
    prices = messy() * 1e4
    prices.to_csv(tmp_path / "prices.csv")
    flags = "--max-order=2", "--dtype=float32", f"--checkpoint={tmp_path / 'kept'}"
    assert main(["scan", str(tmp_path / "prices.csv"), *flags, f"--out={tmp_path / 't.json'}"]) == 0
    found, expected = read_table(tmp_path / "t.json"), scan(prices, max_order=2)
    assert found.attrs["settings"]["dtype"] == "float32"
    assert_fit_for_cuda(programs)
    write_report(found, prices, tmp_path / "page.html", top=1)
    found, expected = by_pair(found), by_pair(expected)
    assert list(found.status) == list(expected.status)
    for name in "statistic", "beta", "zscore":
        np.testing.assert_allclose(found[name], expected[name], 1e-3, 1e-3)
    assert np.nanmax(abs(found.statistic - expected.statistic)) > 1e-8
    with pytest.raises(ValueError, match=r"differs in.*'dtype'"):
        scan(prices, max_order=2, checkpoint=tmp_path / "kept")


def test_a_float32_sweep_draws_the_same_data(programs):
    methods = *SWEPT, "gibbs:order=1"
    single = roc_sweep("drift", 40, methods, 100, dtype=np.float32)
    assert_fit_for_cuda(programs)
    assert single.table.attrs["dtype"] == "float32" and not single.warnings
    found, expected = (
        r.statistics("drift", 40) for r in (single, roc_sweep("drift", 40, methods, 100))
    )
    np.testing.assert_allclose(found[list(SWEPT)], expected[list(SWEPT)], 1e-3, 1e-3)
    # Rounding can change a data set's seed, and so its chains.
    assert found[methods[-1]].corr(expected[methods[-1]]) > 0.99


@pytest.mark.parametrize("dtype", ["float16", "quick", int, 32])
def test_another_dtype_is_refused(dtype):
    for run in lambda: scan(messy(), dtype=dtype), lambda: roc_sweep(dtype=dtype):
        with pytest.raises(ValueError, match=r"dtype.*float64 or float32"):
            run()
