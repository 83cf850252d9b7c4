import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.stattools import coint

from jaxcoint.simulation import simulated_market


def test_looks_like_a_price_file():
    prices = simulated_market()
    assert prices.shape == (1000, 200)
    assert list(prices.columns[[0, -1]]) == ["SIM001", "SIM200"]
    assert prices.index.is_monotonic_increasing and prices.index.day_of_week.max() == 4
    assert (prices > 0).all(axis=None)
    assert len({name for pair in prices.attrs["planted"] for name in pair}) == 40
    returns = np.log(prices).diff().dropna()
    assert 0.2 < np.median(returns.corr()) < 0.5
    assert returns.std().max() > 1.5 * returns.std().min()
    assert prices.equals(simulated_market())
    assert not prices.equals(simulated_market(seed=1))


@pytest.mark.parametrize("half_life", [2, 10.0])
def test_planted_spreads_have_the_half_life(half_life):
    length, pairs = 20_000, 10
    prices = np.log(simulated_market(2 * pairs, length, pairs, half_life=half_life))
    estimates = []
    for first, second in prices.attrs["planted"]:
        y, x = prices[first].to_numpy(), prices[second].to_numpy()
        spread = y - np.polyval(np.polyfit(x, y, 1), x)
        estimates.append(np.polyfit(spread[:-1], spread[1:], 1)[0])
    phi = 0.5 ** (1 / half_life)
    assert abs(np.mean(estimates) - phi) < 4 * np.sqrt((1 - phi**2) / (length * pairs))


def test_unplanted_pairs_are_not_cointegrated():
    # One pair per market, as pairs that share a market factor are dependent.
    markets = (np.log(simulated_market(2, 300, 0, seed=seed).to_numpy()) for seed in range(200))
    found = sum(coint(*market.T, maxlag=0, autolag=None)[1] < 0.1 for market in markets)
    assert stats.binomtest(int(found), 200, 0.1).pvalue > 1e-4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"num_series": 9}, "num_pairs to at most 4"),
        ({"length": 0}, "length"),
        ({"num_pairs": -1}, "num_pairs"),
        ({"half_life": 0}, "half_life"),
        ({"half_life": np.nan}, "half_life"),
        ({"seed": 0.5}, "seed"),
        ({"length": 10**7}, "limit"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        simulated_market(**options)
