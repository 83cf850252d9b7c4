import numpy as np
import pytest

from jaxcoint.kernels import lag_moments, log_bayes_factor
from jaxcoint.methods.robust._evidence import log_evidence
from jaxcoint.methods.robust._method import summarise
from tests.kernels import oracles_robust
from tests.kernels.data import consumption, on_numpy, simulate

both_intercepts = pytest.mark.parametrize("intercept", [True, False])


def close_to(expected):
    return pytest.approx(expected, abs=0.01 if abs(expected) < 20 else 0.01 * abs(expected))


def check(y, x, max_order, intercept):
    found = on_numpy(summarise, y, x, max_order, intercept)
    expected = oracles_robust.summary(y, x, max_order, intercept)
    assert found["log_bayes_factor"] == close_to(expected["log_bayes_factor"])
    np.testing.assert_allclose(found["order_probs"], expected["order_probs"], atol=5e-3)
    for name in "beta", "beta_sd", "intercept", "rho", "y_share", "loadings":
        assert np.isfinite(found[name]).all(), name


@both_intercepts
@pytest.mark.parametrize("length", [20, 100, 2000, 100_000])
def test_every_persistence_and_length(length, intercept):
    for seed, phi in enumerate([-0.5, 0.6, 1 - 15 / length, 1, 1 + 2 / length]):
        check(*simulate(seed, length, phi), 2, intercept)


@both_intercepts
@pytest.mark.parametrize(
    ("length", "ar", "max_order", "options"),
    [
        (20, 0.5, 5, {}),
        (250, [0.5, 0.2, 0.2], 5, {"endogeneity": 1}),
        (500, 0.9, 3, {"drift": 1, "level": 1e4, "serial": 0.5}),
        (200, 1, 3, {"drift": 0.1, "endogeneity": -3, "serial": -0.3}),
        (150, 0.8, 3, {"regressors": 3, "endogeneity": 1}),
        (300, 0.85, 1, {"regressors": 10, "drift": 0.1}),
        # The estimate of rho lies many standard errors outside the prior's range.
        (20, 1.4, 1, {"endogeneity": 1, "drift": 1}),
        (30, -1.1, 1, {"endogeneity": -1, "drift": 5}),
    ],
)
def test_awkward_data(length, ar, max_order, options, intercept):
    check(*simulate(0, length, ar, **options), max_order, intercept)


@both_intercepts
def test_trending_macro_data(intercept):
    check(*consumption(0, 0.7), 3, intercept)


# Four series at order 5 take the loops that replace unrolled elimination.
@pytest.mark.parametrize(("regressors", "max_order", "intercept"), [(1, 1, False), (3, 5, True)])
def test_compiled_kernel(regressors, max_order, intercept):
    y, x = simulate(1, 200, 0.8, regressors, endogeneity=0.5)
    found = float(log_bayes_factor(lag_moments(y, x, max_order, intercept)))
    assert found == close_to(oracles_robust.log_bayes_factor(y, x, max_order, intercept))


@both_intercepts
@pytest.mark.parametrize("regressors", [1, 2, 10])
def test_order_scale_and_shift_of_the_series_do_not_matter(regressors, intercept):
    rng, (y, x) = np.random.default_rng(0), simulate(0, 300, 0.9, regressors, drift=0.1)
    expected = on_numpy(log_evidence, y, x, 3, intercept)
    for _ in range(5):
        z = np.roll(rng.permutation(np.column_stack([x, y]).T), 1, axis=0)
        z = z + intercept * rng.uniform(-1e4, 1e4, (len(z), 1))
        z = z * rng.choice([-1, 1], (len(z), 1)) * 10 ** rng.uniform(-6, 9, (len(z), 1))
        found = on_numpy(log_evidence, z[0], z[1:].T, 3, intercept)
        assert found == pytest.approx(expected, abs=1e-6)
