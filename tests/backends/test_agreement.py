"""Every backend gives the same results for every method."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxcoint import Method
from jaxcoint._registry import BUILT_IN
from jaxcoint.backends import Compiled, NumPy, SeriesStore
from jaxcoint.backends.devices._backend import Devices
from jaxcoint.data import Status, gap_rank
from jaxcoint.execution import to_chunk
from jaxcoint.methods import Estimates, get
from jaxcoint.methods._internal import screen_of, staged
from tests.series import market

CHAINS = {"num_samples": 40, "num_warmup": 0, "num_chains": 2}
# Low orders compile sooner.
OPTIONS = {
    "adaptive": {"max_order": 2},
    "robust": {"max_order": 1, "trend": "ct"},
    "gibbs": {"order": 1, **CHAINS},
    "rjmcmc": {"max_order": 1, **CHAINS},
    "engle-granger": {"lags": 1},
    "johansen": {"intercept": False},
    "gregory-hansen": {"lags": 1},
}


class Shifted(Method):
    name, masked = "shifted", True

    def statistic(self, data):
        return jnp.std(data.y - data.x.sum(1), where=data.mask)

    def estimate(self, data):
        residual = data.y - data.x.sum(1) - (data.time > 70)
        beta = jnp.ones(data.x.shape[1])
        return Estimates(beta=beta, residual=residual, extras={"first": data.x[0]})


METHODS = {name: staged(get(name, **OPTIONS.get(name, {}))) for name in BUILT_IN}
METHODS |= {"own": staged(Shifted()), "screen": screen_of(METHODS["adaptive"], 10**4).method}


@pytest.fixture(scope="module")
def store():
    values = np.log(market(np.random.default_rng(0), 7, 150).to_numpy().T)
    values[2, :30] = values[3, [7, 60, 61]] = values[4, 5:] = np.nan
    values[5] = 1
    return SeriesStore(values, rank=gap_rank(values))


def assert_agree(method, store, members):
    expected = to_chunk(NumPy().evaluate(method, store, members))
    tested = np.isfinite(expected["statistic"])
    assert tested.sum() > 2 and (expected["status"] == Status.TOO_FEW_ROWS).any()
    # The screen's sums are float32.
    tolerance = 1e-6 if method.checked else 2e-3
    for backend in Compiled(), Devices():
        found = to_chunk(backend.evaluate(method, store, members))
        assert found.keys() == expected.keys()
        for name, values in found.items():
            np.testing.assert_allclose(values, expected[name], tolerance, tolerance, err_msg=name)


@pytest.mark.parametrize("name", METHODS)
def test_on_pairs(name, store):
    assert_agree(METHODS[name], store, np.stack(np.triu_indices(7, 1), 1))


@pytest.mark.parametrize("name", ["engle-granger", "own"])
def test_on_baskets(name, store):
    members = np.array([[0, 1, 2], [6, 3, 0], [1, 2, 3], [4, 0, 1], [6, 5, 0]])
    assert_agree(METHODS[name], store, members)


def test_the_callers_precision_is_left_alone(store):
    Devices().evaluate(METHODS["engle-granger"], store, np.array([[0, 1]]))
    assert not jax.config.jax_enable_x64
