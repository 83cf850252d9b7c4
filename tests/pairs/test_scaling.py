"""Scans that resume, and that run on several devices."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from jaxcoint import scan
from jaxcoint.pairs._job import ScanJob
from tests.series import market

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
VERSION_1 = Path(__file__).parent / "checkpoint_v1"


@pytest.fixture
def computed(monkeypatch):
    """The tiles that are computed rather than loaded."""
    tiles, call = [], ScanJob.__call__
    monkeypatch.setattr(ScanJob, "__call__", lambda job, i: tiles.append(i) or call(job, i))
    return tiles


def test_a_checkpoint_recomputes_only_lost_and_torn_chunks(tmp_path, computed):
    prices = market(np.random.default_rng(0))
    options = {"checkpoint": tmp_path, "chunk_size": 9, "holdout": 60}
    table = scan(prices, **options)
    lost, torn, *kept = sorted(path for path in tmp_path.iterdir() if path.suffix != ".json")
    lost.unlink()
    torn.write_bytes(torn.read_bytes()[:100])
    computed.clear()
    pd.testing.assert_frame_equal(scan(prices, **options), table, check_exact=True)
    assert len(computed) == 2 and kept
    with pytest.raises(ValueError, match="data"):
        scan(prices * np.linspace(1, 2, 300)[:, None], **options)
    with pytest.raises(ValueError, match="max_order"):
        scan(prices, max_order=3, **options)


def test_a_version_1_checkpoint_gets_the_corrected_estimates_once(tmp_path, computed):
    prices = pd.read_csv(VERSION_1 / "prices.csv", index_col=0)
    stored = shutil.copytree(VERSION_1 / "checkpoint", tmp_path / "checkpoint")
    table = scan(prices, checkpoint=stored, chunk_size=4)
    assert sorted(computed) == [0, 1, 2]
    pd.testing.assert_frame_equal(scan(prices, checkpoint=stored, chunk_size=4), table)
    assert len(computed) == 3
    pd.testing.assert_frame_equal(table, scan(prices, method="robust"), rtol=1e-7)


PROGRAM = """
import sys, jax, numpy as np, jaxcoint.execution
from tests.series import market
assert jax.device_count() == 3
jaxcoint.execution._compiler.compiler_options()  # which compiles a probe
compiles = []
jax.monitoring.register_event_duration_secs_listener(
    lambda event, *_, **__: compiles.append(event) if "backend_compile" in event else None
)
jaxcoint.scan(market(np.random.default_rng(0), 70, 200), method="robust").to_pickle(sys.argv[1])
jaxcoint.scan(market(np.random.default_rng(1), 83, 311), method="robust")
assert len(compiles) == 1, compiles
"""


def test_three_devices_give_the_same_table_from_one_compilation(tmp_path):
    environment = {**os.environ, "JAX_NUM_CPU_DEVICES": "3", "JAX_PLATFORMS": "cpu"}
    command = [sys.executable, "-c", PROGRAM, tmp_path / "table"]
    subprocess.run(command, env=environment, cwd=Path(__file__).parents[2], check=True)
    local = scan(market(np.random.default_rng(0), 70, 200), method="robust")
    pd.testing.assert_frame_equal(pd.read_pickle(tmp_path / "table"), local, rtol=1e-9)
