"""Seasonal patterns that nobody asked about."""

import warnings

import numpy as np
import pytest

from jaxcoint import CointegrationWarning, coint, scan
from jaxcoint.sample._seasons import _pvalues
from tests.series import within_sampling_error
from tests.terms.data import seasonal_market


@pytest.mark.parametrize(("freq", "period"), [("MS", 12), ("BME", 12), ("QE", 4)])
def test_a_dated_pattern_is_removed(rng, freq, period):
    prices = seasonal_market(rng, freq=freq, period=period)
    with pytest.warns(CointegrationWarning, match=f"so seasonal={period} was used"):
        table = scan(prices, method="robust")
    assert table.attrs["settings"]["seasonal"] == period and not table.cointegrated.any()
    assert table.equals(scan(prices, method="robust", seasonal=period))


@pytest.mark.filterwarnings("ignore:series that look stationary")
def test_it_can_be_left_in(rng):
    prices = seasonal_market(rng)
    assert scan(prices, method="robust", seasonal=False).cointegrated.any()


@pytest.mark.parametrize("labels", [lambda i: i, lambda i: i.to_period(), lambda i: i.astype(str)])
def test_one_pair_is_treated_alike(rng, labels):
    logs = np.log(seasonal_market(rng, 2))
    logs.index = labels(logs.index)
    with pytest.warns(CointegrationWarning, match="monthly pattern, so"):
        result = coint(logs.S00, logs.S01, method="robust")
    assert result.formula.endswith("season[t mod 12]") and "monthly" in result.summary()


@pytest.mark.parametrize(
    ("change", "method", "message"),
    [
        (lambda p: p, "engle-granger", "look related; give seasonal=12"),
        (lambda p: p.reset_index(drop=True), "robust", "every 12 rows.*give seasonal=12"),
        (lambda p: p.drop(index=p.index[50]), "robust", "look related; some dates have no row"),
    ],
)
def test_otherwise_it_is_pointed_out(rng, change, method, message):
    with pytest.warns(CointegrationWarning, match=message):
        table = scan(change(seasonal_market(rng, 3)), method=method)
    assert "seasonal" not in table.attrs["settings"]


def test_skipped_dates_are_pointed_out_when_seasons_are_asked_for(rng):
    prices = seasonal_market(rng, 3)
    with pytest.warns(CointegrationWarning, match="some dates have no row"):
        scan(prices.drop(index=prices.index[50]), method="robust", seasonal=12)


def test_data_without_a_pattern_are_left_alone(rng):
    prices = seasonal_market(rng)
    prices[:] = np.exp(0.01 * rng.standard_t(4, prices.shape).cumsum(0))
    with warnings.catch_warnings(action="error"):
        assert "seasonal" not in scan(prices, method="robust").attrs["settings"]
    walks = (1 + rng.standard_normal((1000, 1, 60))).cumsum(-1)
    assert within_sampling_error([_pvalues(z, np.arange(60), [12])[12] < 0.1 for z in walks], 0.1)
