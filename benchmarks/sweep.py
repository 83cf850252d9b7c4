"""A ROC sweep against a NumPy and statsmodels loop: `python -m benchmarks.sweep [--datasets N]`.

The sweep draws its data, runs three tests and scores them. The loop draws the same design and
runs Engle-Granger alone, with the same lag search, on one core.
"""

import argparse
import time

import numpy as np
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

from benchmarks.measure import peak_gb, report, timed
from jaxcoint.simulation import roc_sweep

LENGTH, METHODS = 200, ("ar1", "robust", "engle-granger")
NUM_DATASETS, SAMPLE = 1_000_000, 1000


def loop(num_datasets: int) -> list[float]:
    """Engle-Granger statistics of the paper-ar1 design, one data set at a time."""
    from statsmodels.tsa.stattools import coint

    rng, statistics = np.random.default_rng(0), []
    for number in range(num_datasets):
        (alpha, beta), (steps, shocks) = rng.uniform(0, 5, 2), rng.standard_normal((2, LENGTH))
        phi = rng.uniform(0.8, 1) if number % 2 else 1
        if phi < 1:
            shocks[0] /= np.sqrt(1 - phi**2)
        x = steps.cumsum()
        y = alpha + beta * x + lfilter([1], [1, -phi], shocks)
        statistics.append(coint(y, x, maxlag=4, autolag="bic")[0])
    return statistics


def measure(num_datasets: int = NUM_DATASETS) -> dict[str, float]:
    """Times per data set, after compiling. `peak_gb` is the whole process's."""
    first_call = timed(lambda: roc_sweep("paper-ar1", LENGTH, METHODS, 4), 1)
    wall, cpu = time.perf_counter(), time.process_time()
    roc_sweep("paper-ar1", LENGTH, METHODS, num_datasets)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = peak_gb()
    with threadpool_limits(1):
        peer = timed(lambda: loop(SAMPLE), 3).seconds / SAMPLE
    return {
        "ratio": peer / (wall / num_datasets),
        "seconds": wall,
        "microseconds": 1e6 * wall / num_datasets,
        "peer_microseconds": 1e6 * peer,
        "compile_seconds": first_call.first_extra,
        "cores": cpu / wall,
        "peak_gb": peak,
    }


def against_loop(num_datasets: int = NUM_DATASETS) -> None:
    """Print the ratio."""
    found = measure(num_datasets)
    detail = (
        "{microseconds:.1f} us for each of {count:,} data sets; compile {compile_seconds:.1f} s, "
        "{cores:.1f} cores, {peak_gb:.2f} GB; peer {peer_microseconds:,.0f} us"
    )
    work = "sweep of three tests / statsmodels loop of one (speed)"
    report(work, found["ratio"], detail.format(count=num_datasets, **found))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=NUM_DATASETS, metavar="N")
    against_loop(parser.parse_args().datasets)
