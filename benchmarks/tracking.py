"""Speed and accuracy of `track`: `python -m benchmarks.tracking [PART...] [--prices FILE...]`."""

import argparse
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import jax
import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import mannwhitneyu
from statsmodels.tsa.stattools import coint

import jaxcoint
from benchmarks.measure import timed
from jaxcoint.methods.classical._engle_granger import engle_granger

ROWS = 1000
TWINS = "", "_filtered"
# Filtered ratios are scored from this row on.
SETTLED = 100
# beta's step, the intercept's step, rho, M's shock, x's first value, x's step
DRIFTS = {
    "x from 0": (0.01, 0, 0.5, 1, 0, 1),
    "x from 0, white M": (0.005, 0, 0, 1, 0, 1),
    "x from 50, both wander": (0.01, 0.05, 0.5, 1, 50, 1),
    "x from 100, slow": (0.003, 0, 0.8, 1, 100, 1),
    "log prices": (0.002, 0, 0.8, 0.01, 4, 0.015),
    "x from 0, both fast": (0.02, 0.3, 0.5, 1, 0, 1),
}


def switching_pair(
    rng: np.random.Generator, correlation: float, rows: int = ROWS
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """y, x and the state, for spells of 250 rows on average in which phi is 0.87."""
    on = (rng.integers(2) + np.cumsum(rng.random(rows) < 1 / 250)) % 2 == 1
    dx, own = rng.standard_normal((2, rows))
    spread = correlation * dx + np.sqrt(1 - correlation**2) * own
    for t in range(1, rows):
        spread[t] += (0.87 if on[t] else 1) * spread[t - 1]
    return 1 + 1.5 * dx.cumsum() + spread, dx.cumsum(), on


def drifting_pair(
    rng: np.random.Generator, design: tuple[float, ...], rows: int = ROWS
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """y, x and beta, for a design as in `DRIFTS`."""
    beta_step, intercept_step, rho, shock, first, x_step = design
    walks = rng.standard_normal((3, rows)).cumsum(1)
    x, beta = first + x_step * walks[0], 1 + beta_step * walks[1]
    spread = lfilter([shock], [1, -rho], rng.standard_normal(rows))
    return intercept_step * walks[2] + beta * x + spread, x, beta


def auc(score: np.ndarray, on: np.ndarray) -> float:
    """The chance that a row that is on outranks one that is off."""
    return mannwhitneyu(score[on], score[~on]).statistic / (on.sum() * (~on).sum())


def miscalibration(prob: np.ndarray, on: np.ndarray) -> float:
    """The largest gap between mean probability and share on, over five equal bins."""
    return pd.Series(prob - on).groupby(np.minimum(prob * 5 // 1, 4)).mean().abs().max()


@partial(jax.jit, static_argnums=2)
def _window_scores(y: jax.Array, x: jax.Array, window: int) -> jax.Array:
    rows = np.arange(len(y) - window + 1)[:, None] + np.arange(window)
    return -jax.vmap(partial(engle_granger, lags=0))(y[rows], x[rows]).statistic


def _rolling_auc(pairs: list, on: np.ndarray, window: int, lead: int) -> float:
    """Of Engle-Granger on windows that start `lead` rows before the row that they score."""
    scores = [np.asarray(_window_scores(y, x, window)) for y, x, _ in pairs]
    return auc(np.concatenate([np.pad(s, (lead, window - 1 - lead), "edge") for s in scores]), on)


def intermittent(count: int) -> None:
    """AUC and calibration by row, beside the best of several windows of Engle-Granger."""
    for seed, correlation in enumerate((0, 0.6), 100):
        rng = np.random.default_rng(seed)
        pairs = [switching_pair(rng, correlation) for _ in range(4 * count)]
        table = pd.concat(jaxcoint.track(y, x).table for y, x, _ in pairs)
        on = np.concatenate([state for *_, state in pairs])
        for twin in TWINS:
            prob = table[f"prob_cointegrated{twin}"].to_numpy()
            leads = {w: w - 1 if twin else w // 2 for w in (60, 120, 180, 250, 350)}
            peer = max(_rolling_auc(pairs, on, *item) for item in leads.items())
            print(
                f"correlation {correlation}, {twin[1:] or 'smoothed'}: AUC {auc(prob, on):.3f} "
                f"(Engle-Granger {peer:.3f}), calibration {miscalibration(prob, on):.3f}"
            )


def least_squares_errors(y: np.ndarray, x: np.ndarray, beta: np.ndarray) -> list[float]:
    """The mean squared error of the trailing slope, for each of several windows."""
    windows = 10, 20, 40, 60, 100, 150, 250, 500, 1000
    rolls = [pd.Series(x).rolling(window, min_periods=10) for window in windows]
    return [np.mean((r.cov(pd.Series(y)) / r.var() - beta)[SETTLED:] ** 2) for r in rolls]


def drifting(count: int) -> None:
    """Coverage of the 90% bands, and the filtered ratio's error beside rolling least squares."""
    for seed, (name, design) in enumerate(DRIFTS.items(), 200):
        rng, found = np.random.default_rng(seed), []
        for y, x, beta in (drifting_pair(rng, design) for _ in range(count)):
            table = jaxcoint.track(y, x, model="drifting").table
            errors = [(table[f"beta{twin}"] - beta).abs() for twin in TWINS]
            inside = [e < 1.645 * table[f"beta_sd{t}"] for e, t in zip(errors, TWINS, strict=True)]
            ours = inside[0].mean(), inside[1][SETTLED:].mean(), (errors[1][SETTLED:] ** 2).mean()
            found.append([*ours, *least_squares_errors(y, x, beta)])
        smoothed, filtered, error, *peers = np.mean(found, 0)
        print(
            f"{name}: coverage {smoothed:.3f}, filtered {filtered:.3f} "
            f"(standard error {np.std(found, 0)[:2].max() / count**0.5:.3f}); "
            f"error {np.sqrt(error / min(peers)):.2f} of the best rolling least squares'"
        )


def flipped_moves(path: Path, count: int) -> Iterator[np.ndarray]:
    """Random pairs' last log returns, each row times a random sign, so that none is related."""
    rng, logs = np.random.default_rng(300), np.log(jaxcoint.read_prices(path))
    logs = logs.loc[:, logs.count() > 0.9 * len(logs)]
    for _ in range(count):
        moves = logs.iloc[:, rng.choice(logs.shape[1], 2, replace=False)].dropna().diff()[1:]
        yield moves.to_numpy().T[:, -1500:] * rng.choice([-1, 1], min(len(moves), 1500))


def _fixed_pair(rng: np.random.Generator, dy: np.ndarray, dx: np.ndarray) -> tuple[np.ndarray, ...]:
    """y = x plus a reverting spread, whose shocks have the sizes of a real pair's."""
    shocks = (dy - dx * (dx @ dy) / (dx @ dx)) * rng.choice([-1, 1], len(dx))
    return dx.cumsum() + lfilter([1], [1, -0.87], shocks), dx.cumsum()


def real(count: int, paths: list[Path]) -> None:
    """False findings under real volatility: of spells when unrelated, and of drift when fixed."""
    for path in paths:
        results = [jaxcoint.track(*moves.cumsum(1)) for moves in flipped_moves(path, 2 * count)]
        table = pd.concat(result.table for result in results)
        high = [(table[f"prob_cointegrated{twin}"] > 0.9).mean() for twin in TWINS]
        rng = np.random.default_rng(301)
        factors = pd.DataFrame(
            jaxcoint.track(*_fixed_pair(rng, *moves), model="drifting").log_bayes_factors
            for moves in flipped_moves(path, count // 2)
        )
        print(
            f"{path.name}: rows above 0.9 {high[0]:.1%}, filtered {high[1]:.1%}; pairs with a "
            f"spell {np.mean([len(result.spells) > 0 for result in results]):.0%}; "
            f"fixed pairs said to drift {(factors.max(axis=1) > 3).mean():.0%}"
        )


def speed() -> None:
    """Time against length, and against statsmodels on every trailing window of 250 rows."""
    y, x, _ = switching_pair(np.random.default_rng(0), 0, 16 * ROWS)
    start = time.process_time()
    for end in range(250, ROWS + 1):
        coint(y[end - 250 : end], x[end - 250 : end], maxlag=4, autolag="bic")
    print(
        f"statsmodels on each window of {ROWS:,} rows: {time.process_time() - start:.2f} s of CPU"
    )
    for model in "intermittent", "drifting":
        for rows in ROWS, 4 * ROWS, 16 * ROWS:
            took = timed(partial(jaxcoint.track, y[:rows], x[:rows], model=model), 3)
            cpu = took.seconds * took.cores
            print(f"{model}, {rows:,} rows: {took.seconds:.2f} s, {cpu:.2f} s of CPU; {took}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="speed intermittent drifting real")
    parser.add_argument("--prices", type=Path, nargs="+", default=[], help="panels, for real")
    parser.add_argument("--count", type=int, default=60, help="sets the simulations' sizes")
    arguments = parser.parse_args()
    parts = {
        "speed": speed,
        "intermittent": partial(intermittent, arguments.count),
        "drifting": partial(drifting, arguments.count),
        "real": partial(real, arguments.count, arguments.prices),
    }
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(parts)}")
    warnings.simplefilter("ignore")
    for name in arguments.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
