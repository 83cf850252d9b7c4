"""A planted spread starts from its stationary law, so that a short sample is a fair one."""

import jax
import numpy as np
import pandas as pd
from scipy import stats

from jaxcoint.simulation import panel_scenario, simulated_market


def assert_mean_is_one(ratios):
    assert abs(ratios.mean() - 1) < 4 * stats.sem(ratios) < 0.25


def test_in_a_simulated_market():
    logs = np.log(simulated_market(2000, 600, 1000, half_life=2))
    y, x = (logs[list(names)].to_numpy() for names in zip(*logs.attrs["planted"], strict=True))
    y, x = y - y.mean(0), x - x.mean(0)
    spread = y - (x * y).sum(0) / (x * x).sum(0) * x
    assert_mean_is_one(spread[0] ** 2 / spread.var(0))


def test_with_real_shocks():
    # Uncorrelated returns of one size, so that beta is 1 and the gap's shocks have variance 2.
    moves = np.tile([[1, 1], [1, -1]], (101, 1))
    generator = panel_scenario(pd.DataFrame(moves.cumsum(0)), half_life=(5, 5), transform="none")
    draw = jax.jit(jax.vmap(lambda key: generator(key, 200, True)))
    y, x = np.array(draw(jax.random.split(jax.random.key(0), 1000)))
    for row in 0, 50:
        assert_mean_is_one((y - x)[:, row] ** 2 * (1 - 0.5 ** (2 / 5)) / 2)
