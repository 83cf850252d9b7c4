"""Random systems, and statsmodels' fit of them."""

import numpy as np
import pandas as pd
from statsmodels.datasets import danish_data
from statsmodels.tsa.vector_ar.vecm import VECM

from tests.rank.oracles import IN_VECM


def random_system(seed, size=4, rank=1, rows=200):
    """Mixed walks and stationary series, with dependent steps and correlated shocks."""
    rng = np.random.default_rng(seed)
    z = rng.standard_normal((rows, size))
    for t in range(1, rows):
        z[t] += 0.4 * z[t - 1]
    z[:, rank:] = z[:, rank:].cumsum(0)
    values = z @ rng.normal(size=(size, size)) + rng.normal(size=size)
    return pd.DataFrame(values, columns=list("abcdefgh"[:size]))


def peer(data, rank, lags, deterministic, seasonal=None, exog=None):
    options = {"deterministic": IN_VECM[deterministic], "seasons": seasonal or 0, "exog": exog}
    return VECM(np.asarray(data), k_ar_diff=lags, coint_rank=rank, **options).fit()


def danish():
    return danish_data.load_pandas().data[["lrm", "lry", "ibo", "ide"]]
