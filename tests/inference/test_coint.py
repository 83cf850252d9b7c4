import json
import subprocess
import sys
import warnings
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest

import jaxcoint
from jaxcoint import CointegrationWarning, coint
from tests.series import autoregression, pair, within_sampling_error

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
EXACT = pytest.mark.parametrize("method", ["adaptive", "robust", "ar1"])
FIELDS = "pvalue", "log_bayes_factor", "prob_stationary", "order_probs", "rho", "half_life"
REFERENCE = Path(__file__).parents[1] / "data" / "reference"


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def assert_same(a, b, fields=FIELDS, rtol=1e-8):
    for name in fields:
        np.testing.assert_allclose(getattr(a, name), getattr(b, name), rtol, 1e-12, err_msg=name)


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
@pytest.mark.parametrize("intercept", [True, False])
def test_ar1_matches_the_reference_answers(intercept):
    cases = json.loads((REFERENCE / "expected.json").read_text())
    assert len(cases) == 5
    for name, answers in cases.items():
        data = pd.read_csv(REFERENCE / f"{name}.csv")
        result = coint(data.y, data.x, method="ar1", intercept=intercept)
        for field, value in answers[f"intercept={intercept}"]["ar1"].items():
            assert getattr(result, field) == pytest.approx(value, abs=1e-3)


@EXACT
def test_recovers_a_planted_relation(rng, method):
    result = coint(*pair(rng, 2000), method=method)
    assert result.warnings == ()
    assert result.cointegrated is True and result.status == "ok" and result.n_obs == 2000
    assert abs(result.beta[0] - 2) < 4 * result.beta_sd[0] < 0.05
    assert result.rho == pytest.approx(0.8, abs=4 * np.sqrt(0.36 / 2000))
    assert result.half_life == pytest.approx(np.log(0.5) / np.log(result.rho))
    assert result.order_probs.sum() == pytest.approx(1) and result.order_probs[0] == 0


@EXACT
@pytest.mark.parametrize("intercept", [True, False])
def test_rescaling_and_shifting_change_nothing(rng, method, intercept):
    y, x = pair(rng, 200)
    base = coint(y, x, method=method, intercept=intercept)
    for _ in range(6):
        a, b = 10 ** rng.uniform(-6, 9, 2) * rng.choice([-1, 1], 2)
        c, d = rng.normal(0, 1e4, 2) * intercept
        moved = coint(a * (y + c), b * (x + d), method=method, intercept=intercept)
        assert_same(moved, base)
        np.testing.assert_allclose(moved.beta, base.beta * a / b, 1e-8)
        np.testing.assert_allclose(moved.beta_sd, base.beta_sd * abs(a / b), 1e-8)
        assert moved.intercept / a == pytest.approx(base.intercept + c - base.beta[0] * d, 1e-7)


def test_robust_does_not_depend_on_the_order_of_the_series(rng):
    z = rng.standard_normal((300, 11)).cumsum(0)
    z[:, 0] = z[:, 1:].sum(1) + autoregression(rng, 0.5, 300)
    base = coint(z[:, 0], z[:, 1:])
    assert base.cointegrated and base.beta.shape == (10,)
    shuffled = z[:, rng.permutation(11)]
    assert_same(coint(shuffled[:, 0], shuffled[:, 1:]), base)


@EXACT
def test_a_batch_equals_its_elements(rng, method):
    y, x = pair(rng, 150, batch=(2, 3))
    y[0, 1, 40:45] = x[1, 2, :30] = np.nan
    batch = coint(y, x, method=method)
    assert batch.beta.shape == (2, 3, 1) and batch.n_obs.tolist() == [
        [150, 145, 150],
        [150, 150, 120],
    ]
    low, high = batch.credible_interval("beta")
    for index in np.ndindex(2, 3):
        used = ~np.isnan(y[index] + x[index])
        one = coint(y[index][used], x[index][used], method=method)
        for name in (*FIELDS, "beta", "intercept", "zscore"):
            np.testing.assert_allclose(getattr(batch, name)[index], getattr(one, name), 1e-9)
        np.testing.assert_allclose([low[index], high[index]], one.credible_interval("beta"))


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
@EXACT
def test_the_compiled_path_equals_the_uncompiled(rng, method):
    y, x = pair(rng, 60, phi=0.9, batch=(2100,))
    large, small = coint(y, x, method=method), coint(y[-70:], x[-70:], method=method)
    for name in (*FIELDS, "beta", "beta_sd", "intercept"):
        np.testing.assert_allclose(getattr(large, name)[-70:], getattr(small, name), 1e-8, 1e-12)
    assert (large.status[-70:] == small.status).all()


def test_agrees_with_the_public_kernel(rng):
    y, x = pair(rng, 120)
    with jax.enable_x64(True):
        kernel = jax.jit(jaxcoint.log_bayes_factor)(jaxcoint.lag_moments(y, x, 5))
        assert float(kernel) == pytest.approx(coint(y, x, method="robust").log_bayes_factor, 1e-9)


def test_pandas_inputs_align_on_their_index(rng):
    y, x = pair(rng, 200)
    days = pd.bdate_range("2020-01-01", periods=200)
    shuffled = pd.Series(x, days, name="B").iloc[:180].sample(frac=1, random_state=0)
    result = coint(pd.Series(y, days, name="A").iloc[:9:-1], shuffled.astype("Float64").to_frame())
    assert_same(result, coint(list(y[10:180]), list(x[10:180])))
    assert result.residual_band().index.equals(days[10:180])
    assert result.formula.startswith("A - 2.") or result.formula.startswith("A - 1.9")


WALK, OTHER = np.random.default_rng(1).standard_normal((2, 100)).cumsum(1)
UNUSABLE = {
    "infinite": (np.where(np.arange(100) == 5, np.inf, WALK), OTHER, "infinite values"),
    "constant": (WALK, np.full(100, 0.1), "constant series"),
    "linear": (0.1 * np.arange(100) + 3, WALK, "linear series"),
    "identical": (WALK, WALK, "identical series"),
    "collinear": (3 * WALK - 1e6, WALK, "collinear series"),
    "shifted copy": (np.r_[0, WALK[:-1]], WALK, "deterministic series"),
    "exact linear relation": (WALK + 0.3 * np.arange(100), WALK, "deterministic series"),
    "too few rows": (np.where(np.arange(100) < 6, WALK, np.nan), OTHER, "too few rows"),
}


@EXACT
@pytest.mark.parametrize("cause", UNUSABLE)
def test_unusable_data_raise_alone_and_get_a_status_in_a_batch(method, cause):
    y, x, status = UNUSABLE[cause]
    with pytest.raises(ValueError, match=cause):
        coint(y, x, method=method)
    batch = coint([y, WALK + OTHER], [x, OTHER], method=method)
    assert batch.status.tolist() == [status, "ok"] and not batch.cointegrated[0]
    for name in (*FIELDS, "beta", "intercept"):
        assert (
            np.isnan(getattr(batch, name)[0]).all() and not np.isnan(getattr(batch, name)[1]).any()
        )
    assert np.isnan(coint([y], [x], method=method).credible_interval()).all()


def test_faults_are_seen_through_float32_rounding():
    x = (1000 + WALK).astype(np.float32)
    with pytest.raises(ValueError, match="collinear"):
        coint(np.float32(1.7) * x, x)
    with pytest.raises(ValueError, match="collinear"):
        coint(WALK, np.c_[OTHER, 2 * OTHER])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": OTHER[:90]}, "unequal lengths"),
        ({"x": ["a"] * 100}, "real numbers"),
        ({"y": [], "x": []}, "too few rows"),
        ({"x": np.zeros((100, 31))}, "limit"),
        ({"method": "adf"}, "robust, ar1, gibbs, rjmcmc"),
        ({"method": "gibbs"}, "needs an order"),
        ({"method": "gibbs", "order": 0}, "order is 0"),
        ({"order": 2}, "order does not apply"),
        ({"num_samples": 100}, "num_samples does not apply"),
        ({"method": "ar1", "max_order": 5}, "max_order does not apply"),
        ({"method": "gibbs", "order": 2, "heat": 2.0}, "heat does not apply"),
        ({"method": "rjmcmc", "min_order": 6}, "min_order is 6"),
        ({"method": "rjmcmc", "heat": -1}, "heat is -1"),
        ({"method": "rjmcmc", "num_chains": 0}, "num_chains is 0"),
        ({"max_order": 2.5}, "whole number"),
        ({"max_order": 1000}, "from 1 to 60"),
        ({"max_order": 40}, "too few rows"),
        ({"level": 5}, "between 0 and 1"),
        ({"intercept": "no"}, "True or False"),
    ],
)
def test_bad_arguments_name_the_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        coint(**{"y": WALK, "x": OTHER, **arguments})


@EXACT
@pytest.mark.parametrize("phi", [0.0, 0.9])
def test_a_stationary_series_is_not_cointegrated_with_a_walk(rng, method, phi):
    still, walk = autoregression(rng, phi, 1000), rng.standard_normal(1000).cumsum()
    for y, x in ((still, walk), (walk, still)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = coint(y, x, method=method)
        assert any("stationary by itself" in str(warning.message) for warning in caught)
        assert result.status == "stationary series"
        assert result.pvalue >= 0.2 and not result.cointegrated


def test_a_noisy_partner_of_a_walk_is_not_mistaken_for_stationary(rng):
    x = rng.standard_normal((200, 1000)).cumsum(1)
    result = coint(0.3 * x + rng.standard_normal(x.shape), x)
    assert result.cointegrated.all()


def test_only_the_papers_methods_warn_of_correlated_moves(rng):
    y, x = pair(rng, 500, feedback=1.0)
    with pytest.warns(CointegrationWarning, match="correlated"):
        coint(y, x, method="ar1")
    assert coint(y, x).warnings == ()


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
@pytest.mark.parametrize("phi", [0.8, 1.0])
def test_the_correlation_warning_is_rare_under_the_papers_model(rng, phi):
    results = [coint(*pair(rng, 300, phi), method="ar1") for _ in range(600)]
    warned = [any("correlated" in text for text in result.warnings) for result in results]
    assert np.mean(warned) < 0.05 or within_sampling_error(warned, 0.05, sigmas=2)


def test_importing_and_calling_change_no_jax_setting():
    program = (
        "import jax, numpy as np; before = dict(jax.config.values); import jaxcoint;"
        "jaxcoint.coint(*np.random.default_rng(0).standard_normal((2, 80)).cumsum(1));"
        "assert all(jax.config.values[k] == v for k, v in before.items());"
        "assert jax.numpy.ones(1).dtype == 'float32'"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
