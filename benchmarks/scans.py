"""`scan` and `coint` against statsmodels."""

import math
import os
import resource
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import jaxcoint
from benchmarks.measure import (
    in_turn,
    index_prices,
    peak_gb,
    process_seconds,
    report,
    seconds_of,
    timed,
)

SAMPLE = 500


def statsmodels_seconds(prices: pd.DataFrame, size: int = 2) -> float:
    """What a loop over every pair or basket would take on one core, from a random sample."""
    from statsmodels.tsa.stattools import coint

    return loop_seconds(prices, lambda z: coint(z[0], z[1:].T, maxlag=4, autolag="bic"), size)


def tsecon_seconds(prices: pd.DataFrame, size: int = 2) -> float:
    """The same for the fastest other package that we know, which is written in Rust."""
    from tsecon import engle_granger

    return loop_seconds(
        prices, lambda z: engle_granger(np.ascontiguousarray(z.T), maxlag=4, autolag="bic"), size
    )


def loop_seconds(prices: pd.DataFrame, test: Callable[[np.ndarray], Any], size: int = 2) -> float:
    logs, rng = np.log(prices.to_numpy()).T, np.random.default_rng(0)
    sample = [logs[rng.choice(len(logs), size, replace=False)] for _ in range(SAMPLE)]
    sample = [z[:, ~np.isnan(z).any(0)] for z in sample]
    with threadpool_limits(1):
        test(max(sample, key=np.size))
        start = time.perf_counter()
        for z in (z for z in sample if z.shape[1] > 20):
            test(z)
    return (time.perf_counter() - start) / SAMPLE * math.comb(len(logs), size)


def compiled(path: Path | None) -> None:
    prices = index_prices(path)
    for method in "engle-granger", "robust", "adaptive":
        work = partial(jaxcoint.scan, prices, method=method)
        ours, peer = in_turn(work, partial(statsmodels_seconds, prices), 9)
        detail = f"{ours.seconds:.2f} s; {ours}, {peak_gb():.2f} GB so far; peer {peer:.0f} s"
        report(f"{method} scan, compiled / statsmodels loop (speed)", peer / ours.seconds, detail)
    ours, peer = in_turn(work, partial(tsecon_seconds, prices), 5)
    report(
        "adaptive scan, compiled / tsecon loop (speed)", peer / ours.seconds, f"peer {peer:.0f} s"
    )

    logs = np.log(prices.ffill().bfill().to_numpy()).T
    terms = np.repeat(logs, 6, axis=0)
    floor = timed(lambda: terms @ terms.T).seconds
    report("scan / its cross-moment matrix product (time)", ours.seconds / floor, f"{floor:.2f} s")


def variations(path: Path | None) -> None:
    prices = index_prices(path)
    chance = np.random.default_rng(0).random(prices.shape)
    scans = {
        "a trend": partial(jaxcoint.scan, prices, trend="ct"),
        "12 seasons": partial(jaxcoint.scan, prices, seasonal=12),
        "a holdout of 20%": partial(jaxcoint.scan, prices, holdout=0.2),
        "2% of prices missing": partial(jaxcoint.scan, prices.mask(chance < 0.02)),
        "10% of prices missing": partial(jaxcoint.scan, prices.mask(chance < 0.1)),
    }
    jaxcoint.scan(prices)
    for name, work in scans.items():
        ours, default = in_turn(work, lambda: seconds_of(partial(jaxcoint.scan, prices)), 5)
        detail = f"{ours.seconds:.2f} s; {ours}"
        report(f"scan with {name} / the default scan (time)", ours.seconds / default, detail)


def batch() -> None:
    from statsmodels.tsa.stattools import coint

    logs = np.log(jaxcoint.simulation.simulated_market(3002, 1000).to_numpy()).T
    y, count = logs[2:], len(logs) - 2

    def loop(x: np.ndarray) -> float:
        with threadpool_limits(1):
            start = time.perf_counter()
            for i in range(SAMPLE):
                coint(y[i], x[i], maxlag=4, autolag="bic")
        return (time.perf_counter() - start) / SAMPLE * count

    both = np.stack([logs[1:-1], logs[:-2]], -1)
    for name, x in ("one regressor", logs[1:-1]), ("two regressors", both):
        ours, peer = in_turn(partial(jaxcoint.coint, y, x), partial(loop, x), 5)
        detail = f"{ours.seconds:.2f} s; {ours}"
        report(f"batch with {name} / statsmodels loop (speed)", peer / ours.seconds, detail)


def cold(path: Path | None) -> None:
    prices = index_prices(path)
    with tempfile.TemporaryDirectory() as folder:
        if path is None:
            prices.to_csv(path := Path(folder, "prices.csv"))
        command = "-m", "jaxcoint", "scan", path, "--out", Path(folder, "pairs.csv")
        env = {**os.environ, "JAX_COMPILATION_CACHE_DIR": str(Path(folder, "cache"))}
        # As for any installed package, Python is to keep the modules that it has compiled.
        env.pop("PYTHONDONTWRITEBYTECODE", None)
        work = partial(process_seconds, *command, env=env)
        later, peer = in_turn(work, partial(statsmodels_seconds, prices), 7)
    cached, first = later.seconds, later.seconds + later.first_extra
    memory = f"{peak_gb(resource.RUSAGE_CHILDREN):.2f} GB"
    report(
        "shell scan, empty compile cache / statsmodels loop (speed)",
        peer / first,
        f"{first:.1f} s, {memory}",
    )
    report("shell scan, later runs / statsmodels loop (speed)", peer / cached, f"{cached:.1f} s")


def rolling(path: Path | None) -> None:
    prices = index_prices(path)
    options = {"window": 250, "max_pvalue": 0.001}
    few = timed(lambda: jaxcoint.rolling_scan(prices, step=250, **options), 3)
    windows = [prices.iloc[stop - 250 : stop] for stop in range(len(prices), 249, -250)]
    peer = sum(map(statsmodels_seconds, windows))
    detail = f"{few.seconds:.1f} s for {len(windows)} windows; {few}; peer {peer:.0f} s"
    report("rolling scan / statsmodels loop over the windows (speed)", peer / few.seconds, detail)
    for step in 25, 10:
        before = peak_gb()
        many = len(jaxcoint.rolling_scan(prices, step=step, **options).attrs["windows"])
        work = f"{many} windows / the run before, strong rows only (peak memory)"
        report(work, peak_gb() / before, f"{peak_gb():.2f} GB")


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
    chains = call.replace(".cumsum(1))", ".cumsum(1), method='rjmcmc')")
    seconds = np.median([process_seconds("-c", programs[0] + chains) for _ in range(5)])
    report("first coint(method='rjmcmc') / statsmodels (time)", seconds / peer, f"{seconds:.2f} s")
    for count, table in (2, "shipped"), (5, "simulated"):
        walks = f"np.random.default_rng(0).normal(size=(500, {count + 1})).cumsum(0)"
        basket = f"; import numpy as np; z = {walks}; coint(z[:, 0], z[:, 1:], trend='ct')"
        seconds = process_seconds("-c", programs[0] + basket)
        work = f"first coint, a trend and {count} regressors / statsmodels (time)"
        report(work, seconds / peer, f"{seconds:.2f} s; its null table is {table}")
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
