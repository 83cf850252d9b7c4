"""A forked child either does its work or says to use spawn. The alarm ends one that hangs."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")

CHILD = """
import os, signal, numpy as np

def in_child(work):
    if not (child := os.fork()):
        signal.alarm(120)
        try:
            work()
            print("done", flush=True)
        except RuntimeError as error:
            print("spawn" if "spawn" in str(error) else error, flush=True)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0

logs = 0.01 * np.random.default_rng(0).standard_normal((120, 70)).cumsum(0)
y, x = logs.T[:2]
"""


def outcomes(script):
    command = [sys.executable, "-W", "ignore", "-c", CHILD + script]
    return subprocess.check_output(command, text=True).split()


def test_compiled_work_is_refused_and_other_work_is_done():
    script = """
import jaxcoint as j

class Own(j.Method):
    name = "own"
    def statistic(self, data):
        return data.y @ data.x[:, 0]

prices, sweep, track = np.exp(logs), j.simulation.roc_sweep, j.track
j.scan(prices[:, :5])
in_child(lambda: j.coint(y, x).credible_interval("beta"))
in_child(lambda: j.scan(prices[:, :5], holdout=30))
in_child(lambda: j.scan(prices))
in_child(lambda: j.scan(prices[:, :5], dtype="float32"))
in_child(lambda: j.rolling_scan(prices, window=60, step=60))
in_child(lambda: j.coint(np.tile(y, (2000, 1)), x))
in_child(lambda: j.coint(y, x, method="rjmcmc"))
in_child(lambda: j.coint(y, x, method=Own()))
in_child(lambda: track(y, x))
in_child(lambda: sweep("drift", 30, "ar1", 10))
"""
    assert outcomes(script) == ["done"] * 2 + ["spawn"] * 8


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells of an earlier fork")
def test_only_a_fork_after_jax_has_started_is_refused_even_if_it_came_before_the_import():
    script = """
import jax

def work():
    jax.devices()
    from jaxcoint.execution import map_blocks
    map_blocks(jax.numpy.negative, y, block=4)

in_child(work)
jax.devices()
in_child(work)
"""
    assert outcomes(script) == ["done", "spawn"]
