"""Series that all pass a unit-root test: a relation if they are prices, and none if returns."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import adfuller

from jaxcoint import coint, scan
from tests.series import autoregression

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
METHODS = pytest.mark.parametrize("method", ["adaptive", "robust", "engle-granger"])
TRENDS = pytest.mark.parametrize("trend", ["c", "ct"])


def funds(index_rho, spread_rho, length=1000, count=20):
    """Two funds on each of some indices."""
    rng = np.random.default_rng(0)
    x = 0.01 * autoregression(rng, index_rho, (count, length))
    return x + 0.001 * autoregression(rng, spread_rho, (count, length)), x


@METHODS
@TRENDS
@pytest.mark.parametrize(("index_rho", "spread_rho"), [(0.95, 0.0), (0.95, 0.6), (0.9, 0.3)])
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_funds_on_an_index_that_looks_stationary_are_related(method, trend, index_rho, spread_rho):
    y, x = funds(index_rho, spread_rho)
    assert sum(adfuller(row, 0, trend)[1] < 0.001 for row in x) >= 10
    found = coint(y, x, method=method, trend=trend)
    assert found.cointegrated.all() and (found.status == "ok").all()


def test_a_scan_finds_those_funds_and_pairs_them_with_nothing_else():
    y, x = funds(0.95, 0.3, count=4)
    table = scan(pd.DataFrame(np.exp(np.r_[y, x].T), columns=list("abcdABCD")), trend="ct")
    found = table[table.cointegrated]
    assert sorted(found.y + found.x) == ["Aa", "Bb", "Cc", "Dd"]


@METHODS
@TRENDS
@pytest.mark.parametrize(("rows", "length"), [(1, 250), (1, 1000), (2, 1000), (5, 1000)])
def test_their_returns_are_not(method, trend, rows, length):
    y, x = (z[:, rows:] - z[:, :-rows] for z in funds(1, 0.5, length))
    assert (coint(y, x, method=method, trend=trend).status == "stationary series").all()


@TRENDS
@pytest.mark.parametrize("momentum", [0.5, 0.85])
def test_nor_are_differences_with_momentum(trend, momentum):
    rng = np.random.default_rng(0)
    x = autoregression(rng, momentum, (20, 1000)).cumsum(1)
    y = x + 0.3 * autoregression(rng, 0.5, x.shape)
    assert (coint(np.diff(y), np.diff(x), trend=trend).status == "stationary series").all()


@TRENDS
@pytest.mark.parametrize("other", [0.9, 0.5, 0.0])
def test_nor_are_unrelated_stationary_series(trend, other):
    rng = np.random.default_rng(0)
    y, x = (autoregression(rng, rho, (20, 1000)) for rho in (0.9, other))
    for found in coint(y, x, trend=trend), coint(x, y, trend=trend):
        assert (found.status == "stationary series").all()
