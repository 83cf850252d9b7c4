"""A small job shared by the tests. As a script, it runs with a checkpoint and stalls midway."""

import sys

import numpy as np

from jaxcoint.execution._jobs import run_job

SIZES = [3, 3, 3, 3, 3, 2]
IDENTITY = {"data": "integers", "method": "powers"}


def powers(index):
    start = sum(SIZES[:index])
    items = np.arange(start, start + SIZES[index], dtype=np.int32)
    return {"items": items, "halves": items[:, None] / [2.0, 4.0], "odd": items % 2 == 1}


class Recorded:
    """`powers`, remembering which chunks were asked for."""

    def __init__(self):
        self.calls = []

    def __call__(self, index):
        self.calls.append(index)
        return powers(index)


def start(job=powers, sizes=SIZES, identity=IDENTITY, label="pairs", **options):
    return run_job(job, sizes, identity=lambda: identity, label=label, **options)


def assert_complete(results, job=powers, count=None):
    """Every chunk came once and equals a direct call of the job."""
    results = list(results)
    assert sorted(index for index, _ in results) == list(range(count or len(SIZES)))
    for index, chunk in results:
        expected = job(index)
        assert list(chunk) == list(expected)
        for name in expected:
            np.testing.assert_array_equal(chunk[name], expected[name], strict=True)


if __name__ == "__main__":
    import signal

    def stalling(index):
        if index >= 3:
            sys.stdin.read()
        return powers(index)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # Background shells ignore it.
    try:
        for index, _ in start(stalling, checkpoint=sys.argv[1]):
            print(index, flush=True)
    except KeyboardInterrupt:
        print("interrupted", flush=True)
        raise
