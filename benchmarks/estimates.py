"""Accuracy of the estimates: `python -m benchmarks.estimates PART [FILE[:START:STOP]...]`.

planted    relations with a known half-life and shares, on each file's returns or on normal shocks
forecasts  the bands of each file's related pairs, from earlier rows only

`--release FOLDER` compares beta's error with that of the jaxcoint which is unpacked there.
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import jaxcoint
from benchmarks.markets import complete, read

HALF_LIVES, SHARES, STEPS = (5, 15, 30), (0, 0.5, 1), np.array([1, 5, 20])
RELEASED_BETA = """import sys, numpy, jaxcoint
z = numpy.load(sys.argv[1])
parts = numpy.array_split(z, len(z) // 1000 + 1)  # few enough to need no compiling
fits = [jaxcoint.coint(part[:, -1], part[:, :-1].mT, method=sys.argv[2]) for part in parts]
numpy.save(sys.argv[1], numpy.concatenate([fit.beta for fit in fits]))"""


def shocks_of(rng: np.random.Generator, returns: Any, shape: tuple[int, int, int]) -> np.ndarray:
    """(data set, series, row): random series over a random stretch, with each row's sign random."""
    count, size, rows = shape
    if returns is None:
        return rng.standard_normal(shape)
    members = rng.random((count, len(returns))).argsort(1)[:, :size, None]
    stretch = rng.integers(returns.shape[1] - rows + 1, size=(count, 1, 1)) + np.arange(rows)
    return returns[members, stretch] * rng.choice([-1, 1], (count, 1, rows))


def plant(rng: np.random.Generator, shocks: np.ndarray, half_life: float, share: float) -> Any:
    """The series, with y last, and beta. The regressors split evenly what y leaves of the pull."""
    others, pull = shocks.shape[1] - 1, 1 - 0.5 ** (1 / half_life)
    weights = np.array([-1 if others == 1 else -0.6] * others + [1]) / shocks.std(-1)
    weights /= weights[:, -1:]
    loadings = -pull * np.array([(1 - share) / others] * others + [share]) / weights
    z, spread = np.zeros(shocks.shape), (weights[..., None] * shocks).sum(1).std(1)
    z[:, -1, 0] = spread / np.sqrt(pull * (2 - pull)) * rng.standard_normal(len(z))
    for t in range(1, z.shape[-1]):
        gap = (weights * z[..., t - 1]).sum(1, keepdims=True)
        z[..., t] = z[..., t - 1] + loadings * gap + shocks[..., t]
    return z, -weights[:, :-1]


def band_holds(result: Any, later: np.ndarray) -> np.ndarray:
    """Whether the 90% band holds the spread at each of `STEPS`, for the rows that followed."""
    spread = (later[-1] - result.beta @ later[:-1] - result.intercept)[STEPS - 1]
    band = result.forecast(int(STEPS[-1])).iloc[STEPS - 1]
    return ((band["lower"] <= spread) & (spread <= band["upper"])).to_numpy()


def released_beta(z: np.ndarray, given: argparse.Namespace) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "z.npy", z)
        command = [sys.executable, "-W", "ignore", "-c", RELEASED_BETA, path, given.method]
        subprocess.run(command, cwd=given.release, check=True)  # It imports from that folder.
        return np.load(path)


def planted(prices: pd.DataFrame | None, given: argparse.Namespace) -> pd.DataFrame:
    """Medians are over `--count` data sets a cell, and coverage over the first `--intervals`."""
    returns = None if prices is None else np.diff(np.log(complete(prices).to_numpy().T))
    rng, rows, table = np.random.default_rng(given.seed), given.rows, {}
    for half_life, share in itertools.product(HALF_LIVES, SHARES):
        shocks = shocks_of(rng, returns, (given.count, given.size, rows + STEPS[-1]))
        z, beta = plant(rng, shocks, half_life, share)
        fit = jaxcoint.coint(z[:, -1, :rows], z[:, :-1, :rows].mT, method=given.method)
        held = []
        for one, slopes in zip(z[: given.intervals], beta, strict=False):
            result = jaxcoint.coint(one[-1, :rows], one[:-1, :rows].T, method=given.method)
            truths = {"half_life": half_life, "beta": slopes, "y_share": share}
            ends = ((*result.credible_interval(name), truth) for name, truth in truths.items())
            inside = [np.mean((low <= truth) & (truth <= high)) for low, high, truth in ends]
            held.append([*inside, *band_holds(result, one[:, rows:])])
        names = ["half-life %", "beta %", "share %", *(f"step {step} %" for step in STEPS)]
        row = {
            "half-life / truth": np.nanmedian(fit.half_life) / half_life,
            "share": np.nanmedian(fit.y_share),
            "beta's error %": 100 * np.nanmedian(abs(fit.beta / beta - 1)),
            **dict(zip(names, 100 * np.mean(held, 0), strict=True)),
        }
        table[half_life, share] = row, z[..., :rows], beta
    found, z, beta = zip(*table.values(), strict=True)
    found = pd.DataFrame(found, pd.MultiIndex.from_tuples(table, names=["half-life", "share"]))
    if given.release:
        before = released_beta(np.concatenate(z), given).reshape(np.shape(beta))
        errors = 100 * np.nanmedian(abs(before / beta - 1), (1, 2))
        found.insert(3, "/ release's", found["beta's error %"] / errors)
    return found


def forecasts(prices: pd.DataFrame, given: argparse.Namespace) -> pd.DataFrame:
    """For the discoveries in the first `--rows` rows, of which no two share a series."""
    prices, rows, taken, pairs = complete(prices[(prices > 0).any(axis=1)]), given.rows, set(), []
    prices = prices.where(prices > 0).ffill()
    table = jaxcoint.scan(prices.iloc[:rows], method=given.method)
    for pair in table.loc[table["cointegrated"], ["x", "y"]].to_numpy().tolist():
        if taken.isdisjoint(pair):
            taken.update(pair)
            pairs.append(np.log(prices[pair].to_numpy().T))
    cases = list(itertools.product(pairs, range(rows, len(prices) - STEPS[-1], 5)))
    held = []
    for case in np.random.default_rng(given.seed).permutation(len(cases))[: 10 * given.intervals]:
        z, end = cases[case]
        x, y = z[:, end - rows : end]
        held.append(band_holds(jaxcoint.coint(y, x, method=given.method), z[:, end:]))
    shares = 100 * np.mean(held, 0) if held else np.full(len(STEPS), np.nan)
    covered = {f"step {step} %": share for step, share in zip(STEPS, shares, strict=True)}
    return pd.DataFrame([{"pairs": len(pairs), "forecasts": len(held), **covered}])


def main() -> None:
    parts = {part.__name__: part for part in (planted, forecasts)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("files", nargs="*", metavar="FILE")
    parser.add_argument("--method", default="adaptive")
    parser.add_argument("--rows", type=int, default=1000, help="in each fit")
    parser.add_argument("--size", type=int, default=2, help="planted: series in a relation")
    parser.add_argument("--count", type=int, default=600, help="planted: data sets in a cell")
    parser.add_argument("--intervals", type=int, default=80, help="a cell; a file has 10 times it")
    parser.add_argument("--release", type=Path)
    parser.add_argument("--seed", type=int, default=1000)
    given = parser.parse_args()
    if given.part == "forecasts" and not given.files:
        parser.error("forecasts needs a file of prices")
    warnings.simplefilter("ignore")
    for word in given.files or [None]:
        table = parts[given.part](word and read(word), given)
        print(f"\n{given.part}: {Path(word).name if word else 'normal shocks'}")
        print(table.round(2).to_string(), flush=True)


if __name__ == "__main__":
    main()
