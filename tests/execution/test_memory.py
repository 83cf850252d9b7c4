"""What a process may use, and what is refused for want of it."""

import threading
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxcoint import _limits, _memory, coint
from jaxcoint._memory import Room, memory_left
from jaxcoint.execution import _pool
from jaxcoint.execution._guards import finished, fitting
from tests.execution.jobs import assert_complete, powers, start

resource = pytest.importorskip("resource")
MEMINFO = {"proc/meminfo": "MemTotal:  900 kB\nMemAvailable:  100 kB\nSwapFree:  20 kB\n"}
VERSION_2 = {
    "proc/self/cgroup": "0::/pod/job\n",
    "cgroup/pod/job/memory.max": "max\n",
    "cgroup/pod/memory.max": "9000\n",
    "cgroup/pod/memory.current": "5000\n",
    "cgroup/pod/memory.stat": "anon 3000\nactive_file 500\ninactive_file 1500\n",
}
# The group has its name on the host, and is mounted as the root.
VERSION_1 = {
    "proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/\n",
    "cgroup/memory/memory.limit_in_bytes": "8000\n",
    "cgroup/memory/memory.usage_in_bytes": "3000\n",
    "cgroup/memory/memory.stat": "inactive_file 1\ntotal_inactive_file 700\n",
}
UNLIMITED = VERSION_1 | {"cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n"}
STATUS = {"proc/self/status": "Name:\tpython\nVmSize:\t  30 kB\nVmData:\t  10 kB\n"}


@pytest.mark.parametrize(
    ("files", "rlimits", "size", "where"),
    [
        ({}, {}, 120 * 1024, "machine"),
        (UNLIMITED, {}, 120 * 1024, "machine"),
        (VERSION_2, {}, 6000, "cgroup"),
        (VERSION_1, {}, 5700, "cgroup"),
        (STATUS, {resource.RLIMIT_AS: 50 * 1024}, 20 * 1024, "ulimit -v"),
        (STATUS, {resource.RLIMIT_AS: 50 * 1024, resource.RLIMIT_DATA: 1}, 0, "ulimit -d"),
    ],
)
def test_the_tightest_limit_counts(tmp_path, monkeypatch, files, rlimits, size, where):
    for name, text in (MEMINFO | files).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(_memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(_memory, "_CGROUPS", tmp_path / "cgroup")
    monkeypatch.setattr(resource, "getrlimit", lambda k: (rlimits.get(k, resource.RLIM_INFINITY),))
    assert memory_left().size == size and where in memory_left().where


@pytest.fixture
def cramped(monkeypatch):
    for module in _limits, _pool:
        monkeypatch.setattr(module, "memory_left", lambda: Room(100e6, "here"))


def test_a_broadcast_batch_has_a_limit():
    y = np.broadcast_to(np.arange(100.0), (100_000, 1, 100))
    with pytest.raises(ValueError, match=r"10,000,000,000 data sets .* limit"):
        coint(y, y.swapaxes(0, 1))


def test_what_would_not_fit_is_refused_beforehand(cramped):
    y = np.zeros((100, 1, 1000))
    with pytest.raises(ValueError, match=r"10,000 data sets .* about 164 MB .* only 100 MB"):
        coint(y, y.swapaxes(0, 1))
    with pytest.raises(ValueError, match="values of y need about 160 MB"):
        coint(np.broadcast_to(np.arange(1000), (20_000, 1000)), np.zeros(1000))
    with pytest.raises(ValueError, match="1,000,000 pairs need about 350 MB"):
        _limits.check_pairs(10**6)
    with pytest.raises(ValueError, match="values of the input need about 160 MB"):
        _limits.check_size(10_000, 2000, "the input")
    _limits.check_pairs(200_000)


def test_little_memory_means_few_threads(cramped, monkeypatch):
    threads = set()

    def job(index):
        threads.add(threading.get_ident())
        threading.Event().wait(0.01)
        return powers(index)

    monkeypatch.setattr(_pool, "usable_cores", lambda: 8)
    assert_complete(start(job))
    assert len(threads) == 1


def test_a_program_is_measured_before_it_runs(cramped):
    def program(size):
        return jax.jit(lambda x: jnp.full(size, x, jnp.float32)).lower(1.0).compile()

    assert finished(fitting(program(3))(1.0)).tolist() == [1, 1, 1]
    with pytest.raises(ValueError, match="arrays need about 200 MB"):
        fitting(program(50_000_000))


@pytest.mark.parametrize(
    ("text", "kind"),
    [("RESOURCE_EXHAUSTED: 8 bytes", MemoryError), ("INTERNAL: a fault", RuntimeError)],
)
def test_only_a_failed_allocation_becomes_memory_error(text, kind):
    def wait():
        raise jax.errors.JaxRuntimeError(text)

    with pytest.raises(kind):
        finished([SimpleNamespace(block_until_ready=wait)])
