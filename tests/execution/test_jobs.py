import os
import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from jaxcoint.execution import _pool, in_threads
from jaxcoint.execution._jobs import run_job
from tests.execution.jobs import SIZES, assert_complete, powers, start


def blas_threads():
    return {lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"}


def test_every_chunk_comes_once_and_identity_is_not_needed(capsys):
    assert_complete(run_job(powers, SIZES, identity=pytest.fail, label="pairs"))
    assert capsys.readouterr() == ("", "")


def test_no_chunks(tmp_path):
    assert list(start(sizes=[], progress=True, checkpoint=tmp_path)) == []


def test_a_thread_per_core_and_the_spare_ones_run_at_once(monkeypatch):
    monkeypatch.setattr(_pool, "usable_cores", lambda: 2)
    monkeypatch.setattr(_pool, "_SPARE_THREADS", 1)
    barrier, threads = threading.Barrier(3, timeout=20), set()

    def job(index):
        threads.add(threading.get_ident())
        barrier.wait()
        return powers(index)

    assert_complete(start(job))
    assert len(threads) == 3


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no CPU affinity here")
def test_cores_follow_affinity():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert _pool.usable_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_work_in_flight_is_bounded():
    started = []
    results = start(lambda index: started.append(index) or {}, [1] * 2000)
    for taken, _ in enumerate(results):
        assert len(started) <= taken + 2 * (_pool.usable_cores() + _pool._SPARE_THREADS)
    assert sorted(started) == list(range(2000))


def test_an_error_arrives_without_waiting_for_running_chunks(monkeypatch):
    monkeypatch.setattr(_pool, "usable_cores", lambda: 2)
    release, finished = threading.Event(), []

    def job(index):
        if index == 1:
            raise ZeroDivisionError("chunk 1")
        release.wait(20)
        finished.append(index)

    with pytest.raises(ZeroDivisionError, match="chunk 1"):
        list(start(job, [1] * 100))
    assert finished == []
    release.set()


def test_blas_is_limited_until_the_last_overlapping_run_ends():
    if not blas_threads():
        pytest.skip("this BLAS cannot be controlled")
    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        first, second = start(), start(lambda index: {"threads": blas_threads()})
        next(first), next(second)
        first.close()
        assert [chunk["threads"] for _, chunk in second] == [{1}] * (len(SIZES) - 1)
        assert blas_threads() == before
        with pytest.raises(ZeroDivisionError):
            list(start(lambda index: 1 / 0))
        assert blas_threads() == before


def test_threads_serve_the_next_run_but_not_one_inside_this():
    def run(inner):
        used = set()

        def job(index):
            used.add(threading.current_thread())
            inner(index)
            return powers(index)

        assert_complete(start(job))
        return used

    nested = []
    first = run(lambda index: nested.extend(run(lambda _: None)))
    assert not first & set(nested)
    assert first & run(lambda _: threading.Event().wait(0.01))


def test_tasks_in_threads_come_back_in_order():
    tasks = [lambda i=i: (i, threading.get_ident()) for i in range(9)]
    for size, here in (10, True), (10**6, False):
        numbers, threads = zip(*in_threads(tasks, size), strict=True)
        assert numbers == tuple(range(9)) and (threading.get_ident() in threads) == here
