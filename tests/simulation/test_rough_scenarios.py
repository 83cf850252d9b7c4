"""The scenarios with a burst of volatility, with jumps, and with real shocks."""

import jax
import numpy as np
import pytest

from jaxcoint.simulation import SCENARIOS, panel_scenario, roc_sweep
from tests.series import market, within_sampling_error


def draws(generator, length, cointegrated, count=400):
    keys = jax.random.split(jax.random.key(0), count)
    return np.array(jax.jit(jax.vmap(lambda key: generator(key, length, cointegrated)))(keys))


def test_a_burst_and_jumps_scale_the_papers_shocks():
    plain, burst, jumps = (
        np.diff(draws(SCENARIOS[name], 200, True)[1], prepend=0)
        for name in ("paper-ar1", "volatility-burst", "jumps")
    )
    loud = np.isclose(burst, 5 * plain)
    assert (loud | np.isclose(burst, plain)).all() and (loud.sum(1) == 20).all()
    assert (np.diff(loud, prepend=False, append=False).sum(1) == 2).all()
    large = np.isclose(jumps, 10 * plain)
    assert (large | np.isclose(jumps, plain)).all() and within_sampling_error(large, 0.02)


def test_real_shocks_are_two_series_returns_with_one_sign_a_row():
    prices = market(np.random.default_rng(0), series=4, length=61)
    prices["late"] = prices["S00"].where(np.arange(61) > 30)
    returns = np.diff(np.log(prices.to_numpy().T[:4]))[:, 1:]
    y, x = np.diff(draws(panel_scenario(prices), 60, False, 100))
    found = [[i for i in range(4) if np.allclose(abs(row), abs(returns[i]))] for row in (*y, *x)]
    first, second = np.reshape(found, (2, -1))
    assert (first != second).all() and set(first) == {0, 1, 2, 3}
    np.testing.assert_allclose(y / returns[first], x / returns[second], 1e-6)


def test_a_planted_gap_has_its_half_life():
    prices = market(np.random.default_rng(0), series=6, length=2001).iloc[:, 2:]
    generator = panel_scenario(prices, half_life=(5, 5))
    y, x = draws(generator, 2000, True, 50)
    gaps = [a - np.polyval(np.polyfit(b, a, 1), b) for a, b in zip(y, x, strict=True)]
    phi = [gap[1:] @ gap[:-1] / (gap[:-1] @ gap[:-1]) for gap in gaps]
    assert np.mean(phi) == pytest.approx(0.5**0.2, abs=0.01)
    assert roc_sweep(generator, 200, "adaptive", 200).table.auc[0] > 0.9
    with pytest.raises(ValueError, match="only 2,000 returns"):
        roc_sweep(generator, 2001, "ar1", 4)
    with pytest.raises(ValueError, match="half_life"):
        panel_scenario(prices, half_life=5)
