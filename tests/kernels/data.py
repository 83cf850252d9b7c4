"""Data sets for the kernels' tests."""

import json
from pathlib import Path

import jax
import numpy as np
from scipy.signal import lfilter

from jaxcoint.data._design import Design
from jaxcoint.data._moments import reduce_series
from jaxcoint.execution._chunks import to_chunk

FOLDER = Path(__file__).parents[1] / "data" / "reference"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def reference(name):
    return np.loadtxt(FOLDER / f"{name}.csv", delimiter=",", skiprows=1).T


def simulate(seed, length, ar, regressors=1, *, endogeneity=0, drift=0, level=0, serial=0):
    """y and x, where x is random walks and the residual has these autoregressive coefficients."""
    rng = np.random.default_rng(seed)
    steps = lfilter([1], [1, -serial], rng.standard_normal((length, regressors)), axis=0)
    shocks = rng.standard_normal(length) + endogeneity * steps[:, 0]
    x = level + (steps + drift).cumsum(0)
    return x @ rng.uniform(0.5, 2, regressors) + lfilter([1], np.r_[1, -np.ravel(ar)], shocks), x


def prices(seed, rho, length=5000):
    """A float32 pair near 1,000 that moves 0.3% a day, whose spread is about 0.1% of that level."""
    rng = np.random.default_rng(seed)
    x = 1000 * np.exp(0.003 * rng.standard_normal(length).cumsum())
    spread = lfilter([1], [1, -rho], rng.standard_normal(length))
    return (x + spread / spread.std()).astype(np.float32), x.astype(np.float32)


def consumption(seed, noise, length=160):
    """Like 100 ln consumption on 100 ln income: one steep trend, but weakly related steps.

    The regression in levels has a slope near 1 and that in differences one near 0.3. The more
    noise in the ratio, the more mass lies at the second.
    """
    rng = np.random.default_rng(seed)
    trend = 650 + (0.8 + 0.5 * rng.standard_normal(length)).cumsum()
    gap = lfilter([1], [1, -0.8], rng.standard_normal(length))
    return trend + 0.3 * rng.standard_normal(length), trend + noise * gap


def on_numpy(kernel, y, x, max_order, intercept):
    """Run a kernel for batches on one data set, without compiling. A record becomes a dict."""
    moments = reduce_series(
        np.column_stack([x, y]).T, Design(x.size // len(y), max_order, intercept)
    )
    with np.errstate(all="ignore"):
        found = jax.tree.map(
            lambda a: a[..., 0], kernel(jax.tree.map(lambda a: a[..., None], moments))
        )
    return to_chunk(found) if hasattr(found, "estimates") else found
