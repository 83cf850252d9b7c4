"""Comparisons with statsmodels and arch: `python -m benchmarks.classical PART [OPTIONS]`.

speed   a Phillips-Ouliaris scan against arch's loop over the pairs
hedge   the error of each method's hedge ratio, beside arch's DOLS and FMOLS
funds   the share of listed pairs, such as funds on one index, found with and without a trend
drifts  how often unrelated pairs pass, with and without a trend, when they drift
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import jax
import numpy as np
import pandas as pd
from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS, phillips_ouliaris
from scipy.signal import lfilter

import jaxcoint
from benchmarks.measure import index_prices, report, timed
from benchmarks.scans import loop_seconds
from jaxcoint.simulation import SCENARIOS
from jaxcoint.simulation._scenarios import draw_with_truth

PEERS = {
    # arch's own search over leads and lags is far wider, and takes about a second a pair.
    "DOLS": lambda y, x: DynamicOLS(y, x, common=True, max_lag=4, max_lead=4),
    "FMOLS": FullyModifiedOLS,
}
Case = tuple[str, np.ndarray, np.ndarray, np.ndarray]


def speed(given: argparse.Namespace) -> None:
    """A Phillips-Ouliaris scan against arch. `python -m benchmarks scan` has Engle-Granger's."""
    prices = index_prices(given.prices)
    ours = timed(lambda: jaxcoint.scan(prices, method="phillips-ouliaris", trend=given.trend), 3)
    peer = loop_seconds(prices, lambda z: phillips_ouliaris(*z, given.trend))
    detail = f"{ours.seconds:.2f} s; {ours}; peer {peer:.0f} s"
    report("phillips-ouliaris scan / arch loop (speed)", peer / ours.seconds, detail)


def scenario_cases(count: int, length: int) -> Iterator[Case]:
    """Each built-in scenario's cointegrated data sets, with their hedge ratios."""
    keys = jax.random.split(jax.random.key(0), count)
    for name in SCENARIOS:
        if not name.endswith("zero-start"):
            with jax.enable_x64(True):
                drawn = jax.jit(jax.vmap(lambda k, n=name: draw_with_truth(n, k, length, True)))(
                    keys
                )
            yield name, *map(np.asarray, (drawn.y, drawn.x, drawn.beta))


def planted_case(path: Path, count: int, length: int) -> Case:
    """Pairs driven by two real series' last returns, with each day's sign drawn at random.

    The gap has a half-life of 10 to 40 rows, and y closes a random share of it and x the rest.
    """
    rng, returns = np.random.default_rng(0), np.log(jaxcoint.read_prices(path)).diff()
    returns = returns.iloc[1:].iloc[-length:].dropna(axis=1).to_numpy().T
    cases = []
    for _ in range(count):
        a, b = rng.choice(returns, 2, replace=False) * rng.choice([-1, 1], returns.shape[1])
        beta, pull, share = a.std() / b.std(), 1 - 0.5 ** (1 / rng.uniform(10, 40)), rng.uniform()
        start = (a - beta * b).std() / np.sqrt(pull * (2 - pull)) * rng.standard_normal()
        gap = lfilter([1], [1, pull - 1], np.r_[start, a - beta * b])
        x = np.cumsum(b + (1 - share) * pull * gap[:-1] / beta)
        cases.append((beta * x + gap[1:], x, beta))
    y, x, betas = map(np.array, zip(*cases, strict=True))
    return path.stem, y, x, betas


def hedge(given: argparse.Namespace) -> None:
    """Errors in beta; relative ones on real shocks, where its scale varies from pair to pair."""
    cases = list(scenario_cases(given.count, 200))
    real = [planted_case(path, given.count, 1000) for path in given.shocks]
    rows = {}
    for number, (name, y, x, beta) in enumerate(cases + real):
        found = {m: jaxcoint.coint(y, x, method=m).beta[:, 0] for m in given.methods}
        for peer, model in PEERS.items():
            found[peer] = [model(*z).fit().params.iloc[0] for z in zip(y, x, strict=True)]
        errors = pd.DataFrame(found).sub(beta, axis=0).abs()
        errors = errors.div(beta, axis=0) if number >= len(cases) else errors
        rows[name] = errors.quantile([0.5, 0.9]).stack()
    print(pd.DataFrame(rows).T.round(4).to_string())


def funds(given: argparse.Namespace) -> None:
    prices, pairs = index_prices(given.prices), pd.read_csv(given.pairs).to_numpy().tolist()
    for method in given.methods:
        for trend in "c", "ct":
            table = jaxcoint.scan(prices, method=method, trend=trend, pairs=pairs)
            found = table.pvalue <= 0.001
            print(f"{method:<20}{trend:<4}{found.sum()} of {len(found)} at p <= 0.001")


def drifts(given: argparse.Namespace) -> None:
    """Each series' drift is normal, with this many standard deviations of its steps."""
    rng, rows = np.random.default_rng(1), {}
    for size in 0, 0.1, 1:
        steps = rng.standard_normal((2, given.count, 250))
        y, x = (steps + size * rng.standard_normal((2, given.count, 1))).cumsum(-1)
        rows[f"drift {size}"] = {
            (method, trend): jaxcoint.coint(y, x, method=method, trend=trend).cointegrated.mean()
            for method in given.methods
            for trend in ("c", "ct")
        }
    print(pd.DataFrame(rows).round(3).to_string())


def main() -> None:
    parts = {part.__name__: part for part in (speed, hedge, funds, drifts)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--methods", nargs="+", default=["adaptive"])
    parser.add_argument("--count", type=int, default=1000, help="hedge, drifts: data sets a row")
    parser.add_argument("--prices", type=Path, help="speed, funds; simulated by default")
    parser.add_argument("--trend", default="c", help="speed")
    parser.add_argument("--pairs", type=Path, help="funds: a CSV file with columns y and x")
    parser.add_argument("--shocks", type=Path, nargs="+", default=[], help="hedge: price files")
    given = parser.parse_args()
    if given.part == "funds" and not (given.prices and given.pairs):
        parser.error("funds needs --prices and --pairs")
    warnings.simplefilter("ignore")
    parts[given.part](given)


if __name__ == "__main__":
    main()
