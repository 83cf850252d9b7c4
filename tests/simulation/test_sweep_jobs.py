"""Sweeps with checkpoints, and on a cluster."""

import shutil
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

from jaxcoint.simulation import _plan, roc_sweep
from tests.execution.test_cluster import add_workers, distributed, scheduler
from tests.simulation.data import first_value, shifted

VERSION_1 = Path(__file__).with_name("sweep_checkpoint_v1")


@pytest.fixture
def computed(monkeypatch):
    """The numbers of the chunks that are computed."""
    indices, call = [], _plan.SweepJob.__call__
    monkeypatch.setattr(_plan.SweepJob, "__call__", lambda *a: indices.append(a[1]) or call(*a))
    return indices


def test_a_version_1_checkpoint_resumes(tmp_path, computed):
    sweep = "paper-ar1", 30, ["ar1", "engle-granger:lags=1"], 12
    kept = shutil.copytree(VERSION_1, tmp_path / "kept")
    resumed = roc_sweep(*sweep, seed=7, chunk_size=4, checkpoint=kept)
    assert computed == [1]
    fresh = roc_sweep(*sweep, seed=7)
    pd.testing.assert_frame_equal(*(r.statistics("paper-ar1", 30) for r in (resumed, fresh)))


def test_a_resumed_sweep_computes_only_what_is_missing_or_torn(tmp_path, computed):
    def run(**options):
        return roc_sweep(shifted, [5, 6], first_value, 25, chunk_size=10, **options)

    whole = run(checkpoint=tmp_path)
    (tmp_path / "chunk-000002.bin").unlink()
    (tmp_path / "chunk-000003.bin").write_bytes(b"torn")
    computed.clear()
    resumed = run(checkpoint=tmp_path, level=0.1)
    assert sorted(computed) == [2, 3]
    pd.testing.assert_frame_equal(resumed.table, whole.table, check_exact=True)


def weighted(last, jit=False):
    """Functions that differ only at the end of a long array that they close over."""
    weights = np.append(np.arange(4999.0), last)

    def statistic(y, x):
        return (jnp.asarray(weights) * y[0]).sum()

    return jax.jit(statistic) if jit else statistic


@pytest.mark.parametrize("jit", [False, True])
def test_a_checkpoint_tells_functions_apart(tmp_path, computed, jit):
    def run(**changes):
        sweep = {"scenarios": shifted, "lengths": 5, "methods": weighted(1, jit), "num_datasets": 8}
        return roc_sweep(**sweep | changes, checkpoint=tmp_path)

    run()
    run()
    assert computed == [0]
    for entry, changes in {
        "methods": {"methods": weighted(2, jit)},
        "scenarios": {"scenarios": {"shifted": lambda *a: shifted(*a)[::-1]}},
        "lengths": {"lengths": 6},
        "number of data sets": {"num_datasets": 9},
        "seed": {"seed": 1},
    }.items():
        with pytest.raises(ValueError, match=f"differs in '{entry}'"):
            run(**changes)


def test_a_checkpoint_refuses_a_function_that_it_cannot_read(tmp_path):
    def outside(y, x):
        return jax.pure_callback(np.max, jax.ShapeDtypeStruct((), y.dtype), y)

    with pytest.raises(ValueError, match="Python callback"):
        roc_sweep(shifted, 5, outside, 8, checkpoint=tmp_path)


def test_a_cluster_gives_the_local_result(tmp_path):
    sweep = "paper-ar1", 30, ["ar1", lambda y, x: y @ x], 50
    workers = {}
    with scheduler() as cluster, distributed.Client(cluster, set_as_default=False) as client:
        try:
            add_workers(client, workers, tmp_path, 1)
            local = roc_sweep(*sweep)
            remote = roc_sweep(*sweep, chunk_size=7, client=client.scheduler.address)
        finally:
            for process in workers.values():
                process.kill()
                process.wait()
    pd.testing.assert_frame_equal(
        *(result.statistics("paper-ar1", 30) for result in (remote, local)), check_exact=True
    )
