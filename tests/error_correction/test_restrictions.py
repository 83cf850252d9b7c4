"""Likelihood-ratio tests against published values and direct maximisation, and their text."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize

from jaxcoint import vecm
from jaxcoint.error_correction._equations import read_equations
from tests.error_correction.systems import danish, random_system

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
MONEY = vecm(danish(), rank=1, lags=1, seasonal=4)
BOTH, ALONE = "lrm = -lry, ibo = -ide", "lry = ibo = ide = 0"
H = np.array([[1, -1, 0, 0, 0], [0, 0, 1, -1, 0], [0, 0, 0, 0, 1]]).T


@pytest.mark.parametrize(
    ("vectors", "loadings", "statistic", "df"),
    [
        ("lrm = -lry", None, 0.043171, 1),
        ("lrm = 1; lry = -1", None, 0.043171, 1),
        ("LRM + LRY = 0, 2 lry = -2 * lrm", None, 0.043171, 1),
        (BOTH, None, 0.928791, 2),
        (BOTH.split(","), None, 0.928791, 2),
        (H, None, 0.928791, 2),
        (H[:4, :2].tolist(), None, 0.928791, 2),
        (pd.DataFrame(H, [*danish(), "constant"]).iloc[[2, 0, 4, 1, 3]], None, 0.928791, 2),
        (None, ALONE, 6.660436, 3),
        (None, [1, 0, 0, 0], 6.660436, 3),
        (BOTH, ALONE, 12.1743, 5),
        (None, "lrm = 0", 9.829606, 1),
        (None, "ide = 0", 2.397279, 1),
    ],
)
def test_the_danish_ratios_are_urcas(vectors, loadings, statistic, df):
    test = MONEY.test(vectors, loadings, bootstrap=0)
    assert (test.statistic, test.df) == (pytest.approx(statistic, abs=1e-4), df)
    assert test.pvalue == pytest.approx(stats.chi2.sf(test.statistic, df))
    assert_allclose(MONEY.log_likelihood - test.restricted.log_likelihood, test.statistic / 2)


@pytest.mark.parametrize("seed", range(3))
def test_no_search_beats_the_restricted_fit_and_its_errors_are_the_information_matrixs(seed):
    rng, data = np.random.default_rng(seed), random_system(seed, rank=2)
    allowed, adjusting = rng.normal(size=(2, 4, 3))
    test = vecm(data, rank=2, lags=1, deterministic="none").test(allowed, adjusting, bootstrap=0)
    fit, y, steps = test.restricted, data.to_numpy()[1:-1], np.diff(data, axis=0)

    def means(x):
        phi, psi, gamma = x[:6].reshape(3, 2), x[6:12].reshape(3, 2), x[12:].reshape(4, 4)
        return y @ allowed @ phi @ (adjusting @ psi).T + steps[:-1] @ gamma.T

    def loss(x):
        shocks = steps[1:] - means(x)
        return len(y) / 2 * (np.linalg.slogdet(2 * np.pi * shocks.T @ shocks / len(y))[1] + 4)

    parts = np.linalg.lstsq(allowed, fit.vectors)[0], np.linalg.lstsq(adjusting, fit.loadings)[0]
    ours = np.r_[np.ravel(parts), fit.short_run.to_numpy().ravel()]
    assert test.df == 4 and loss(ours) == pytest.approx(-fit.log_likelihood)
    assert minimize(loss, ours + 0.02 * rng.normal(size=28)).fun > loss(ours) - 1e-6

    whiten = np.linalg.inv(np.linalg.cholesky(fit.covariance)).T
    slopes = np.array([((means(ours + e) - means(ours)) @ whiten).ravel() for e in np.eye(28)[6:]])
    covariance, to_alpha = np.linalg.inv(slopes @ slopes.T), np.kron(adjusting, np.eye(2))
    expected = np.diag(to_alpha @ covariance[:6, :6] @ to_alpha.T), np.diag(covariance)[6:]
    for errors, variances in zip((fit.loadings_se, fit.short_run_se), expected, strict=True):
        assert_allclose(errors.to_numpy().ravel() ** 2, variances, rtol=1e-6)


def test_a_restricted_vector_has_the_errors_of_the_same_model_in_other_variables():
    data = random_system(0)
    given = vecm(data, rank=1, lags=1).test("c = -d", bootstrap=0).restricted
    other = vecm(data.assign(c=data.c - data.d), rank=1, lags=1).test("d = 0", bootstrap=0)
    assert_allclose(given.vectors_se, other.restricted.vectors_se.iloc[[0, 1, 2, 2]])
    fixed = vecm(data[[*"abc"]], rank=1, lags=1).test("constant = 0", bootstrap=0).restricted
    plain = vecm(data[[*"abc"]], rank=1, lags=1, deterministic="none")
    assert_allclose(fixed.vectors_se, plain.vectors_se)
    assert_allclose(fixed.forecast(3), plain.forecast(3))


def test_an_excluded_first_series_hands_the_normalisation_on():
    vectors = vecm(random_system(0, rank=2), rank=2, lags=1).test("a = 0", bootstrap=0)
    assert vectors.restricted.vectors[:3].to_numpy().tolist() == [[0, 0], [1, 0], [0, 1]]


def test_the_bootstrap_holds_its_level_when_the_variance_changes():
    rng, count, alarms = np.random.default_rng(0), 150, np.zeros(2)
    for seed in range(count):
        shocks = rng.standard_normal((300, 2)) * np.repeat([1, 1, 1, 6, 1, 1], 50)[:, None]
        walk = shocks[:, 1].cumsum()
        fit = vecm(np.c_[walk + shocks[:, 0], walk], rank=1, lags=0, seasonal=False, seed=seed)
        test = fit.test(loadings="y2 = 0", bootstrap=19)
        alarms += test.pvalue <= 0.05, test.bootstrap_pvalue <= 0.05
    assert alarms[1] <= stats.binom.isf(1e-3, count, 0.05) < alarms[0]
    assert fit.test("y1 = -2 y2", bootstrap=99).bootstrap_pvalue == 0.01


NAMES = [("BRK",), ("BRK-B",), ("e12",), ("Gold, spot",), ("0005.HK",), ("7",), ("a",), ("A",)]


@pytest.mark.parametrize(
    ("text", "factors"),
    [
        ("BRK-B = BRK", {1: 1, 0: -1}),
        ("brk - brk-b = 0", {0: 1, 1: -1}),
        ("2e1 e12 == -a/4", {2: 20, 6: 0.25}),
        ("Gold, spot = \N{MINUS SIGN}.5*0005.HK", {3: 1, 4: 0.5}),
        ("7 '7' = a * -2 + -A + 3", {5: 7, 6: 2, 7: 1, 8: -3}),
    ],
)
def test_names_may_hold_signs_spaces_and_digits(text, factors):
    assert read_equations("vectors", text, NAMES).tolist() == [
        [factors.get(i, 0) for i in range(9)]
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "nothing is restricted"),
        ({"vectors": "lrm = lrm"}, "nothing is restricted"),
        ({"vectors": ""}, "no equation"),
        ({"vectors": "lrm"}, "needs an = sign"),
        ({"vectors": "lrm = "}, "each side must be a sum"),
        ({"vectors": "lrm lry = 0"}, "each side must be a sum"),
        ({"vectors": "lrm = lrx"}, "'lrx' is not one of the names, which are lrm, .* constant"),
        ({"loadings": "constant = 0"}, "'constant' is not one of the names"),
        ({"vectors": "lrm * lry = 0"}, "must be linear"),
        ({"vectors": "1 / lry = 2"}, "must be linear"),
        ({"vectors": "lrm / 0 = lry"}, "divides by zero"),
        ({"vectors": "1e999 lrm = lry"}, "too large"),
        ({"vectors": "lrm = (lry)"}, r"'\(' has no place"),
        ({"vectors": "lrm = print('x')"}, "'print' is not one of the names"),
        ({"vectors": "lry = 1, lrm = -1"}, "weight of 1 on the first series"),
        ({"loadings": "lrm = 0.2"}, "sets a weight to a number"),
        ({"vectors": "lrm = lry = ibo = ide = 0"}, "room for 0 of the model's 1"),
        ({"loadings": f"lrm = {ALONE}"}, "loadings leaves room for 0"),
        ({"vectors": H.T}, r"shape \(3, 5\); give 5 rows"),
        ({"vectors": np.c_[H, H[:, 0]]}, "linearly independent"),
        ({"vectors": H * np.nan}, "finite columns"),
        ({"vectors": {"lrm": 1}}, "equations or a matrix"),
        ({"vectors": BOTH, "bootstrap": -1}, "bootstrap is -1"),
    ],
)
def test_bad_restrictions_get_the_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        MONEY.test(**options)


def test_only_a_free_model_with_a_relation_is_tested():
    with pytest.raises(ValueError, match="is restricted"):
        MONEY.test(BOTH, bootstrap=0).restricted.test(loadings=ALONE)
    with pytest.raises(ValueError, match="rank 0"):
        vecm(danish(), rank=0).test(BOTH)
