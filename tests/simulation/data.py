"""Data sets made with NumPy, independently of the package's generators."""

import jax
import numpy as np
from scipy.signal import lfilter


def data_sets(count, length, regressors):
    """y of shape (count, length) and x of (count, length, regressors); half are cointegrated."""
    rng = np.random.default_rng(0)
    x = 100 + rng.standard_normal((count, length, regressors)).cumsum(axis=1)
    residuals = []
    for index in range(count):
        roots = [1.0 if index % 2 else rng.uniform(0.5, 1), *rng.uniform(-0.7, 0.7, index % 5)]
        residuals.append(lfilter([1], np.poly(roots), rng.standard_normal(length)))
    return 3 + x @ rng.uniform(0, 5, regressors) + np.array(residuals), x


def batched(function, *arrays, **options):
    """`function` over the leading axis, compiled, with NumPy results."""
    mapped = jax.jit(jax.vmap(lambda *items: function(*items, **options)))
    return jax.tree.map(np.asarray, mapped(*arrays))


def shifted(key, length, cointegrated):
    """A generator whose y is N(1, 1) if cointegrated and N(0, 1) if not."""
    y, x = jax.random.normal(key, (2, length))
    return y + cointegrated, x


def first_value(y, x):
    return y[0]
