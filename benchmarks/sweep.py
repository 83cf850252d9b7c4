"""A ROC sweep against a NumPy and statsmodels loop: `python -m benchmarks.sweep [--datasets N]`.

The sweep draws its data, runs the default test or three others, and scores them. The loop draws
the same design and runs Engle-Granger alone, with the same lag search, on one core.
"""

import argparse
from functools import partial

import numpy as np
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

from benchmarks.measure import in_turn, peak_gb, report, timed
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


def loop_seconds(num_datasets: int) -> float:
    """What the loop would take on one core, from a sample."""
    with threadpool_limits(1):
        return timed(partial(loop, SAMPLE), 1).seconds / SAMPLE * num_datasets


def against_loop(num_datasets: int = NUM_DATASETS) -> None:
    """Print the ratios."""
    for name, methods in ("three tests", METHODS), ("the default test", "adaptive"):
        sweep = partial(roc_sweep, "paper-ar1", LENGTH, methods)
        compiling = timed(partial(sweep, 4), 1).first_extra
        ours, peer = in_turn(partial(sweep, num_datasets), partial(loop_seconds, num_datasets), 3)
        each, theirs = (1e6 * seconds / num_datasets for seconds in (ours.seconds, peer))
        detail = (
            f"{each:.1f} us for each of {num_datasets:,} data sets; compile {compiling:.1f} s, "
            f"{ours.cores:.1f} cores, {peak_gb():.2f} GB; peer {theirs:,.0f} us"
        )
        report(f"sweep of {name} / statsmodels loop of one (speed)", peer / ours.seconds, detail)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=NUM_DATASETS, metavar="N")
    against_loop(parser.parse_args().datasets)
