import numpy as np
import pandas as pd
import pytest

from jaxcoint import coint
from tests.series import autoregression, pair, within_sampling_error

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


@pytest.mark.parametrize("method", ["robust", "ar1"])
@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("regressors", [1, 3])
def test_draws_agree_with_the_integrated_means(method, intercept, regressors):
    rng = np.random.default_rng(regressors)
    x = rng.standard_normal((250, regressors)).cumsum(0)
    result = coint(x.sum(1) + autoregression(rng, 0.75, 250), x, method=method, intercept=intercept)
    weight = 1 if result._drawn.weights is None else result._drawn.weights[0]
    draws = {name: value[0].T for name, value in result.draws.items()}
    deviation = draws["beta"] - result.beta[:, None]
    for centred in (
        weight * deviation,
        weight * (deviation**2 - result.beta_sd[:, None] ** 2),
        weight * (draws["intercept"] - result.intercept),
        draws["rho"] - result.rho,
    ):
        assert np.all(abs(centred.mean(-1)) <= 4 * centred.std(-1) / np.sqrt(4000))


def test_ar1_draws_reproduce_the_probability_of_stationarity():
    result = coint(*pair(np.random.default_rng(0), 100, phi=1.0), method="ar1")
    assert 0.05 < result.prob_stationary < 0.995
    assert np.mean(result.draws["rho"] < 1) == pytest.approx(result.prob_stationary, abs=1e-3)


@pytest.mark.parametrize(("feedback", "swap"), [(0.0, False), (1.0, False), (0.5, True)])
def test_hedge_ratio_intervals_cover_the_truth(feedback, swap):
    y, x = pair(np.random.default_rng(0), 400, phi=0.9, feedback=feedback, batch=(300,))
    low, high = (coint(x, y) if swap else coint(y, x)).credible_interval("beta", 0.9)
    truth = 0.5 if swap else 2
    assert within_sampling_error((low < truth) & (truth < high), 0.9)


def test_intervals_cover_a_hedge_ratio_when_y_hardly_takes_part():
    rng = np.random.default_rng(0)
    walk = rng.standard_normal((300, 200)).cumsum(1)
    low, high = coint(walk, 0.25 * walk + autoregression(rng, 0.85, walk.shape)).credible_interval()
    assert within_sampling_error((low < 4) & (high > 4), 0.9)


def test_the_band_is_the_spread_over_the_draws():
    y, x = pair(np.random.default_rng(0), 200)
    y, x = y + 500, x + 1000
    result = coint(y, x, method="ar1")
    spreads = y - result.draws["beta"][0] * x - result.draws["intercept"].T
    band = result.residual_band(2)
    np.testing.assert_allclose(band["sd"], spreads.std(0, ddof=1), 1e-6)
    np.testing.assert_allclose(band["mean"], eval(result.formula), atol=0.02)
    np.testing.assert_allclose(band["upper"] - band["lower"], 4 * band["sd"])
    mean = band["mean"]
    assert result.zscore == pytest.approx((mean.iloc[-1] - mean.mean()) / mean.std())


def test_names_stay_text():
    y, x = pair(np.random.default_rng(0), 200)
    result = coint(pd.Series(y, name="<b>A</b>"), pd.Series(x, name="\x1b[2JB"))
    assert "<b>A</b> on \\x1b[2JB: cointegrated" in result.summary()
    assert "\x1b" not in result.summary()
    assert "&lt;b&gt;A" in result._repr_html_() and "<b>A" not in result._repr_html_()


def test_a_batch_summarises_and_refuses_what_needs_one_data_set():
    y, x = pair(np.random.default_rng(0), 300, phi=0.5, batch=(3,))
    y[0] = 1
    result = coint(y, x)
    assert "2 of 3 data sets cointegrated" in str(result) and "constant series" in str(result)
    with pytest.raises(ValueError, match="one data set"):
        result.residual_band()
    with pytest.raises(ValueError, match="beta, intercept, rho, half_life"):
        result.credible_interval("alpha")
