"""The rank test's bootstrap and the error-correction model: speed, published figures, accuracy.

    python -m benchmarks.vecm speed
    python -m benchmarks.vecm published FOLDER
    python -m benchmarks.vecm size|short|power|model [--prices FILE] [--start DATE] [--count N]

The last four use real returns from `--start` on, with one random sign for each day's whole row.
Without a file their shocks are Gaussian.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen

from benchmarks.measure import in_turn, report
from jaxcoint import johansen_rank, read_prices, vecm
from jaxcoint.rank._cases import CASES, TABULATED_TRENDS
from jaxcoint.rank._null import null_law
from jaxcoint.rank._rank_tests import trace_pvalue
from jaxcoint.rank._regression import reduced_rank_fit
from jaxcoint.rank._regressors import build_regressors
from jaxcoint.rank._sample import system_of

LEVEL, ROWS = 0.05, 750
Shocks = Callable[[int, int], np.ndarray]
rng = np.random.default_rng(0)


def speed() -> None:
    """A whole call of `johansen_rank`, which fits 999 copies for each of four ranks."""
    y, fits = rng.standard_normal((1000, 4)).cumsum(0), 4 * 999
    peers = {"coint_johansen": lambda: coint_johansen(y, 0, 1), "VECM.fit": lambda: VECM(y).fit()}
    for name, fit in peers.items():

        def peer(fit: Any = fit) -> float:
            start = time.perf_counter()
            for _ in range(200):
                fit()
            return (time.perf_counter() - start) * fits / 200

        ours, theirs = in_turn(lambda: johansen_rank(y), peer, 5)
        detail = f"{ours.seconds:.3f} s against {theirs:.1f} s; {ours}"
        report(f"Bootstrap of 4 series, 1,000 rows, against {name}", theirs / ours.seconds, detail)


def published(folder: Path) -> None:
    """Estimates on four public data sets, beside those of JMulTi, gretl, statsmodels and urca."""

    def compare(what: str, ours: Any, theirs: str) -> None:
        pairs = zip(np.ravel(ours), theirs.split(), strict=True)
        shown = [f"{value:.{len(text.partition('.')[2])}f}" for value, text in pairs]
        print(f"{what:<42}", "equal" if shown == theirs.split() else f"DIFFERENT: {shown}", theirs)

    def restrict(fit: Any, theirs: str, vectors: Any = None, loadings: Any = None) -> None:
        test = fit.test(vectors, loadings, bootstrap=0)
        compare(f"  {vectors or ''} | {loadings or ''}"[:42], [test.statistic, test.df], theirs)

    table = pd.read_csv(folder / "lutkepohl_e6.csv")[["Dp", "R"]]
    fit = vecm(table, rank=1, lags=3, deterministic="constant", seasonal=4)
    compare("e6 loadings, errors", [fit.loadings, fit.loadings_se], "-0.625 0.408 0.167 0.176")
    compare("e6 vector, error", [fit.vectors.loc["R"], fit.vectors_se.loc["R"]], "-0.252 0.044")
    compare("e6 forecast", fit.forecast(1, 0.95).iloc[0, ::2], "-0.0226 -0.0320 -0.0132")

    table = read_prices(folder / "denmark_johansen_juselius.csv")[["LRM", "LRY", "IBO", "IDE"]]
    fit = vecm(table, rank=1, lags=1, seasonal=4)
    vector = pd.concat([fit.vectors, fit.vector_terms])
    compare("Danish vector", vector, "1 -1.032949 5.206919 -4.215879 -6.059932")
    compare("Danish loadings", fit.loadings, "-0.212955 0.115022 0.023177 0.029411")
    compare("Danish error", fit.loadings_se.loc["LRM"], "0.0593")
    compare("Danish log likelihood", fit.log_likelihood, "669.11539")
    compare("Danish forecasts", fit.forecast(4)["mean"]["LRM"], "12.0384 12.0155 12.0305 12.0244")
    both, alone = "LRM = -LRY, IBO = -IDE", "LRY = IBO = IDE = 0"
    restrict(fit, "0.043171 1", "LRM = -LRY")
    restrict(fit, "0.928791 2", both)
    restrict(fit, "6.660436 3", None, alone)
    restrict(fit, "12.1743 5", both, alone)
    for name, ratio in zip(table, ("9.829606", "2.766735", "0.891089", "2.397279"), strict=True):
        restrict(fit, f"{ratio} 1", None, f"{name} = 0")

    table = pd.read_csv(folder / "ukpppuip.csv")
    options = {"lags": 1, "deterministic": "constant", "seasonal": 4, "exog": ["doilp0", "doilp1"]}
    traces = johansen_rank(table, bootstrap=0, **options).table["trace"]
    compare("UK traces", traces, "80.747 49.420 29.260 11.666 5.190")
    fit = vecm(table, rank=2, **options)
    restrict(fit, "2.760964 4", "p1 = -p2 = -e12")
    restrict(fit, "13.70854 2", "i1 = -i2")
    restrict(fit, "0.657385 2", None, "p2 = 0")

    table = read_prices(folder / "chan_etf_2006_2012.csv")[["EWC", "EWA", "IGE"]]
    traces = johansen_rank(table, bootstrap=0).table["trace"]
    compare("Chan's traces", traces, "34.429 17.532 4.471")


def flipped(prices: Path, start: str | None) -> Shocks:
    """Draws of (rows, series) returns of random stocks, in which every day has a random sign."""
    returns = np.log(read_prices(prices).loc[start:].iloc[: ROWS + 1]).diff().iloc[1:]
    returns = returns.loc[:, returns.notna().mean() > 0.95].dropna().to_numpy()

    def draw(rows: int, size: int) -> np.ndarray:
        chosen = returns[:rows, rng.choice(returns.shape[1], size, replace=False)]
        return chosen * rng.choice([-1, 1], (len(chosen), 1))

    return draw


def gaussian(rows: int, size: int) -> np.ndarray:
    return rng.standard_normal((rows, size))


def planted(shocks: np.ndarray, half_life: float) -> np.ndarray:
    """Levels in which the first series alone closes its gap to the second."""
    pull, levels = 1 - 0.5 ** (1 / half_life), shocks.cumsum(0)
    for t in range(1, len(levels)):
        levels[t, 0] = levels[t - 1, 0] + shocks[t, 0] - pull * np.subtract(*levels[t - 1, :2])
    return levels


def pvalues(y: np.ndarray, case: str, rank: int, replications: int) -> tuple[float, float]:
    """The asymptotic and bootstrap p-values of `johansen_rank`, for one rank alone."""
    fit = reduced_rank_fit(build_regressors(system_of(y), 1, CASES[case], None))
    trends, trace = y.shape[1] - rank, fit.ratios[rank:].sum()
    asymptotic = (
        null_law(case, "trace", trends).pvalue(trace) if trends <= TABULATED_TRENDS else np.nan
    )
    return asymptotic, trace_pvalue(fit, rank, replications, rng.integers(2**32))


def false_alarms(what: str, samples: Any, case: str, rank: int = 0) -> None:
    """With 19 replications a test at 0.05 keeps its size, and only loses power."""
    found = np.array([pvalues(y, case, rank, 19) for y in samples])
    asymptotic, bootstrap = np.where(np.isnan(found[0]), np.nan, (found <= LEVEL).mean(0))
    print(f"{what}, {case}, {len(found)} samples: {asymptotic=:.1%}, {bootstrap=:.1%}", flush=True)


def size(shocks: Shocks, count: int) -> None:
    """How often unrelated series get a rank above 0, and a related pair a rank above 1."""
    for n, case in product((2, 4, 8, 12, 30), ("constant", "restricted-constant")):
        if n <= 8 or case == "constant":
            samples = (shocks(ROWS, n).cumsum(0) for _ in range(count if n <= 8 else count // 2))
            false_alarms(f"{n} series", samples, case)
    samples = (planted(shocks(ROWS, 2), 5) for _ in range(count))
    false_alarms("2 series of rank 1", samples, "constant", rank=1)


def short(shocks: Shocks, count: int) -> None:
    """The same for 100 rows."""
    for n in 2, 5, 12, 20, 30:
        samples = (shocks(100, n).cumsum(0) for _ in range(count if n <= 12 else count // 2))
        false_alarms(f"{n} series", samples, "restricted-constant")


def power(shocks: Shocks, count: int) -> None:
    """How often one relation is found, when each test's threshold gives 5% of false alarms."""
    case = "restricted-constant"
    for n, half_life in (2, 20), (4, 10), (8, 10):
        null = np.array([pvalues(shocks(ROWS, n).cumsum(0), case, 0, 199) for _ in range(count)])
        found = [pvalues(planted(shocks(ROWS, n), half_life), case, 0, 199) for _ in range(count)]
        asymptotic, bootstrap = (found <= np.quantile(null, LEVEL, axis=0)).mean(0)
        as_run, size = (np.mean(np.array(p)[:, 1] <= LEVEL) for p in (found, null))
        print(f"{n} series, {half_life=}: {asymptotic=:.0%}, {bootstrap=:.0%}", end="; ")
        print(f"the bootstrap at {LEVEL} finds {as_run:.0%}, with {size=:.1%}", flush=True)


def model(shocks: Shocks, count: int) -> None:
    """False alarms of tests at 0.05, and coverage of 90% bands, for a pair and a third series."""
    half_life, steps = 5, 5
    truth = 0.5 ** (steps / half_life)
    rows = []
    for seed in range(count):
        y = planted(shocks(ROWS, 3), half_life)
        fit = vecm(y[:-steps], rank=1, lags=1, seed=seed)
        row = dict(fit.residual_checks["pvalue"] <= LEVEL)
        for part, text in ("vectors", "y1 = -y2, y3 = 0"), ("loadings", "y2 = y3 = 0"):
            test = fit.test(**{part: text}, bootstrap=19)
            row[f"{part}, asymptotic"] = test.pvalue <= LEVEL
            row[f"{part}, bootstrap"] = test.bootstrap_pvalue <= LEVEL
        lower, upper = fit.impulse_response_bands(steps, bootstrap=199)
        row["response's band"] = lower[steps, 0, 0] <= truth <= upper[steps, 0, 0]
        if shocks is gaussian:  # Real shocks have no one true covariance.
            lower, upper = fit.impulse_response_bands(0, orthogonal=True, bootstrap=199)
            row["orthogonal band at step 0"] = lower[0, 0, 0] <= 1 <= upper[0, 0, 0]
        last = fit.forecast(steps).iloc[-1]
        row["forecast's band"] = np.mean((last["lower"] <= y[-1]) & (y[-1] <= last["upper"]))
        rows.append(row)
    print(pd.DataFrame(rows).mean().to_string(float_format="{:.1%}".format))


def main() -> None:
    studies = {study.__name__: study for study in (size, short, power, model)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "part", nargs="?", default="speed", choices=["speed", "published", *studies]
    )
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--prices", type=Path)
    parser.add_argument("--start")
    parser.add_argument("--count", type=int, default=1000)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    if given.part == "speed":
        speed()
    elif given.part == "published":
        published(given.folder or parser.error("published needs a folder"))
    else:
        shocks = flipped(given.prices, given.start) if given.prices else gaussian
        studies[given.part](shocks, given.count)


if __name__ == "__main__":
    main()
