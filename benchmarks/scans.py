"""`scan` and `coint` against statsmodels."""

import os
import resource
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jax
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import jaxcoint
from benchmarks.measure import index_prices, peak_gb, process_seconds, report, timed
from jaxcoint.execution._pool import usable_cores

SAMPLE = 500


def all_pairs(prices: pd.DataFrame) -> np.ndarray:
    return np.stack(np.triu_indices(prices.shape[1], 1), axis=1)


def statsmodels_seconds(prices: pd.DataFrame) -> float:
    """What a loop over every pair would take on one core, from a random sample of them."""
    from statsmodels.tsa.stattools import coint

    logs, pairs = np.log(prices.to_numpy()).T, all_pairs(prices)
    sample = [logs[pair] for pair in np.random.default_rng(0).choice(pairs, SAMPLE)]
    sample = [z[:, ~np.isnan(z).any(0)] for z in sample]
    with threadpool_limits(1):
        loop = timed(lambda: [coint(*z, maxlag=4, autolag="bic") for z in sample], 3)
    return loop.seconds / SAMPLE * len(pairs)


def compiled(path: Path | None) -> None:
    prices = index_prices(path)
    pairs = all_pairs(prices)
    ours = timed(lambda: jaxcoint.scan(prices), 7)
    detail = f"{ours.seconds:.2f} s for {len(pairs):,} pairs; {ours}, {peak_gb():.2f} GB"
    peer = statsmodels_seconds(prices)
    report(
        "scan, compiled / statsmodels loop (speed)",
        peer / ours.seconds,
        f"{detail}; peer {peer:.0f} s",
    )

    logs = np.log(prices.ffill().bfill().to_numpy()).T
    terms = np.repeat(logs, 6, axis=0)
    floor = timed(lambda: terms @ terms.T).seconds
    report("scan / its cross-moment matrix product (time)", ours.seconds / floor, f"{floor:.2f} s")

    @jax.jit
    def engle_granger(logs: jax.Array, block: jax.Array) -> jax.Array:
        return jax.vmap(lambda p: jaxcoint.simulation.engle_granger(*logs[p]).statistic)(block)

    def run(block: np.ndarray) -> None:
        with jax.enable_x64(True):
            engle_granger(resident, block).block_until_ready()

    with jax.enable_x64(True):
        resident = jax.device_put(logs)
    blocks = np.resize(pairs, (-(-len(pairs) // 128), 128, 2))
    with ThreadPoolExecutor(usable_cores()) as pool:
        batched = timed(lambda: list(pool.map(run, blocks)), 3)
    detail = f"{batched.seconds:.2f} s, statistics only; {batched}"
    report("scan / our batched Engle-Granger (time)", ours.seconds / batched.seconds, detail)


def cold(path: Path | None) -> None:
    prices = index_prices(path)
    peer = statsmodels_seconds(prices)
    with tempfile.TemporaryDirectory() as folder:
        if path is None:
            prices.to_csv(path := Path(folder, "prices.csv"))
        command = "-m", "jaxcoint", "scan", path, "--out", Path(folder, "pairs.csv")
        env = {**os.environ, "JAX_COMPILATION_CACHE_DIR": str(Path(folder, "cache"))}
        first, *later = (process_seconds(*command, env=env) for _ in range(4))
    memory = f"{peak_gb(resource.RUSAGE_CHILDREN):.2f} GB"
    report(
        "shell scan, empty compile cache / statsmodels loop (speed)",
        peer / first,
        f"{first:.1f} s, {memory}",
    )
    cached = statistics.median(later)
    report("shell scan, later runs / statsmodels loop (speed)", peer / cached, f"{cached:.1f} s")


def first_call() -> None:
    call = "; import numpy as np; coint(*np.random.default_rng(0).normal(size=(2, 500)).cumsum(1))"
    programs = "from jaxcoint import coint", "from statsmodels.tsa.stattools import coint"
    runs = [[process_seconds("-c", program + call) for program in programs] for _ in range(7)]
    ours, peer = np.median(runs, axis=0)
    report(
        "first coint in a new process / statsmodels (time)",
        ours / peer,
        f"{ours:.2f} s and {peer:.2f} s",
    )
    runs = [process_seconds("-m", "jaxcoint", "--help") for _ in range(5)]
    report(
        "jaxcoint --help / importing statsmodels (time)",
        np.median(runs) / peer,
        f"{np.median(runs):.2f} s",
    )


def large() -> None:
    prices = jaxcoint.simulation.simulated_market(3000, 2500)
    small = timed(lambda: jaxcoint.scan(prices.iloc[:, :500])).seconds / (500 * 499 / 2)
    start = time.perf_counter()
    pairs = len(jaxcoint.scan(prices))
    seconds = time.perf_counter() - start
    detail = f"{seconds:.0f} s for {pairs:,} pairs, {peak_gb():.2f} GB"
    report("3,000 / 500 series of 2,500 days (time per pair)", seconds / pairs / small, detail)
