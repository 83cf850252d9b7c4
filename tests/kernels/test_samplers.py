import numpy as np
import pytest
from scipy.optimize import brentq

from jaxcoint.kernels import lag_moments
from jaxcoint.methods.paper._model import model_of
from tests.kernels.chains import WARMUP, assert_posterior, run
from tests.kernels.data import EXPECTED, consumption, reference, simulate
from tests.kernels.oracles_ar1 import Ar1
from tests.kernels.oracles_paper import Paper

CASES = {"gibbs order=3": {}, "rjmcmc min_order=0 max_order=3": {"min_order": 0}}


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("case", CASES)
def test_reference_values(case, intercept):
    for name, cases in EXPECTED.items():
        chains = run(lag_moments(*reference(name), 3, intercept), **CASES[case])
        assert_posterior(chains, cases[f"intercept={intercept}"][case])


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("name", ["ar1_unit_root", "white_noise_residual"])
def test_the_oracle_gives_the_reference_values(name, intercept):
    found = Paper(*reference(name), 3, intercept).posterior(0)
    for key, value in EXPECTED[name][f"intercept={intercept}"][list(CASES)[1]].items():
        np.testing.assert_allclose(found[key], value, atol=2e-4)


def test_the_mode_jump_leaves_a_false_mode():
    y, x = consumption(0, 0.7)
    moments, expected = lag_moments(y, x, 3, False), Paper(y, x, 3, False).posterior(3, 1000)
    assert expected["prob_stationary"] < 1e-6
    levels = {"beta": x @ y / (x @ x), "sigma2": 1.0}
    stuck = run(moments, levels, mode_jump=False)[1].prob_stationary
    assert np.asarray(stuck)[WARMUP:].mean() > 0.9
    assert_posterior(run(moments, levels), expected)


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("case", CASES)
def test_two_modes_of_equal_mass(case, intercept):
    def posterior(noise, points):
        paper = Paper(*consumption(0, noise), 3, intercept)
        return paper.posterior(CASES[case].get("min_order", 3), points)

    noise = brentq(lambda n: posterior(n, 100)["prob_stationary"] - 0.5, 0.1, 0.7, xtol=0.002)
    chains = run(lag_moments(*consumption(0, noise), 3, intercept), **CASES[case])
    assert_posterior(chains, posterior(noise, 400))


def test_two_regressors_between_the_smallest_and_largest_order():
    y, x = simulate(0, 100, 0.7, 2)
    expected = Paper(y, x, 3).posterior(1, 40)
    assert expected["order_probs"][1:].min() > 0.01
    assert_posterior(run(lag_moments(y, x, 3), min_order=1, heat=0.3), expected)


def test_white_noise_against_order_one():
    y, x = simulate(0, 60, 0.1)
    expected = Paper(y, x, 1).posterior(0)
    assert expected["order_probs"].min() > 0.05
    assert_posterior(run(lag_moments(y, x, 1), min_order=0), expected)


def test_a_high_order_on_the_array_path():
    y, x = simulate(0, 60, [0.5, 0.3])
    moments = lag_moments(y, x, 9)
    assert not isinstance(model_of(moments).form, dict)
    assert_posterior(run(moments, min_order=0, heat=0.5), Paper(y, x, 9).posterior(0, 100))


def test_many_regressors_on_the_array_path_at_order_one_are_the_exact_test():
    y, x = simulate(0, 200, 0.97, 14)
    moments, expected = lag_moments(y, x, 1, False), Ar1(y, x, False).summary()
    assert not isinstance(model_of(moments).form, dict)
    assert_posterior(run(moments), {**expected, "beta_mean": expected["beta"]})
