"""Simulated series for the analysis tests, made with NumPy alone."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def autoregression(rng, phi, shape):
    return lfilter([1], [1, -phi], rng.standard_normal(shape))


def pair(rng, length, phi=0.8, feedback=0.0, batch=()):
    """y = 1 + 2 x + an AR(1) residual whose shock holds `feedback` times x's move."""
    steps, shocks = rng.standard_normal((2, *batch, length))
    x = steps.cumsum(-1)
    return 1 + 2 * x + lfilter([1], [1, -phi], shocks + feedback * steps), x


def market(rng, series=8, length=300):
    """Prices with a common factor, in which S00 and S01 are cointegrated."""
    returns = 0.01 * (rng.standard_normal((length, series)) + rng.standard_normal((length, 1)))
    logs = 4 + returns.cumsum(0)
    logs[:, 0] = 0.8 * logs[:, 1] + 0.005 * autoregression(rng, 0.6, length)
    index = pd.bdate_range("2020-01-01", periods=length)
    return pd.DataFrame(np.exp(logs), index, [f"S{i:02}" for i in range(series)])


def turbulent(rng, shape):
    """Heavy-tailed shocks, shaped (series, ..., time), that share a factor and a crash."""
    shocks = rng.standard_t(4, shape) + rng.standard_t(4, shape[1:])
    since = np.arange(shape[-1]) - rng.integers(shape[-1], size=(*shape[1:-1], 1))
    return shocks * (1 + 6 * (since >= 0) * np.exp(-abs(since) / (0.05 * shape[-1])))


def within_sampling_error(hits, rate, sigmas=4):
    """Whether the share of hits is consistent with the rate."""
    return abs(np.mean(hits) - rate) <= sigmas * np.sqrt(rate * (1 - rate) / np.size(hits))
