"""A simulated stock market with known cointegrated pairs or baskets."""

import math
from numbers import Real

import numpy as np
import pandas as pd

from jaxcoint._errors import check_count
from jaxcoint._limits import check_size
from jaxcoint._names import counted

_FIRST_DAY = "2020-01-01"
# Daily standard deviations of log returns, and the ranges that each stock's are drawn from.
_MARKET_VOLATILITY = 0.01
_OWN_VOLATILITY = (0.008, 0.02)
_SPREAD_VOLATILITY = (0.004, 0.01)
_LOADING = (0.5, 1.5)
_HEDGE_RATIO = (0.7, 1.3)
_FIRST_PRICE = (10.0, 300.0)


def simulated_market(
    num_series: int = 200,
    length: int = 1000,
    num_pairs: int = 20,
    *,
    size: int = 2,
    half_life: float = 5.0,
    seed: int = 0,
) -> pd.DataFrame:
    """Daily prices of made-up stocks, some of them in cointegrated pairs or baskets.

    A stock's log price is its loading on a market factor plus a random walk of its own, so
    returns are correlated but prices are not cointegrated. In a planted pair, one log price is
    a multiple of the other plus a stationary AR(1) spread. In a basket it is the sum of such
    multiples of the others, plus the spread. No stock is planted twice.

    Args:
        num_series: Stocks, named SIM001, SIM002 and so on.
        length: Business days.
        num_pairs: Planted pairs or baskets, at most `num_series / size`.
        size: The stocks in each.
        half_life: Days in which a planted spread is expected to halve.
        seed: The same seed gives the same market.

    Returns:
        One column per stock. `attrs["planted"]` lists what was planted, each as its names in order.
    """
    check_count("num_series", num_series, 1)
    check_count("length", length, 1)
    check_count("num_pairs", num_pairs, 0)
    check_count("size", size, 2)
    check_count("seed", seed, 0)
    check_size(length, num_series, "the simulated market")
    if size * num_pairs > num_series:
        one = "pair" if size == 2 else "basket"
        raise ValueError(
            f"{counted(num_pairs, f'{one} does', f'{one}s do')} not fit in {num_series} series; "
            f"set num_pairs to at most {num_series // size}"
        )
    if not (isinstance(half_life, Real) and 0 < half_life < math.inf):
        raise ValueError(f"half_life is {half_life!r}; give a positive, finite number of days")

    rng = np.random.default_rng(seed)
    market = rng.normal(0, _MARKET_VOLATILITY, (length, 1)) * rng.uniform(*_LOADING, num_series)
    own = rng.standard_normal((length, num_series)) * rng.uniform(*_OWN_VOLATILITY, num_series)
    growth = np.cumsum(market + own, axis=0)

    planted = rng.permutation(num_series)[: size * num_pairs].reshape(size, num_pairs)
    spreads = _spreads(rng, length, num_pairs, half_life)
    ratios = rng.uniform(*_HEDGE_RATIO, (size - 1, num_pairs))
    growth[:, planted[-1]] = (ratios * growth[:, planted[:-1]]).sum(1) + spreads

    log_prices = rng.uniform(*np.log(_FIRST_PRICE), num_series) + growth - growth[0]
    digits = max(3, len(str(num_series)))
    names = [f"SIM{number:0{digits}}" for number in range(1, num_series + 1)]
    days = pd.bdate_range(_FIRST_DAY, periods=length, name="date")
    prices = pd.DataFrame(np.exp(log_prices), index=days, columns=names)
    prices.attrs["planted"] = sorted(tuple(names[i] for i in sorted(one)) for one in planted.T)
    return prices


def _spreads(rng: np.random.Generator, length: int, count: int, half_life: float) -> np.ndarray:
    """AR(1) paths, one per column, that start from their stationary law."""
    rate = math.log(2) / half_life
    paths = rng.standard_normal((length, count)) * rng.uniform(*_SPREAD_VOLATILITY, count)
    paths[0] /= math.sqrt(-math.expm1(-2 * rate))
    for day in range(1, length):
        paths[day] += math.exp(-rate) * paths[day - 1]
    return paths
