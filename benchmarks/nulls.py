"""How often unrelated series are called cointegrated."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import jaxcoint
from jaxcoint.calibration._null import null_of
from jaxcoint.calibration._pvalues import pvalues
from jaxcoint.methods import get

rng = np.random.default_rng(2026)
Returns = Callable[[tuple[int, ...]], np.ndarray]


def garch(shape: tuple[int, ...], arch: float, decay: float) -> np.ndarray:
    shocks, variance = rng.standard_normal((shape[-1] + 100, *shape[:-1])), 1.0
    for row in shocks:
        row *= np.sqrt(variance)
        variance = 1 - arch - decay + arch * row**2 + decay * variance
    return np.moveaxis(shocks[100:], 0, -1)


def filtered(shape: tuple[int, ...], ar: float = 0, ma: float = 0) -> np.ndarray:
    return lfilter([1, ma], [1, -ar], rng.standard_normal(shape))


def drifting(shape: tuple[int, ...], sd: float) -> np.ndarray:
    return rng.standard_normal(shape) + rng.normal(0, sd, (*shape[:-1], 1))


RETURNS: dict[str, Returns] = {
    "independent normal": rng.standard_normal,
    "correlation 0.8": lambda shape: (
        rng.standard_normal(shape) + 2 * rng.standard_normal(shape[1:])
    ),
    "lag-one correlation 0.5": partial(filtered, ar=0.5),
    "lag-one correlation -0.3": partial(filtered, ar=-0.3),
    "drifts N(0, 0.1^2)": partial(drifting, sd=0.1),
    "Student t, 4 degrees": partial(rng.standard_t, 4),
    "skewed: 1 - exponential": lambda shape: 1 - rng.standard_exponential(shape),
    "GARCH(0.1, 0.85)": partial(garch, arch=0.1, decay=0.85),
    "GARCH(0.1, 0.88)": partial(garch, arch=0.1, decay=0.88),
    "moving average -0.3": partial(filtered, ma=-0.3),
}
HARDER: dict[str, Returns] = {
    "lag-one correlation 0.8": partial(filtered, ar=0.8),
    "both drift by 0.1": lambda shape: rng.standard_normal(shape) + 0.1,
    "drifts N(0, 1)": partial(drifting, sd=1),
}
# The method, its regressors, the length, and millions of data sets.
TAIL_CASES = (
    ("adaptive", 1, 250, 1),
    ("robust", 1, 100, 20),
    ("robust", 1, 1000, 1),
    ("robust", 2, 100, 1),
    ("ar1", 1, 100, 10),
    ("ar1", 1, 1000, 1),
)


def rates(make: Returns, length: int, count: int = 10_000, **options: Any) -> str:
    """Percent rejected at 0.05 and at 0.01."""
    batches = (make((2, 2000, length)).cumsum(-1) for _ in range(count // 2000))
    p = np.concatenate([jaxcoint.coint(*z, **options).pvalue for z in batches])
    return f"{100 * np.mean(p <= 0.05):.1f} / {100 * np.mean(p <= 0.01):.1f}"


def size() -> pd.DataFrame:
    lengths = 50, 200, 600, 2500
    return pd.DataFrame(
        {name: {n: rates(make, n) for n in lengths} for name, make in RETURNS.items()}
    ).T


def disjoint(path: Path) -> pd.DataFrame:
    """Two real series, unflipped, over periods that do not overlap."""
    returns = np.diff(np.log(jaxcoint.read_prices(path).dropna(axis=1).to_numpy().T))

    def real(shape: tuple[int, ...]) -> np.ndarray:
        _, count, length = shape
        starts = np.sort(rng.integers(returns.shape[1] - 2 * length + 1, size=(2, count, 1)), 0)
        starts[1] += length
        return returns[rng.integers(len(returns), size=(2, count, 1)), starts + np.arange(length)]

    lengths = [n for n in (50, 200, 600) if 2 * n <= returns.shape[1]]
    return pd.DataFrame(
        {m: {n: rates(real, n, method=m) for n in lengths} for m in ("adaptive", "robust")}
    ).T


def limits() -> pd.DataFrame:
    """Returns and settings for which the p-value is less exact."""
    lengths = 50, 200, 600, 2500
    rows = {name: {n: rates(make, n, 4000) for n in lengths} for name, make in HARDER.items()}

    def far(shape: tuple[int, ...]) -> np.ndarray:
        return rng.standard_normal(shape) + 200 * (np.arange(shape[-1]) == 0)

    rows["no intercept, start far from 0"] = {
        n: rates(far, n, 4000, intercept=False) for n in lengths
    }
    return pd.DataFrame(rows).T


def tail(methods: Sequence[str]) -> pd.DataFrame:
    """Fresh null data sets with a p-value under each level: found, and expected."""
    rows = {}
    for method, regressors, length, millions in (case for case in TAIL_CASES if case[0] in methods):
        null, levels = null_of(get(method), regressors), 10.0 ** -np.arange(3, 8)
        n, found = length - null.design.max_order, np.zeros(len(levels), int)
        for seed in range(1, millions + 1):
            statistic = null.simulate(n, 10**6, seed)
            p = pvalues(null, statistic, np.full(len(statistic), length))
            found += (p[:, None] <= levels).sum(0)
        rows[f"{method}, {regressors} regressor(s), T = {length}, {millions} million"] = {
            f"{level:.0e}": f"{count:,} / {level * millions * 1e6:,g}"
            for level, count in zip(levels, found, strict=True)
        }
    return pd.DataFrame(rows).T
