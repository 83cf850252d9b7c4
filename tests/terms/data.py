"""Series with trends, seasons and gaps."""

import numpy as np
import pandas as pd

from tests.series import autoregression


def trending(rng, length=200, regressors=1, phi=0.7):
    """y = 1 + 0.05 t + 2 (x_1 + ...) + an AR(2) residual, where each x drifts."""
    x = (0.1 + autoregression(rng, 0.2, (regressors, length))).cumsum(-1).T
    residual = autoregression(rng, phi, length + 1)
    return 1 + 0.05 * np.arange(length) + 2 * x.sum(1) + residual[1:] + 0.4 * residual[:-1], x


def pattern(rng, length, period, size=3.0):
    """Centred seasonal effects, repeated."""
    effects = size * rng.standard_normal(period)
    return (effects - effects.mean())[np.arange(length) % period]


def with_gaps(y):
    y = y.copy()
    y[[0, 1, 40, 41, 42, 77]] = np.nan
    return y


def seasonal_market(rng, series=12, length=240, freq="MS", period=12):
    """Unrelated prices that share a seasonal pattern, each to its own degree."""
    logs = 0.01 * rng.standard_normal((length, series)).cumsum(0)
    logs += pattern(rng, length, period, 0.04)[:, None] * rng.uniform(0.5, 1.5, series)
    index = pd.date_range("1960-01-01", periods=length, freq=freq)
    return pd.DataFrame(100 * np.exp(logs), index, [f"S{i:02}" for i in range(series)])
