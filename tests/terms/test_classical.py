"""The classical methods against statsmodels, arch and `johansen_rank`."""

import jax
import numpy as np
import pytest
from arch.unitroot.cointegration import engle_granger, phillips_ouliaris
from numpy.testing import assert_allclose
from statsmodels.api import OLS
from statsmodels.tsa.stattools import coint as statsmodels_coint
from statsmodels.tsa.tsatools import add_trend
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen

from jaxcoint import coint, johansen_rank
from jaxcoint.backends import NumPy, SeriesStore
from jaxcoint.calibration._null import null_of
from jaxcoint.calibration._pvalues import pvalues
from jaxcoint.data._observations import Observations
from jaxcoint.methods import get
from tests.terms.data import pattern, trending, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
TRENDS = "n", "c", "ct"
CASES = {"n": "none", "c": "constant", "ct": "restricted-trend"}


def fit(name, y, x, **options):
    """The figures alone, since a basket's p-value would need a simulation."""
    method, series = get(name, **options), np.vstack([x.T, y])[None]
    found = NumPy().evaluate(method, *SeriesStore.of_batch(series)).fit
    return jax.tree.map(lambda a: a[..., 0], (found.statistic, found.estimates))


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize(
    ("regressors", "lags", "criterion"), [(1, 4, "bic"), (3, 8, "aic"), (2, 2, None), (1, 0, "bic")]
)
def test_engle_granger_equals_statsmodels(rng, trend, regressors, lags, criterion):
    for length in 60, 90, 150, 400:
        y, x = trending(rng, length, regressors)
        t, line = fit("engle-granger", y, x, trend=trend, lags=lags, criterion=criterion)
        assert_allclose(t, statsmodels_coint(y, x, trend, maxlag=lags, autolag=criterion)[0], 1e-8)
        if criterion is None:
            assert_allclose(t, engle_granger(y, x, trend, lags=lags).stat, 1e-8)
        # statsmodels counts time from 1.
        slope = line.trend_slope or 0
        ours = [*line.beta, line.intercept - slope, slope]
        theirs = OLS(y, add_trend(x, trend)).fit().params
        assert_allclose(ours, np.pad(theirs, (0, len(ours) - len(theirs))), atol=1e-8)


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("test_type", ["Zt", "Za"])
@pytest.mark.parametrize("bandwidth", [None, 0, 6, 3.4])
def test_phillips_ouliaris_equals_arch(rng, trend, test_type, bandwidth):
    for length, regressors in (40, 1), (101, 3), (700, 1):
        y, x = trending(rng, length, regressors)
        options = {"trend": trend, "test_type": test_type, "bandwidth": bandwidth}
        expected = phillips_ouliaris(y, x, **options).stat
        assert_allclose(fit("phillips-ouliaris", y, x, **options)[0], expected, 1e-8)


@pytest.mark.parametrize("name", ["engle-granger", "phillips-ouliaris"])
@pytest.mark.parametrize("trend", TRENDS)
def test_seasons_are_dummies_in_the_levels_regression(rng, name, trend):
    y, x = trending(rng, 121)
    y, dummies = y + pattern(rng, 121, 4), np.eye(4)[np.arange(121) % 4, 1:] - 1 / 4
    wider = np.hstack([x, dummies])
    if name == "engle-granger":
        expected = engle_granger(y, wider, trend, lags=1).stat
        options = {"lags": 1, "criterion": None}
    else:
        expected, options = phillips_ouliaris(y, wider, trend).stat, {}
    assert_allclose(fit(name, y, x, trend=trend, seasonal=4, **options)[0], expected, 1e-8)


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("seasonal", [None, 4])
@pytest.mark.parametrize(
    ("regressors", "lags", "gaps"), [(1, 1, False), (3, 0, False), (2, 2, True)]
)
def test_johansen_equals_the_rank_test(rng, trend, seasonal, regressors, lags, gaps):
    y, x = trending(rng, 150, regressors)
    y = with_gaps(y) if gaps else y
    trace, line = fit("johansen", y, x, trend=trend, seasonal=seasonal, lags=lags)
    rank = johansen_rank(np.c_[y, x], lags=lags, deterministic=CASES[trend], seasonal=seasonal)
    vector, loadings = rank.vectors[0].to_numpy(), rank.loadings[0].to_numpy()
    assert_allclose(trace, rank.table.trace[0], 1e-8)
    assert_allclose([*line.beta, *[line.trend_slope] * (trend == "ct")], -vector[1:], 1e-6)
    assert_allclose(line.rho, 1 + vector[: len(loadings)] @ loadings, 1e-6)


@pytest.mark.parametrize(("trend", "terms"), [("n", "n"), ("c", "co"), ("ct", "coli")])
def test_johansen_equals_statsmodels(rng, trend, terms):
    y, x = trending(rng, 150, 2)
    trace, line = fit("johansen", y, x, trend=trend)
    model = VECM(np.c_[y, x], deterministic=terms).fit()
    assert_allclose(line.beta, -model.beta[1:, 0], 1e-6)
    assert_allclose(line.beta_sd, model.stderr_beta[1:, 0], 1e-6)
    if trend != "ct":
        assert_allclose(trace, coint_johansen(np.c_[y, x], len(terms) - 2, 1).lr1[0], 1e-8)


@pytest.mark.parametrize("trend", TRENDS)
def test_engle_granger_pvalues_are_those_of_statsmodels(rng, trend):
    y, x = rng.standard_normal((2, 25, 400)).cumsum(-1)
    expected = [
        statsmodels_coint(*z, trend, maxlag=4, autolag="bic")[1] for z in zip(y, x, strict=True)
    ]
    assert_allclose(coint(y, x, method="engle-granger", trend=trend).pvalue, expected, atol=0.03)


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("test_type", ["Zt", "Za"])
def test_small_phillips_ouliaris_pvalues_are_those_of_arch(rng, trend, test_type):
    """arch's larger ones are no reference: for Za they are far from uniform under the null."""
    y, x = rng.standard_normal((2, 100, 400)).cumsum(-1)
    options = {"trend": trend, "test_type": test_type}
    found = coint(y, x, method="phillips-ouliaris", **options).pvalue
    small = np.flatnonzero(found < 0.15)
    expected = [phillips_ouliaris(y[i], x[i], **options).pvalue for i in small]
    assert len(small) > 4
    assert_allclose(found[small], expected, atol=0.03)


def test_pvalues_fall_far_below_the_tables_last_quantile():
    t = -np.linspace(3, 12, 200)
    found = pvalues(null_of(get("engle-granger"), 1), t, np.full(200, 1000))
    assert (np.diff(found) < 0).all() and 1e-35 < found[-1] < 1e-22


@pytest.mark.parametrize("name", ["engle-granger", "johansen", "phillips-ouliaris"])
def test_the_traced_statistic_of_a_sweep_is_the_same(rng, name):
    y, x = trending(rng, 80)
    options = {"trend": "ct", "seasonal": 4}
    with jax.enable_x64(True):
        method = get(name, **options)
        traced = jax.jit(lambda d: method.statistic(method.reduce(d)))(Observations.of(y, x))
    assert_allclose(traced, fit(name, y, x, **options)[0], 1e-8)
