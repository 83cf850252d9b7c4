import jax
import numpy as np
import pytest

from jaxcoint.kernels import (
    ar1_log_bayes_factor,
    ar1_log_likelihood,
    ar1_prob_stationary,
    lag_moments,
)
from jaxcoint.methods.paper import _ar1
from tests.kernels.data import EXPECTED, consumption, on_numpy, reference, simulate
from tests.kernels.oracles_ar1 import Ar1

both_intercepts = pytest.mark.parametrize("intercept", [True, False])


def check(y, x, intercept):
    found, expected = on_numpy(_ar1.summarise, y, x, 1, intercept), Ar1(y, x, intercept).summary()
    for name in "log_bayes_factor", "prob_stationary", "rho":
        assert found[name] == pytest.approx(expected[name], abs=1e-3), name
    for name in "beta", "intercept":
        assert np.all(abs(found[name] - expected[name]) < 0.01 * expected[f"{name}_sd"]), name
    np.testing.assert_allclose(found["beta_sd"], expected["beta_sd"], rtol=0.01)


@both_intercepts
def test_reference_values(intercept):
    for name, cases in EXPECTED.items():
        expected = cases[f"intercept={intercept}"]["ar1"]
        moments = lag_moments(*reference(name), 1, intercept)
        oracle = Ar1(*reference(name), intercept).summary()
        found = {
            "log_bayes_factor": float(ar1_log_bayes_factor(moments)),
            "prob_stationary": float(ar1_prob_stationary(moments)),
        }
        assert found == pytest.approx(expected, abs=1e-3), name
        assert {key: oracle[key] for key in found} == pytest.approx(expected, abs=1e-3), name


@both_intercepts
@pytest.mark.parametrize("length", [20, 300, 100_000])
def test_every_persistence_and_length(length, intercept):
    for seed, phi in enumerate([-1 - 3 / length, -0.99, 0, 0.9, 1 - 5 / length, 1, 1 + 8 / length]):
        check(*simulate(seed, length, phi), intercept)


@both_intercepts
@pytest.mark.parametrize(
    ("length", "ar", "options"),
    [
        (30, 0.5, {"regressors": 5}),
        (400, 0.95, {"regressors": 10, "level": 1e4}),
        (200, 0.9, {"regressors": 2, "endogeneity": 1, "drift": 0.1}),
        (2000, [1.4, -0.45], {"serial": 0.5, "level": 1e6}),
        # The likelihood falls from the unit root far faster than 1 / T.
        (20_000, 1, {"endogeneity": -1, "drift": 1}),
        # A filter near the unit root all but cancels X, which gives a spike, and then a mode.
        (50, 0.9, {"regressors": 2, "drift": 5, "level": 1e4}),
        (50, 0.9, {"drift": -5, "level": 1e4}),
        (100, 0.3, {"endogeneity": 1, "drift": 5, "level": 1e4}),
        (500, 0.94, {"endogeneity": 3, "drift": 5, "level": 1e4}),
        (20, 1.4, {"drift": 5}),
    ],
)
def test_awkward_data(length, ar, options, intercept):
    for seed in range(3):
        check(*simulate(seed, length, ar, **options), intercept)


@both_intercepts
@pytest.mark.parametrize("noise", [0.2, 0.3, 0.4, 0.7])
def test_two_modes(noise, intercept):
    check(*consumption(0, noise), intercept)


@pytest.mark.parametrize(("intercept", "stationary"), [(True, True), (True, False), (False, True)])
def test_likelihood_on_a_grid(intercept, stationary):
    y, x = simulate(0, 150, 0.9, 2, level=50)
    phi = np.array([[-3, -1, -0.999, 0, 0.9], [1 - 1e-9, 1, 1 + 1e-9, 1.02, np.nan]])
    found = np.asarray(
        ar1_log_likelihood(lag_moments(y, x, 1, intercept), phi, stationary_start=stationary)
    )
    allowed = (abs(phi) < 1) if intercept and stationary else np.isfinite(phi)
    expected = np.where(phi == 1, 0, -np.inf * abs(phi + 0.5))
    expected[allowed] = Ar1(y, x, intercept).log_likelihood(phi[allowed], stationary)
    np.testing.assert_allclose(found, expected, atol=1e-7)
    assert abs(found[1, 0]) < 1e-5


def test_likelihood_has_a_gradient_at_and_beyond_the_unit_root():
    y, x = simulate(0, 150, 0.9)
    moments, oracle = lag_moments(y, x, 1), Ar1(y, x)
    slopes = jax.vmap(jax.grad(ar1_log_likelihood, 1), (None, 0))(moments, np.array([0.8, 1, 2]))
    change = np.diff(oracle.log_likelihood(0.8 + np.array([-1e-6, 1e-6])))[0]
    np.testing.assert_allclose(slopes, [change / 2e-6, 0, 0], rtol=1e-5)


@both_intercepts
def test_a_larger_max_order_only_drops_the_first_rows(intercept):
    y, x = simulate(0, 100, 0.8)
    found = on_numpy(_ar1.log_evidence, y, x, 4, intercept)
    assert found == pytest.approx(
        Ar1(y[3:], x[3:], intercept).summary()["log_bayes_factor"], abs=1e-3
    )
