import re

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, add_constant
from statsmodels.multivariate.cancorr import CanCorr
from statsmodels.tsa.stattools import adfuller, coint
from statsmodels.tsa.vector_ar.vecm import coint_johansen

from jaxcoint.methods.classical._bracegirdle_barber import bracegirdle_barber
from jaxcoint.methods.classical._engle_granger import engle_granger
from jaxcoint.methods.classical._johansen import johansen
from tests.simulation.data import batched, data_sets

BASELINES = [engle_granger, johansen, bracegirdle_barber]


@pytest.mark.filterwarnings("ignore:adfuller currently returns")
@pytest.mark.parametrize(
    ("length", "regressors", "lags", "criterion"),
    [(200, 1, 4, "bic"), (120, 3, 8, "aic"), (60, 2, 2, None), (50, 1, 0, "bic"), (7, 1, 2, "aic")],
)
def test_engle_granger_equals_statsmodels(length, regressors, lags, criterion):
    ys, xs = data_sets(30, length, regressors)
    result = batched(engle_granger, ys, xs, lags=lags, criterion=criterion)
    for y, x, statistic, chosen in zip(ys, xs, *result, strict=True):
        assert_allclose(statistic, coint(y, x, maxlag=lags, autolag=criterion)[0], atol=1e-6)
        residual = OLS(y, add_constant(x)).fit().resid
        assert chosen == adfuller(residual, lags, "n", criterion)[2]


@pytest.mark.parametrize(("length", "regressors", "lags"), [(200, 1, 1), (90, 2, 3), (9, 1, 1)])
def test_johansen_equals_statsmodels(length, regressors, lags):
    ys, xs = data_sets(20, length, regressors)
    result = batched(johansen, ys, xs, lags=lags)
    data = np.concatenate([ys[..., None], xs], axis=-1)
    expected = np.array([coint_johansen(series, 0, lags).lr1 for series in data])
    assert_allclose(result.traces, expected, atol=1e-6)
    assert_allclose(result.statistic, expected[:, 0], atol=1e-6)


def test_johansen_without_lags_correlates_changes_with_the_previous_level():
    y, x = data_sets(1, 80, 1)
    levels = np.column_stack([y[0], x[0]])
    correlations = CanCorr(np.diff(levels, axis=0), levels[:-1]).cancorr
    expected = -79 * np.log1p(-(correlations**2)).sum()
    assert_allclose(batched(johansen, y, x, lags=0).statistic, expected)


@pytest.mark.parametrize("baseline", BASELINES)
def test_units_precision_and_degenerate_series(baseline):
    y, x = data_sets(10, 150, 1)
    x = x[..., 0]
    x[0] = 0.1
    y[1] = 0.3 * x[1] + 7
    y[2, 40] = np.nan
    y[3] = 5.3
    both = batched(baseline, np.vstack([y, 1e4 * (y - 50)]), np.vstack([x, 1e-3 * x])).statistic
    plain, rescaled = np.split(both, 2)
    assert np.isnan(plain).tolist() == [True] * 4 + [False] * 6
    assert_allclose(rescaled, plain, atol=1e-6)

    with jax.numpy_dtype_promotion("strict"), jax.numpy_rank_promotion("raise"):
        single = batched(baseline, y.astype(np.float32), x.astype(np.float32)).statistic
    assert single.dtype == np.float32
    assert_allclose(single, plain, atol=1e-2)


@pytest.mark.parametrize("baseline", BASELINES)
@pytest.mark.parametrize("x64", [False, True])
def test_lowers_for_cuda_without_callbacks(baseline, x64):
    with jax.enable_x64(x64):
        series = jax.ShapeDtypeStruct((4, 50), np.float64 if x64 else np.float32)
        exported = jax.export.export(jax.jit(jax.vmap(baseline)), platforms=["cuda"])(
            series, series
        )
    assert not re.search(r"custom_call @\w*callback", exported.mlir_module())
    assert exported.out_avals[0].dtype == series.dtype


@pytest.mark.parametrize(
    ("baseline", "y_shape", "x_shape", "options", "message"),
    [
        (engle_granger, 50, 49, {}, "shape"),
        (johansen, (2, 50), (2, 50), {}, "vmap"),
        (johansen, 50, (50, 0), {}, "shape"),
        (engle_granger, 50, 50, {"criterion": "hq"}, "'bic', 'aic' or None"),
        (engle_granger, 50, 50, {"lags": -1}, "at least 0"),
        (johansen, 50, 50, {"lags": 1.5}, "whole number"),
        (bracegirdle_barber, 50, 50, {"num_steps": -1}, "num_steps"),
        (engle_granger, 10, 10, {}, "at least 11 observations"),
        (johansen, 8, 8, {}, "at least 9 observations"),
        (bracegirdle_barber, 4, 4, {}, "at least 5 observations"),
    ],
)
def test_bad_input_names_its_cause(baseline, y_shape, x_shape, options, message):
    with pytest.raises(ValueError, match=message):
        baseline(np.ones(y_shape), np.ones(x_shape), **options)
