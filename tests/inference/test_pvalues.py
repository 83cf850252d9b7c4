import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import adfuller

from jaxcoint import coint
from jaxcoint.calibration._null import null_of
from jaxcoint.calibration._pvalues import pvalues, unit_root_pvalues
from jaxcoint.calibration._tables import shipped
from jaxcoint.calibration._tabulate import plan
from jaxcoint.data._design import Design
from jaxcoint.data._diagnostics import diagnose
from jaxcoint.data._reduce import reduce_batch
from jaxcoint.methods import get
from tests.series import autoregression, within_sampling_error

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


def test_every_planned_table_ships_in_order():
    assert set(shipped()) == {null.name for null, _, _ in plan()}
    for null, num_draws, longest in plan():
        table = shipped()[null.name]
        assert table[:, 0].tolist() == null.lengths(longest).tolist()
        assert (table[:, 1] == num_draws).all() and (np.diff(table[:, 2:]) >= 0).all()


@pytest.mark.parametrize(
    ("options", "length", "regressors", "count"),
    [
        ({}, 57, 1, 20_000),
        ({}, 300, 1, 6000),
        ({"method": "robust"}, 700, 1, 6000),
        ({}, 130, 2, 1900),
        ({"intercept": False}, 90, 1, 1900),
        ({"method": "ar1"}, 33, 1, 20_000),
        ({"method": "ar1"}, 200, 3, 1900),
        ({"method": "robust", "max_order": 6}, 80, 1, 4000),  # no table ships for this one
    ],
)
def test_pvalues_of_unrelated_walks_are_uniform(options, length, regressors, count):
    walks = np.random.default_rng(length).standard_normal((count, length, regressors + 1)).cumsum(1)
    result = coint(walks[..., 0], walks[..., 1:], **options)
    for level in (0.5, 0.05, 0.01):
        assert within_sampling_error(result.pvalue <= level, level)
    assert np.mean(result.status != "ok") < 0.01


@pytest.mark.parametrize(
    "kind", ["correlated", "momentum", "reversal", "bounce", "drift", "fat tails"]
)
def test_the_default_keeps_its_size_on_realistic_returns(kind):
    rng, shape = np.random.default_rng(0), (2, 20_000, 100)
    steps = {
        "correlated": lambda: rng.standard_normal(shape) + 2 * rng.standard_normal(shape[1:]),
        "momentum": lambda: autoregression(rng, 0.5, shape),
        "reversal": lambda: autoregression(rng, -0.3, shape),
        "bounce": lambda: lfilter([1, -0.3], [1], rng.standard_normal(shape)),
        "drift": lambda: rng.standard_normal(shape) + rng.normal(0, 0.1, (*shape[:2], 1)),
        "fat tails": lambda: rng.standard_t(4, shape),
    }[kind]()
    pvalue = coint(*steps.cumsum(-1)).pvalue
    assert 0.03 <= np.mean(pvalue <= 0.05) <= 0.07 and np.mean(pvalue <= 0.01) <= 0.016


@pytest.mark.parametrize("method", ["robust", "ar1"])
def test_the_tail_keeps_falling_without_a_step(method):
    statistic = np.arange(-5, 60, 0.05)
    log_p = np.log(pvalues(null_of(get(method), 1), statistic, np.full(len(statistic), 1259)))
    assert (np.diff(log_p) <= 0).all() and np.diff(log_p).min() > -0.1
    # A Bayes factor's null tail falls as its reciprocal, up to a slowly varying factor.
    assert log_p[-1] - log_p[-201] == pytest.approx(-10, abs=0.2)


def test_a_samplers_pvalue_stops_at_its_resolution():
    found = pvalues(null_of(get("rjmcmc"), 1), np.array([50.0, 600.0]), np.array([300, 300]))
    np.testing.assert_allclose(found, 1 / 20_001)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_dickey_fuller_matches_statsmodels():
    rng = np.random.default_rng(0)
    for phi in (0.0, 0.6, -0.5):
        series = autoregression(rng, phi, (2, 400)).cumsum(1)
        t = diagnose(reduce_batch(series[None], Design(1, 5)).moments).unit_root_t[:2, 0]
        for row, found in zip(series, t, strict=True):
            # statsmodels refits on more rows once it has chosen, so trim those away.
            lags = adfuller(row, maxlag=4, autolag="BIC")[2]
            assert found == pytest.approx(adfuller(row[4 - lags :], maxlag=lags, autolag=None)[0])
    t = np.array([-1.5, -2.9, -3.5])
    expected = [mackinnonp(value) for value in t]
    np.testing.assert_allclose(unit_root_pvalues(t, np.full(3, 5000)), expected, 0.12)
