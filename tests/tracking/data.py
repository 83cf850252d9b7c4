"""Pairs whose history is known."""

import jax
import numpy as np
import pandas as pd
from scipy.signal import lfilter

GAPS = [0, 1, 40, 41, 42, 127, 319]


def unoptimised(function):
    """The function, compiled in a fraction of the usual time, for a test on a few rows."""
    options = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": False}
    return jax.jit(function, compiler_options=options)


def reverting(shocks, phi):
    return lfilter([1], [1, -phi], shocks)


def broken_pair():
    """Log prices with beta 1.5 that are cointegrated for 200 of 320 days, with gaps."""
    dx, shocks = 0.01 * np.random.default_rng(0).standard_normal((2, 320))
    spread = reverting(shocks, 0.3)
    spread[200:] = spread[199] + (shocks[200:] + 0.004).cumsum()
    x = pd.Series(3 + dx.cumsum(), pd.bdate_range("2020-01-01", periods=320, name="date"), name="X")
    y = (1.5 * x - 1 + spread).rename("Y")
    y.iloc[GAPS[:4]], x.iloc[GAPS[4:]] = np.nan, np.nan
    return y, x
