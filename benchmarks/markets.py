"""Accuracy on real returns: `python -m benchmarks.markets PART FILE[:START:STOP]...`.

flipped    scans of flipped markets, in which every discovery is false
power      planted pairs found at a true false-alarm rate of 0.001
planted    scans of flipped markets with 20 planted pairs
blemishes  unrelated pairs with a bad tick, splits or a negative price; the files lend their returns
rough      the p-values of a screened scan's rough rows, against the full test's
clusters   simulated groups of related series, with and without the noise check; it takes no file

START and STOP are row numbers, as in a Python slice.
"""

import argparse
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import jaxcoint
from jaxcoint.simulation import flipped_market, panel_scenario

LEVELS = np.array([[0.05], [0.001], [1e-5]])
# The series in a panel and in its cluster, the rho of each member's own noise, and the rows.
CLUSTERS = (40, 15, 0.93, 500), (40, 6, 0.9, 500), (40, 30, 0.95, 500), (100, 20, 0.96, 1000)


def read(word: str) -> pd.DataFrame:
    path, *ends = word.split(":")
    return jaxcoint.read_prices(path).iloc[
        slice(*(int(end) if end else None for end in ends or [""]))
    ]


def complete(prices: pd.DataFrame) -> pd.DataFrame:
    """The series with prices in 95% of the rows, standing still in the rest."""
    return prices.loc[:, prices.notna().mean() >= 0.95].ffill().bfill()


def flipped(prices: pd.DataFrame, method: str, given: argparse.Namespace) -> dict[str, Any]:
    """As many markets as hold `--pairs` pairs, within limits."""
    size = math.comb(prices.shape[1], 2)
    markets, counts = int(np.clip(given.pairs // size, 10, 300)), []
    for seed in range(given.seed, given.seed + markets):
        table = jaxcoint.scan(flipped_market(prices, seed), method=method, **given.scan)
        pvalue = table["pvalue"].dropna().to_numpy()
        counts.append([table["cointegrated"].sum(), len(pvalue), *(pvalue <= LEVELS).sum(1)])
    found, tested, loose, strict, strictest = np.transpose(counts)
    return {
        "markets": markets,
        "with a discovery": np.count_nonzero(found),
        "most": max(found),
        "% at 0.05": 100 * loose.sum() / tested.sum(),
        "ratio at 0.001": strict.sum() / (0.001 * tested.sum()),
        "its error": np.std(strict / (0.001 * tested)) / np.sqrt(markets),
        "at 1e-5": f"{strictest.sum()} / {1e-5 * tested.sum():.1f}",
    }


def planted_pairs(
    prices: pd.DataFrame, related: bool, count: int, seed: int, **scenario: Any
) -> Iterator[Any]:
    """Batches of (y, x) over every row. The keywords are `panel_scenario`'s."""
    generator, length = panel_scenario(prices, **scenario), len(prices) - 1
    draw = jax.jit(jax.vmap(lambda key: generator(key, length, related)))
    for keys in jax.random.split(jax.random.key(2 * seed + related), (count // 2500, 2500)):
        with jax.enable_x64(True):
            batch = jax.device_get(draw(keys))
        yield batch


def power(prices: pd.DataFrame, method: str, given: argparse.Namespace) -> dict[str, Any]:
    """By p-value, so that a pair refused as "stationary series" is missed."""
    null, planted = (
        np.concatenate(
            [
                jaxcoint.coint(*batch, method=method).pvalue
                for batch in planted_pairs(prices, related, count, given.seed)
            ]
        )
        for related, count in ((False, 50_000), (True, 5000))
    )
    threshold = np.nanquantile(null, 0.001)
    return {
        "power": np.mean(planted < threshold),
        "unrelated, % at 0.05": 100 * np.mean(null <= 0.05),
        "ratio at 0.001": np.mean(null <= 0.001) / 0.001,
    }


def planted(prices: pd.DataFrame, method: str, given: argparse.Namespace) -> dict[str, Any]:
    """In each planted pair, dy = a - e (y - x) with a half-life of 10."""
    counts, pull, prices = [], 1 - 0.5**0.1, complete(prices)
    if prices.shape[1] < 40:
        raise SystemExit(
            f"planting 20 pairs takes 40 nearly complete series, not {prices.shape[1]}"
        )
    for seed in range(given.seed, given.seed + given.markets):
        logs = np.log(flipped_market(prices, seed))
        values = (logs - logs.iloc[0]).to_numpy(copy=True)
        y, x = np.random.default_rng([seed, 1]).permutation(logs.shape[1])[:40].reshape(2, 20)
        for row, shocks in enumerate(np.diff(values[:, y], axis=0)):
            values[row + 1, y] = values[row, y] + shocks - pull * (values[row, y] - values[row, x])
        table = jaxcoint.scan(pd.DataFrame(np.exp(values)), method=method, **given.scan)
        found = set(map(frozenset, table.loc[table["cointegrated"], ["y", "x"]].to_numpy()))
        true = len(found & set(map(frozenset, zip(y, x, strict=True))))
        counts.append((true, (len(found) - true) / max(len(found), 1)))
    true, false = np.transpose(counts)
    error = false.std() / np.sqrt(given.markets)
    return {"found of 20": true.mean(), "% false": 100 * false.mean(), "its error": 100 * error}


def blemishes(prices: pd.DataFrame, method: str, given: argparse.Namespace) -> dict[str, Any]:
    """Percent that pass 0.01, on logs / on prices."""
    (logs,) = planted_pairs(prices, False, 2500, given.seed)
    clean, middle = 50 * np.exp(np.array(logs) - np.array(logs)[..., :1]), len(prices) // 2
    changes = {
        "none": [],
        "bad tick": [(0, slice(middle, middle + 1), 10)],
        "early split": [(0, slice(10, None), 0.5)],
        "two splits": [(0, slice(middle, None), 0.5), (1, slice(middle + 10, None), 0.5)],
        "negative price": [(0, slice(middle, middle + 1), -0.7)],
    }
    rates = {}
    for name, factors in changes.items():
        values = clean.copy()
        for series, rows, factor in factors:
            values[series, :, rows] *= factor
        forms = [np.log(values), values] if (values > 0).all() else [values]
        shares = (np.mean(jaxcoint.coint(*form, method=method).pvalue <= 0.01) for form in forms)
        rates[name] = " / ".join(f"{100 * share:.1f}" for share in shares)
    return rates


def rough(prices: pd.DataFrame, method: str, given: argparse.Namespace) -> dict[str, Any]:
    screened, full = (
        jaxcoint.scan(prices, method=method, screen=flag).set_index(["y", "x"]).sort_index()
        for flag in (True, False)
    )
    kept = ~screened["refined"] & (screened["status"] == "ok") & (full["status"] == "ok")
    roughly, fully = screened["pvalue"][kept], full["pvalue"][kept]
    return {
        "% rough": 100 * kept.mean(),
        "least p": roughly.min(),
        "% smaller": 100 * (roughly < fully).mean(),
        "most smaller by": (fully - roughly).max(),
        "% with a full p <= 0.05": 100 * (fully <= 0.05).mean(),
        "least full p": fully.min(),
        "discoveries lost": full["cointegrated"][kept].sum(),
    }


def clusters(given: argparse.Namespace) -> pd.DataFrame:
    """A cluster shares a random walk with steps of sd 0.01. Its noise has shocks of sd 0.008."""
    rows = {}
    for series, size, rho, length in CLUSTERS:
        counts = np.zeros((2, 2), int)
        for seed in range(given.seed, given.seed + given.markets):
            steps, shocks = np.random.default_rng(seed).standard_normal((2, series, length))
            logs = 0.01 * steps.cumsum(1)
            logs[:size] = logs[0] + 0.008 * lfilter([1], [1, -rho], shocks[:size])
            for row, check in zip(counts, (True, False), strict=True):
                table = jaxcoint.scan(pd.DataFrame(np.exp(logs.T)), noise_check=check)
                true = table.loc[table["cointegrated"], ["y", "x"]].max(axis=1) < size
                row += true.sum(), (~true).sum()
        name = f"{size} of {series} series, rho {rho}, {length:,} rows"
        rows[name] = given.markets * math.comb(size, 2), *counts.ravel()
    columns = ["true pairs", "found", "false", "found unchecked", "false unchecked"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def main() -> None:
    parts = {part.__name__: part for part in (flipped, power, planted, blemishes, rough)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=[*parts, "clusters"])
    parser.add_argument("files", nargs="*", metavar="FILE")
    parser.add_argument("--methods", default="adaptive", help="with commas between them")
    parser.add_argument("--pairs", type=int, default=2_000_000, help="flipped: pairs for each file")
    parser.add_argument("--markets", type=int, default=20, help="planted and clusters: how many")
    parser.add_argument("--no-noise-check", action="store_true", help="flipped and planted")
    parser.add_argument("--seed", type=int, default=1000)
    given = parser.parse_args()
    given.scan = {"noise_check": not given.no_noise_check}
    warnings.simplefilter("ignore")
    if (given.part == "clusters") == bool(given.files):
        parser.error("clusters takes no file, and every other part needs one")
    if given.part == "clusters":
        print(clusters(given).to_string())
    for word in given.files:
        prices = read(word)
        rows = {name: parts[given.part](prices, name, given) for name in given.methods.split(",")}
        print(f"\n{given.part}: {Path(word).name}, {len(prices):,} rows")
        print(pd.DataFrame.from_dict(rows, orient="index").round(3).to_string(), flush=True)


if __name__ == "__main__":
    main()
