"""A real scheduler and real worker processes, all on the loopback interface."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from jaxcoint.execution import _cluster
from jaxcoint.pairs import _plan, _scan
from tests.execution.jobs import Recorded, assert_complete, start
from tests.series import market

distributed = pytest.importorskip("distributed")
ROOT = Path(__file__).parents[2]


@contextmanager
def scheduler():
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def workers():
    """The worker processes that this module started, by process id."""
    started = {}
    yield started
    for process in started.values():
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def shared_client(workers):
    with scheduler() as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def add_workers(client, workers, scratch, count):
    """Start worker processes until `count` are alive."""
    command = [
        *(sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address),
        *("--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"),
        *("--no-nanny", "--nthreads=1", f"--local-directory={scratch}"),
    ]
    while sum(process.poll() is None for process in workers.values()) < count:
        process = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)
        workers[process.pid] = process
    client.wait_for_workers(count, timeout=120)


@pytest.fixture
def client(shared_client, workers, tmp_path_factory):
    add_workers(shared_client, workers, tmp_path_factory.mktemp("dask"), 2)
    return shared_client


def large_job(pids):
    """A closure over 16 MB that logs each process in which it is unpickled."""
    values = np.random.default_rng(0).normal(size=(200, 10_000))

    def arrive():
        with open(pids, "a") as log:
            log.write(f"{os.getpid()}\n")

    class Witness:
        def __reduce__(self):
            return arrive, ()

    def job(index, witness=Witness()):  # noqa: B008
        time.sleep(0.01)
        return {"sum": values[index].cumsum()[-3:]}

    return job


def assert_nothing_left(client):
    for _ in range(500):
        if not client.cluster.scheduler.tasks:
            break
        time.sleep(0.02)
    assert not client.cluster.scheduler.tasks


def test_an_address_and_a_checkpoint(client, tmp_path):
    address = client.scheduler.address
    assert_complete(start(client=address, checkpoint=tmp_path))
    assert_nothing_left(client)
    assert set(client.cluster.scheduler.clients) <= {client.id, "fire-and-forget"}
    local = Recorded()
    assert_complete(start(local, checkpoint=tmp_path))
    assert local.calls == []


def test_an_error_propagates_and_the_rest_is_cancelled(client):
    with pytest.raises(ZeroDivisionError):
        list(start(lambda index: {"a": np.array(1 / (index - 3))}, [1] * 1000, client=client))
    assert_nothing_left(client)
    assert_complete(start(client=client))


@pytest.mark.filterwarnings("error:Sending large graph")
def test_the_job_reaches_each_worker_once(client, workers, tmp_path):
    job = large_job(tmp_path / "pids")
    assert_complete(start(job, [1] * 100, client=client), job, 100)
    alive = [str(pid) for pid, process in workers.items() if process.poll() is None]
    assert sorted((tmp_path / "pids").read_text().split()) == sorted(alive)


def test_killing_the_worker_that_first_held_the_job(client, workers, tmp_path):
    job = large_job(tmp_path / "pids")
    results = start(job, [1] * 60, client=client)
    early = [next(results) for _ in range(5)]
    victim = workers[int((tmp_path / "pids").read_text().split()[0])]
    victim.kill()
    victim.wait()
    assert_complete([*early, *results], job, 60)


def test_a_scan_equals_a_local_one_though_a_worker_is_killed(client, workers, monkeypatch):
    prices = market(np.random.default_rng(0), series=30)
    local, collect = _scan.scan(prices, chunk_size=9), _plan.collect

    def killing(chunks):
        yield from islice(chunks, 5)
        victim = next(process for process in workers.values() if process.poll() is None)
        victim.kill()
        victim.wait()
        yield from chunks

    monkeypatch.setattr(_plan, "collect", lambda chunks, sizes: collect(killing(chunks), sizes))
    remote = _scan.scan(prices, chunk_size=9, client=client.scheduler.address)
    pd.testing.assert_frame_equal(remote, local, check_exact=True)


def test_losing_every_worker_waits_for_new_ones(shared_client, workers, tmp_path):
    client = shared_client
    add_workers(client, workers, tmp_path, 1)
    job = large_job(tmp_path / "pids")
    results = start(job, [1] * 30, client=client)
    early = [next(results)]
    for process in workers.values():
        process.kill()
        process.wait()
    add_workers(client, workers, tmp_path, 1)
    assert_complete([*early, *results], job, 30)


def test_an_empty_cluster_warns_and_then_gives_up(monkeypatch, caplog):
    monkeypatch.setattr(_cluster, "_NO_WORKERS_SECONDS", 0.1)
    monkeypatch.setattr(_cluster, "_CENSUS_SECONDS", 0.1)
    with scheduler() as cluster, pytest.raises(TimeoutError, match="no workers"):
        list(start(client=cluster.scheduler_address))
    assert caplog.text.count("has no workers; waiting") == 1


def test_a_scheduler_that_goes_away(monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 2.0)
    with scheduler() as cluster:
        monkeypatch.setattr(_cluster._log, "warning", lambda *args: cluster.close())
        with pytest.raises(ConnectionError, match="went away"):
            list(start(client=cluster.scheduler_address))


def test_nobody_at_the_address(monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match=r"\Ano Dask scheduler answered at [^\n]*\Z"):
            list(start(client=f"tcp://127.0.0.1:{closed.getsockname()[1]}"))


@pytest.mark.parametrize("bad", ["", 8786, "tcp://127.0.0.1:port", "pigeon://127.0.0.1:0"])
def test_what_is_not_an_address_is_refused(bad):
    with pytest.raises(ValueError, match="scheduler address"):
        list(start(client=bad))
