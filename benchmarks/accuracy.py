"""Is the default test right? `python -m benchmarks.accuracy [--prices FILE] [PART...]`."""

import argparse
import warnings
from functools import partial
from pathlib import Path

import jax
import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import mannwhitneyu

import jaxcoint
from benchmarks import nulls
from jaxcoint import simulation
from jaxcoint.simulation._scenarios import Draw, draw_with_truth

SCENARIOS = "paper-ar1", "paper-ar3", "endogenous", "swapped", "common-trend", "drift"


def draw(scenario: str, length: int, labels: np.ndarray) -> Draw:
    keys = jax.random.split(jax.random.key(20), len(labels))
    run = jax.jit(jax.vmap(lambda key, label: draw_with_truth(scenario, key, length, label)))
    with jax.enable_x64(True):
        return jax.device_get(run(keys, labels))


def auc(count: int = 10_000) -> pd.DataFrame:
    """AUC at T = 200, by p-value. The peers' statistics equal statsmodels', as the tests check."""
    labels, rows = np.arange(count) % 2 == 0, {}
    for scenario in (*SCENARIOS, "volatility-burst", "jumps"):
        data, lags = draw(scenario, 200, labels), 2 if scenario == "paper-ar3" else 1
        test = partial(jaxcoint.coint, data.y, data.x)
        scores = {
            "adaptive": -test().pvalue,
            "robust": -test(method="robust").pvalue,
            "Engle-Granger": -test(method="engle-granger").statistic,
            "Johansen": johansen_traces(data.y, data.x, lags),
        }
        rows[scenario] = {
            name: mannwhitneyu(s[labels], s[~labels]).statistic / (count / 2) ** 2
            for name, s in scores.items()
        }
    table = pd.DataFrame(rows).T
    table.loc["mean of the first six"] = table.iloc[:6].mean()
    return table.round(3)


def johansen_traces(y: np.ndarray, x: np.ndarray, lags: int) -> np.ndarray:
    with jax.enable_x64(True):
        return np.asarray(
            jax.jit(jax.vmap(partial(simulation.johansen, lags=lags)))(y, x).statistic
        )


def coverage(count: int = 2000) -> pd.DataFrame:
    """How often 90% intervals hold the hedge ratio, where the half-life is under T / 20."""
    rows: dict[int, dict[str, str]] = {200: {}, 1000: {}}
    for length, row in rows.items():
        for scenario in SCENARIOS:
            data = draw(scenario, length, np.ones(4 * count, bool))
            kept = np.flatnonzero(data.phi.sum(1) < 0.5 ** (20 / length))[: count // 2]
            low, high = jaxcoint.coint(data.y[kept], data.x[kept]).credible_interval("beta", 0.9)
            covered = (low[:, 0] < data.beta[kept]) & (data.beta[kept] < high[:, 0])
            row[scenario] = f"{covered.mean():.1%} of {len(kept)}"
    return pd.DataFrame(rows)


def discoveries(markets: int = 60) -> pd.DataFrame:
    """Scans of 200 simulated stocks over 1,000 days, at a false-discovery rate of 5%."""
    rows = {}
    for planted in (0, 20):
        counts = []
        for seed in range(markets):
            prices = simulation.simulated_market(200, 1000, planted, seed=seed)
            table = jaxcoint.scan(prices)
            found = set(map(frozenset, table.loc[table.cointegrated, ["y", "x"]].to_numpy()))
            true = len(found & set(map(frozenset, prices.attrs["planted"])))
            counts.append((true, len(found) - true))
        true, false = np.transpose(counts)
        share = false / np.maximum(true + false, 1)
        rows[f"{planted} planted"] = {
            "scans finding nothing": np.mean(true + false == 0),
            "fewest planted found": true.min(),
            "mean planted found": true.mean(),
            "mean false share": share.mean(),
            "its standard error": share.std() / np.sqrt(markets),
        }
    return pd.DataFrame(rows).round(3)


def integral(count: int = 30) -> pd.DataFrame:
    """The worst error of the log Bayes factor against the test suite's slow integral."""
    from tests.kernels.oracles_robust import log_bayes_factor

    rng, rows = np.random.default_rng(0), {}
    for length, regressors in ((30, 1), (200, 1), (1259, 1), (10_000, 1), (200, 3)):
        found = []
        for _ in range(count):
            steps = rng.standard_normal((length, regressors)) + rng.choice([0, 0.1])
            shocks = rng.standard_normal(length) + rng.choice([0, 1]) * steps[:, 0]
            e = min(np.exp(rng.uniform(0, np.log(600))) / length, 1.2)
            x = steps.cumsum(0)
            y = x.sum(1) + lfilter([1], [1, e - 1], shocks)
            found.append((jaxcoint.coint(y, x, method="robust").statistic, log_bayes_factor(y, x)))
        fast, slow = np.transpose(found)
        error = abs(fast - slow)
        rows[f"T = {length}, {regressors} regressor(s)"] = {
            "absolute, under 20": error[slow < 20].max(initial=0),
            "relative, beyond": (error / slow)[slow >= 20].max(initial=0),
        }
    return pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {
        "auc": auc,
        "size": nulls.size,
        "disjoint": lambda: nulls.disjoint(arguments.prices),
        "coverage": coverage,
        "discoveries": discoveries,
        "integral": integral,
        "tail": lambda: nulls.tail(arguments.tail.split(",")),
        "limits": nulls.limits,
    }
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--prices", type=Path, help="real prices, which part disjoint needs")
    parser.add_argument("--tail", default="adaptive,robust,ar1", help="the methods of that part")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(parts)}")
    if arguments.prices is None:
        if "disjoint" in arguments.parts:
            parser.error("disjoint needs --prices")
        del parts["disjoint"]
    warnings.simplefilter("ignore")
    for part in arguments.parts or parts:
        print(f"\n{part}\n{parts[part]().to_string()}", flush=True)


if __name__ == "__main__":
    main()
