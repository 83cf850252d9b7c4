"""Gregory and Hansen's test: `python -m benchmarks.breaks PART [FILE[:START:STOP]...]`.

speed     a batch against a loop over `adfuller`, and the time at several lengths
critical  the shipped tables' critical values, less the published ones
size      how often unrelated random walks pass
power     pairs with a break: how often they pass, the error in the date, and the half-life
markets   unrelated pairs of the files' returns: how many pass, are warned of and get the hint

START and STOP are row numbers, as in a Python slice.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.signal import lfilter

import jaxcoint
from benchmarks.markets import complete, read
from benchmarks.measure import report
from jaxcoint.calibration import null_of, pvalues
from jaxcoint.inference._hint import _CLEARLY, _break_hint
from jaxcoint.methods import get
from jaxcoint.sample import is_unsteady
from tests.breaks.oracles import LEVELS, PUBLISHED, refit_at_every_date

with_break = partial(jaxcoint.coint, method="gregory-hansen")


def walks(count: int, length: int, regressors: int = 1) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng([length, regressors])
    series = rng.standard_normal((count, length, regressors + 1)).cumsum(1)
    return series[..., 0], series[..., 1:]


def seconds(work: Callable[[], Any]) -> float:
    """Processor time, over all cores."""
    start = time.process_time()
    work()
    return time.process_time() - start


def speed(given: argparse.Namespace) -> None:
    """In processor time, so that the batch gains nothing from a second core."""

    def each(count: int, length: int, shift: str, regressors: int) -> tuple[float, float]:
        batch = partial(with_break, *walks(count, length, regressors), shift=shift)
        first, again = seconds(batch), seconds(batch)
        return again / count, max(first - again, 0)

    for shift, regressors, count in (
        ("level", 1, 2048),
        ("regime", 1, 2048),
        ("level", 2, 2048),
        ("level", 1, 256),
    ):
        ours, compiling = each(count, 1000, shift, regressors)
        y, x = walks(1, 1000, regressors)
        loop = seconds(partial(refit_at_every_date, y[0], x[0], shift))
        detail = f"{1e6 * ours:.0f} us each; compile {compiling:.1f} s; loop {loop:.2f} s"
        report(
            f"{count:,} data sets, {shift}, {regressors} regressor(s) / loop", loop / ours, detail
        )
    for length in 250, 4000:
        print(f"T = {length:,}: {1e6 * each(2048, length, 'level', 1)[0]:.0f} us each")
    for length in 1000, 10_000, 100_000, 1_000_000:
        print(f"One pair, T = {length:,}: {1e3 * each(1, length, 'level', 1)[0]:.0f} ms")


def critical(given: argparse.Namespace) -> None:
    """At the longest length of each table."""

    def value(shift: str, regressors: int, level: float) -> float:
        null, rows = null_of(get("gregory-hansen", shift=shift), regressors), np.array([10**6])
        return brentq(lambda t: pvalues(null, np.array([t]), rows)[0] - level, -9, -3)

    rows = {
        (shift, k): [value(shift, k, level) - t for level, t in zip(LEVELS, row, strict=True)]
        for shift, table in PUBLISHED.items()
        for k, row in enumerate(table, 1)
    }
    print(pd.DataFrame(rows, LEVELS).T.round(3).to_string())


def size(given: argparse.Namespace) -> None:
    """Percent at 0.05, at lengths that the tables do not hold."""
    rows = {
        (shift, k): {
            length: 100
            * with_break(*walks(given.count, length, k), shift=shift).cointegrated.mean()
            for length in (55, 300)
        }
        for shift in PUBLISHED
        for k in (1, 2, 3, 4)
    }
    print(pd.DataFrame(rows).T.round(1).to_string())


def hinted(y: np.ndarray, x: np.ndarray, found: list[Any]) -> float:
    """The percentage whose summary names a break. Only those that pass a test for one can."""
    possible = np.flatnonzero(np.any([each.pvalue <= _CLEARLY * 0.05 for each in found], 0))
    failed = (
        possible[~jaxcoint.coint(y[possible], x[possible]).cointegrated] if len(possible) else []
    )
    results = (jaxcoint.coint(y[i], x[i]) for i in failed)
    return 100 * sum(bool(_break_hint(result, result._method)) for result in results) / len(y)


def returns_of(word: str, count: int, flipped: bool = True) -> np.ndarray:
    """The log returns of random pairs, shaped (2, count, time). Flipping gives each row a sign."""
    rng, returns = np.random.default_rng(0), np.diff(np.log(complete(read(word))).T)
    first = rng.integers(len(returns), size=count)
    pairs = returns[[first, (first + rng.integers(1, len(returns), size=count)) % len(returns)]]
    return pairs * rng.choice([-1, 1], pairs.shape[1:]) if flipped else pairs


def power(given: argparse.Namespace) -> None:
    """The spread has a half-life of 10 rows, and breaks in the middle 60% of them.

    It steps by so many of its standard deviations, or the hedge ratio grows by half with no step.
    The shocks are normal for 1,000 rows, or a file's flipped returns.
    """
    rng, rows = np.random.default_rng(0), {}
    for word in given.files or [None]:
        normal = rng.standard_normal((2, given.count, 1000))
        a, b = returns_of(word, given.count) if word else normal
        beta, x = (a.std(1) / b.std(1))[:, None], b.cumsum(1)
        gap = lfilter([1], [1, -(0.5**0.1)], a - beta * b if word else a)
        date = (rng.uniform(0.2, 0.8, (given.count, 1)) * x.shape[1]).astype(int)
        changes = {f"step of {sds}": sds * gap.std(1)[:, None] for sds in (0, 3, 6, 12)}
        changes["hedge ratio"] = beta * (x - np.take_along_axis(x, date, 1)) / 2
        for name, change in changes.items():
            y = beta * x + gap + (np.arange(x.shape[1]) >= date) * change
            suited = with_break(y, x, shift="regime" if name == "hedge ratio" else "level")
            error = np.abs(suited.break_at - date[:, 0])
            rows[Path(word or "normal").name, name] = {
                "default": 100 * jaxcoint.coint(y, x).cointegrated.mean(),
                "with a break": 100 * suited.cointegrated.mean(),
                "median error": np.median(error),
                "90% within": np.quantile(error, 0.9),
                "best fit's": np.quantile(np.abs(suited.best_fit_at - date[:, 0]), 0.9),
                "half-life": np.median(suited.half_life),
            }
    print(pd.DataFrame(rows).T.round(1).to_string())


def markets(given: argparse.Namespace) -> None:
    """Percentages. The last is of the same pairs unflipped, of which some may be related."""
    rows = {}
    for word in given.files:
        y, x = returns_of(word, given.count).cumsum(-1)
        found = [with_break(y, x, shift=shift) for shift in ("level", "regime")]
        warned, passed = is_unsteady(y) | is_unsteady(x), found[0].cointegrated
        row = {
            "rows": y.shape[1],
            "level at 0.05": 100 * passed.mean(),
            "at 0.001": 100 * np.mean(found[0].pvalue <= 0.001),
            "regime at 0.05": 100 * found[1].cointegrated.mean(),
            "warned": 100 * warned.mean(),
            "level, unwarned": 100 * np.mean(passed & ~warned),
            "hint": hinted(y, x, found),
        }
        y, x = returns_of(word, given.count, flipped=False).cumsum(-1)
        found = [with_break(y, x, shift=shift) for shift in ("level", "regime")]
        rows[Path(word).name] = row | {"hint, unflipped": hinted(y, x, found)}
    print(pd.DataFrame(rows).T.round(2).to_string())


def main() -> None:
    parts = {part.__name__: part for part in (speed, critical, size, power, markets)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("files", nargs="*", metavar="FILE")
    parser.add_argument("--count", type=int, default=1900, help="data sets for each figure")
    given = parser.parse_args()
    if given.part == "markets" and not given.files:
        parser.error("markets needs a file of prices")
    warnings.simplefilter("ignore")
    parts[given.part](given)


if __name__ == "__main__":
    main()
