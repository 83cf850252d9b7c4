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


@pytest.mark.parametrize("options", [{}, {"seasonal": 5}], ids=["plain", "seasons"])
def test_a_compiled_row_stage_gives_each_fault_its_status(options):
    rng, time = np.random.default_rng(0), np.arange(150.0)
    x, other = rng.standard_normal((2, 150)).cumsum(1)
    gappy = np.where(rng.random(150) < 0.1, np.nan, x)
    cases = [
        (Status.OK, x, other),
        (Status.OK, gappy, other),
        (Status.OK, 1e9 + x, 1e-9 * other),
        (Status.OK, x, x + 1e-5 * other),
        (Status.CONSTANT_SERIES, x, 0 * x + 3),
        (Status.CONSTANT_SERIES, x, 1e18 + other),
        (Status.LINEAR_SERIES, time / 7, other),
        (Status.LINEAR_SERIES, gappy, time / 7),
        (Status.IDENTICAL_SERIES, x, x),
        (Status.COLLINEAR_SERIES, x, 1 - 2 * x),
        (Status.COLLINEAR_SERIES, x, x + 1e-9 * other),
        (Status.DETERMINISTIC_SERIES, x, time % 5),
        (Status.INFINITE_VALUES, np.where(time == 70, np.inf, x), other),
        (Status.TOO_FEW_ROWS, np.where(time < 75, x, np.nan), np.where(time > 70, x, np.nan)),
    ]
    if not options:
        cases = [case for case in cases if case[0] != Status.DETERMINISTIC_SERIES]
    method = get("adaptive", **OPTIONS["adaptive"], **options)
    batch = SeriesStore.of_batch(np.array([case[1:] for case in cases]))
    found, expected = (NumPy(compiled).evaluate(method, *batch) for compiled in (True, False))
    assert found.status.tolist() == [case[0] for case in cases]
    for name, values in to_chunk(found).items():
        np.testing.assert_allclose(values, to_chunk(expected)[name], 1e-5, err_msg=name)


def test_the_callers_precision_is_left_alone(store):
    Devices().evaluate(METHODS["engle-granger"], store, np.array([[0, 1]]))
    assert not jax.config.jax_enable_x64
