"""Forecasts of the spread, and what a result says and shows of who adjusts."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from jaxcoint import coint
from tests.estimates.planted import planted, stormy

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("method", ["adaptive", "robust", "engle-granger", "johansen"])
def test_a_long_sample_gives_the_textbook_forecast(rng, method):
    """Both series have the same lag, so the gap is an AR(2) by itself."""
    lag = 0.4
    x, y = planted(rng, 1, 20_000, 6, (0, 1), lag=lag)[0]
    result = coint(y + 10, x, method=method)
    first, second = 1 + lag - (1 - lag) * (1 - 0.5 ** (1 / 6)), -lag
    gap, response = list((y - 1.5 * x)[-2:]), [0, 1]
    for _ in range(30):
        gap.append(first * gap[-1] + second * gap[-2])
        response.append(first * response[-1] + second * response[-2])
    sd = np.sqrt((1 + 1.5**2) * np.cumsum(np.square(response[1:-1])))
    found = result.forecast(30, prob=0.8)
    assert list(found) == ["mean", "lower", "upper"] and list(found.index) == list(range(1, 31))
    offset = result.residual_band()["mean"].iloc[-1] - gap[1]
    assert (abs(found["mean"] - offset - gap[2:]) < 0.1 * sd).all()
    np.testing.assert_allclose(found["upper"] - found["lower"], 2 * norm.ppf(0.9) * sd, 0.08)


@pytest.mark.parametrize(("half_life", "rows"), [(10, 600), (10, 60), (1e3, 300)])
def test_the_band_covers(rng, half_life, rows):
    steps, held = np.array([0, 4, 19]), []
    for x, y in planted(rng, 120, rows + 20, half_life, (0.5, 0.5), lag=0.2, shocks=stormy):
        x = x + 0.3 * np.arange(len(x))
        y = y + 0.45 * np.arange(len(x))
        result = coint(y[:rows], x[:rows])
        spread = (y - result.beta * x - result.intercept)[rows + steps]
        band = result.forecast(20, 0.8).iloc[steps]
        held.append((band["lower"] < spread) & (spread < band["upper"]))
    np.testing.assert_allclose(np.mean(held, 0), 0.8, atol=3.5 * np.sqrt(0.16 / 120))


def test_the_band_follows_the_current_volatility(rng):
    def width(scales):
        def shocks(rng, shape):
            scale = np.repeat(scales, 100)[-shape[0] :]
            return rng.standard_normal(shape) * scale[:, None, None]

        pairs = planted(rng, 9, 800, 5, (0.5, 0.5), shocks=shocks)
        widths = [np.ptp(coint(y, x).forecast(1).iloc[0]) for x, y in pairs]
        return np.median(widths) / (2 * norm.ppf(0.95) * np.hypot(1, 1.5))

    assert width([1, 4] * 5) == pytest.approx(4, rel=0.35)
    assert width([4, 1] * 5) == pytest.approx(1, rel=0.35)


def test_a_forecast_starts_from_the_last_row_used_and_extends_a_shorter_one(rng):
    x, y = planted(rng, 1, 300, 5, (0.5, 0.5))[0]
    padded = coint(np.r_[y, np.nan, np.nan], np.r_[x, 1, 2]).forecast(9)
    pd.testing.assert_frame_equal(padded.iloc[:4], coint(y, x).forecast(4))


def test_a_forecast_that_cannot_be_made_says_why(rng):
    z = planted(rng, 2, 100, 5, (0.5, 0.5))
    result = coint(z[0, 1], z[0, 0])
    for steps in 0, -1, 2.5, True, "3", 10**9:
        with pytest.raises((ValueError, TypeError), match="steps"):
            result.forecast(steps)
    with pytest.raises(ValueError, match="prob"):
        result.forecast(3, 90)
    with pytest.raises(ValueError, match="one data set"):
        coint(z[:, 1], z[:, :1].mT).forecast(3)
    with pytest.raises(ValueError, match="hedge ratio, and method 'bracegirdle-barber'"):
        coint(z[0, 1], z[0, 0], method="bracegirdle-barber").forecast(3)


@pytest.mark.parametrize(
    ("shares", "words"),
    [
        ((0, 1), "B does most of the adjusting, so A leads"),
        ((1, 0), "A does most of the adjusting, so B leads"),
        ((0.5, 0.5), "B and A both adjust"),
    ],
)
def test_the_summary_says_who_adjusts(rng, shares, words):
    prices = pd.DataFrame(planted(rng, 1, 2000, 3, shares)[0].T, columns=["A", "B"])
    assert words in coint(prices["B"], prices["A"]).summary()


def test_a_method_without_a_system_has_no_share(rng):
    x, y = planted(rng, 1, 200, 5, (0.5, 0.5))[0]
    result = coint(y, x, method="ar1")
    assert np.isnan([result.y_share, *result.loadings, *result.credible_interval("y_share")]).all()
    assert result.loadings.shape == (2,) and "share" not in result.summary()
    assert np.isfinite(result.forecast(2)).all(axis=None)


@pytest.mark.parametrize(
    "index", [pd.bdate_range("2020", periods=200), range(200), [f"r{i}" for i in range(200)]]
)
def test_the_plot_has_a_fan_after_the_last_row(rng, index):
    x, y = (pd.Series(values, index) for values in planted(rng, 1, 200, 5, (0.5, 0.5))[0])
    result = coint(y, x)
    spread, *_, fan = result.plot().axes[1].lines
    assert fan.get_xydata()[0] == pytest.approx(spread.get_xydata()[-1])
    assert (np.diff(fan.get_xydata()[:, 0]) > 0).all()
    ahead = fan.get_ydata()[1:]
    np.testing.assert_allclose(ahead, result.forecast(len(ahead))["mean"])
