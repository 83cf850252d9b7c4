"""Gregory and Hansen's statistic, lines and p-values."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxcoint import coint
from jaxcoint.backends import NumPy, SeriesStore
from jaxcoint.calibration import null_of, pvalues
from jaxcoint.data import Observations
from jaxcoint.methods import get
from jaxcoint.methods.classical import _gregory_hansen
from tests.breaks.oracles import LEVELS, PUBLISHED, refit_at_every_date
from tests.series import pair, within_sampling_error

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
NAME = "gregory-hansen"


def fit(series, **options):
    """Without p-values, which would need a table for each choice of lags."""
    found = NumPy().evaluate(get(NAME, **options), *SeriesStore.of_batch(series))
    return found.fit


def awkward(rng, size, length):
    """Walks with correlated steps, on scales and levels of their own, and a step in the last."""
    steps = rng.standard_normal((size, length + 2))
    series = (steps[:, 2:] + 0.6 * steps[:, 1:-1] - 0.5 * steps[:, :-2]).cumsum(1)
    series[-1, rng.integers(length) :] += 8
    return (series + 1000 * rng.standard_normal((size, 1))) * 10 ** rng.uniform(-2, 2, (size, 1))


@pytest.mark.parametrize("shift", PUBLISHED)
@pytest.mark.parametrize(
    ("regressors", "length", "lags", "criterion"),
    [
        (1, 21, 4, "aic"),  # the break can fall among the rows that the lags use up
        (1, 70, 4, "bic"),  # 0.15 T and 0.85 T both end in a half
        (2, 50, 0, "bic"),
        (3, 64, 2, None),
        (4, 90, 7, "aic"),
    ],
)
def test_it_is_the_loop_over_adfuller(shift, regressors, length, lags, criterion):
    series = awkward(np.random.default_rng(length), regressors + 1, length)
    expected, closest = refit_at_every_date(series[-1], series[:-1].T, shift, lags, criterion)
    found = fit(series[None], shift=shift, lags=lags, criterion=criterion)
    assert_allclose(found.statistic, expected.statistic, 1e-7)
    assert_allclose(found.estimates.rho, closest.rho, 1e-6)
    assert found.estimates.extras["best_fit_at"] == closest.rows_before
    assert found.estimates.extras["break_at"] == expected.rows_before


@pytest.mark.parametrize("shift", PUBLISHED)
def test_the_lines_and_the_spread_across_gaps(shift):
    series = awkward(np.random.default_rng(1), 3, 80)
    series[0, [0, 30, 31]] = series[2, 9] = np.nan
    time = np.flatnonzero(~np.isnan(series).any(0))
    expected, _ = refit_at_every_date(series[-1, time], series[:-1, time].T, shift, time=time)
    result = coint(series[-1], series[:-1].T, method=NAME, shift=shift)
    (constant, step), beta, rest = np.split(expected.coefficients, [2, 4])
    assert result.break_at == time[expected.rows_before]
    assert_allclose([result.intercept_before, result.intercept], [constant, constant + step], 1e-6)
    later = beta + rest if shift == "regime" else beta
    assert_allclose([result.beta_before, result.beta], [beta, later], 1e-6)
    assert_allclose(result.trend_slope, rest if shift == "trend" else 0, 1e-6)
    sd = expected.residual.std(ddof=1)
    assert_allclose(result.residual_band()["mean"], expected.residual, atol=1e-6 * sd)
    assert_allclose(result.zscore, expected.residual[-1] / sd, 1e-6)


@pytest.mark.parametrize("edge", [2, 98])
def test_the_date_keeps_away_from_the_ends(edge):
    y, x = pair(np.random.default_rng(0), 100, 0)
    rows = np.clip(edge, 15, 85)
    assert coint(y + 50 * (np.arange(100) >= rows), x, method=NAME).break_at == rows
    assert 15 <= coint(y + 50 * (np.arange(100) >= edge), x, method=NAME).break_at <= 85


def test_a_large_step_leaves_the_half_life_alone():
    y, x = pair(np.random.default_rng(7), 600, 0.5 ** (1 / 5), batch=(40,))
    result = coint(y + 40 * (np.arange(600) >= 250), x, method=NAME)
    assert (result.best_fit_at == 250).all() and 4 < np.median(result.half_life) < 5.5


def test_tiles_and_neighbours_of_other_lengths_change_nothing(monkeypatch):
    series = np.random.default_rng(2).standard_normal((6, 2, 120)).cumsum(-1)
    for length, one in zip([120, 119, 90, 50, 30, 21], series, strict=True):
        one[0, length:] = np.nan
    alone = [fit(one[None], shift="regime").statistic[0] for one in series]
    for tile in 6, 42, 10_000:
        monkeypatch.setattr(_gregory_hansen, "_NUMPY_TILE", tile)
        assert_allclose(fit(series, shift="regime").statistic, alone, 1e-9)


def test_a_regressor_that_stands_still_before_the_break():
    x, y = awkward(np.random.default_rng(3), 2, 80)
    x[:40] = x[40]
    expected, _ = refit_at_every_date(y, x, "regime")
    assert_allclose(coint(y, x, method=NAME, shift="regime").statistic, expected.statistic, 1e-6)


def test_an_exact_relation_with_a_break_has_no_statistic():
    x = np.random.default_rng(4).standard_normal(100).cumsum()
    with pytest.raises(ValueError, match="cannot test"):
        coint(2 * x + 3 * (np.arange(100) >= 40), x, method=NAME)


def test_a_sweep_gets_the_same_statistic():
    method, series = get(NAME, shift="regime", lags=1), awkward(np.random.default_rng(5), 6, 60)

    def statistic(y, x):
        return method.statistic(method.reduce(Observations.of(y, x)))

    with jax.enable_x64(True), jax.numpy_rank_promotion("raise"):
        found = jax.jit(jax.vmap(statistic))(series[1::2], series[::2])
    assert_allclose(found, fit(series.reshape(3, 2, 60), shift="regime", lags=1).statistic, 1e-7)


@pytest.mark.parametrize("shift", PUBLISHED)
@pytest.mark.parametrize("regressors", [1, 2, 3, 4])
def test_the_tables_agree_with_the_published_critical_values(shift, regressors):
    critical = np.array(PUBLISHED[shift][regressors - 1])
    found = pvalues(null_of(get(NAME, shift=shift), regressors), critical, np.full(4, 10**6))
    assert_allclose(found, LEVELS, 0.3)


def test_unrelated_walks_pass_at_the_level():
    y, x = np.random.default_rng(6).standard_normal((2, 1900, 130)).cumsum(-1)
    assert within_sampling_error(coint(y, x, method=NAME).cointegrated, 0.05)


def test_a_trend_has_one_spelling():
    assert get(NAME, trend="ct") == get(NAME, shift="trend") == get(NAME, shift="trend", trend="ct")
    assert get(NAME, trend="c") == get(NAME) == get(get(NAME, trend="ct"), shift="level")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shift": "slope"}, "level, trend or regime"),
        ({"intercept": False}, "needs the constant"),
        ({"trend": "n"}, "needs the constant"),
        ({"shift": "regime", "trend": "ct"}, "has no trend"),
        ({"shift": "trend", "trend": "c"}, "has a trend"),
        ({"lags": -1}, "lags"),
        ({"criterion": "hq"}, "criterion"),
    ],
    ids=str,
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        get(NAME, **options)
