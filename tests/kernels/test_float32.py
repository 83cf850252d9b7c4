"""float32 against float64 on the same price-like inputs."""

import jax
import numpy as np
import pytest

from jaxcoint.data import Design, reduce_batch
from jaxcoint.kernels import (
    ar1_log_bayes_factor,
    ar1_prob_stationary,
    lag_moments,
    log_bayes_factor,
)
from jaxcoint.methods.paper import _ar1
from jaxcoint.methods.robust import _evidence as _robust
from tests.kernels.chains import WARMUP, run
from tests.kernels.data import on_numpy, prices

CASES = [(seed, rho) for seed in range(3) for rho in (0, 0.9, 0.99, 0.997, 1)]


@pytest.mark.parametrize("intercept", [True, False])
def test_exact_kernels(intercept):
    for case in CASES:
        y, x = prices(*case)

        def exact(kernel, max_order, y=y, x=x):
            return on_numpy(kernel, y.astype(float), x.astype(float), max_order, intercept)

        with jax.enable_x64(False):
            first = lag_moments(y, x, 1, intercept)
            robust = float(log_bayes_factor(lag_moments(y, x, 3, intercept)))
            ar1, probability = float(ar1_log_bayes_factor(first)), float(ar1_prob_stationary(first))
        assert robust == pytest.approx(exact(_robust.log_evidence, 3), abs=0.05, rel=0.02), case
        assert ar1 == pytest.approx(exact(_ar1.log_evidence, 1), abs=0.05, rel=0.02), case
        assert probability == pytest.approx(exact(_ar1.prob_stationary, 1), abs=0.02), case


@pytest.mark.parametrize("intercept", [True, False])
def test_samplers(intercept):
    def probabilities(y, x):
        states, info = run(lag_moments(y, x, 3, intercept), min_order=0)
        assert states.beta.dtype == info.prob_stationary.dtype == y.dtype
        orders = np.asarray(states.order)[WARMUP:].ravel()
        stationary = np.asarray(info.prob_stationary, float)[WARMUP:].mean()
        return np.append(np.bincount(orders, minlength=4) / orders.size, stationary)

    for case in CASES:
        y, x = prices(*case)
        expected = probabilities(y.astype(float), x.astype(float))
        np.testing.assert_allclose(probabilities(y, x), expected, atol=0.02, err_msg=str(case))


def test_ar1_with_a_cell_within_rounding_of_phi_minus_one(monkeypatch):
    y, x = np.random.default_rng(0).standard_normal((2, 1, 200)).cumsum(-1)
    moments = reduce_batch(np.stack([x, y], 1), Design(1, 1)).moments
    expected, cell_edges = _ar1.log_evidence(moments), _ar1.cell_edges

    def with_thin_cell(*given):
        edges = cell_edges(*given)
        return jax.numpy.sort(jax.numpy.vstack([edges, 0 * edges[:1] + (2 - 1e-5)]), axis=0)

    monkeypatch.setattr(_ar1, "cell_edges", with_thin_cell)
    found = jax.jit(lambda m: _ar1.log_evidence(m))(jax.tree.map(np.float32, moments))
    assert found.dtype == np.float32 and found == pytest.approx(expected, abs=1e-3)
