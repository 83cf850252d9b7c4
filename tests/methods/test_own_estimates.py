"""What a caller's method can say beyond its statistic, and the traps that it must not meet."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

from jaxcoint import CointegrationWarning, Method, coint, scan
from jaxcoint.methods import Estimates, Screen
from jaxcoint.methods._internal import StagedMethod
from tests.series import market, pair

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


class Line(Method):
    """Least squares, with a trend if asked."""

    name, null_draws, rejects_low = "line", 128, True

    trend: str = "c"

    def reduce(self, data):
        terms = jnp.column_stack(
            [data.x, jnp.ones_like(data.y), *[data.time] * (self.trend == "ct")]
        )
        line = jnp.linalg.solve(terms.T @ terms, terms.T @ data.y)
        return line, data.y - terms @ line

    def statistic(self, reduced):
        return reduced[1].var() / jnp.diff(reduced[1]).var()

    def estimate(self, reduced):
        line = reduced[0]
        slope = line[2] if self.trend == "ct" else None
        return Estimates(beta=line[:1], intercept=line[1], trend_slope=slope)


class Step(Method):
    """y - x, less a shift where it moves most."""

    name, null_draws, masked = "step", 128, True

    def reduce(self, data):
        gap = data.y - data.x[:, 0]
        moves = jnp.diff(gap, prepend=gap[0])
        row = abs(moves).argmax()
        return gap + moves[row] * (jnp.arange(len(gap)) < row), data.time[row], moves[row]

    def statistic(self, reduced):
        return abs(reduced[2])

    def estimate(self, reduced):
        residual, row, size = reduced
        extras = {"break_at": row, "shift": size, "both": jnp.stack([size, -size]), "rho": 7}
        return Estimates(beta=1.0, intercept=0.0, residual=residual, extras=extras)

    def draw(self, key, reduced):
        return Estimates(beta=1.0, extras={"shift": reduced[2] + jax.random.uniform(key)})


@pytest.fixture
def prices():
    return market(np.random.default_rng(0), series=3, length=200)


def test_no_helpers_name_replaces_anything_of_ours():
    def fail(*_):
        raise AssertionError

    ours = set(dir(StagedMethod)) - set(dir(Method))
    names = ours | {"_fit", "_evidence", "_design", "_statistics", "fit", "screen", "terms"}
    helpful = type("Helpful", (Line,), dict.fromkeys(names, fail))
    y, x = pair(np.random.default_rng(0), 60)
    found, expected = (coint(y, x, method=kind()) for kind in (helpful, Line))
    assert len(ours) > 8 and found.summary() == expected.summary()


def test_it_can_use_a_trend_and_report_it(prices):
    prices["S00"] *= np.exp(0.01 * np.arange(200))
    y, x = np.log(prices[["S00", "S01"]]).to_numpy().T
    terms = np.c_[x, np.ones(200), np.arange(200)]
    line = np.linalg.lstsq(terms[:160], y[:160])[0]
    spread = y - terms @ line
    result = coint(y[:160], x[:160], method=Line(), trend="ct")
    assert result.trend_slope == pytest.approx(line[2]) and "trend per row" in result.summary()
    np.testing.assert_allclose(result.residual_band()["mean"], spread[:160], atol=1e-8)
    row = (
        scan(prices, method=Line(), trend="ct", holdout=40).set_index(["y", "x"]).loc["S00", "S01"]
    )
    sd = spread[:160].std(ddof=1)
    expected = line[2], spread[-1] / sd, spread[160:].mean() / sd
    np.testing.assert_allclose([row.trend_slope, row.zscore, row.holdout_shift], expected, 1e-6)


def test_it_may_report_a_trend_without_the_option_and_has_a_forecast():
    class Trending(Method):
        name, null_draws = "trending", 128

        def statistic(self, data):
            return data.y[-1]

        def estimate(self, data):
            return Estimates(beta=2.0, intercept=1.0, trend_slope=0.1, rho=0.5)

    y, x = pair(np.random.default_rng(0), 200)
    spread = y - 2 * x - 1 - 0.1 * np.arange(200)
    result = coint(y, x, method=Trending())
    assert result.zscore == pytest.approx((spread[-1] - spread.mean()) / spread.std(ddof=1))
    for found in result, coint(y, x, method=Line()):
        assert found.forecast(3).notna().all(axis=None)
    with pytest.raises(ValueError, match="one relation throughout"):
        coint(y, x, method=Step()).forecast(3)


def test_its_residual_and_extras_reach_results_tables_and_plots(prices, tmp_path):
    prices.iloc[120:, 0] *= np.e
    prices.iloc[5:9, 1] = np.nan
    logs = np.log(prices[["S00", "S01"]]).dropna()
    gap, date = logs.S00 - logs.S01, prices.index[120]
    size = gap.diff()[date]
    spread = gap + size * (gap.index < date)
    zscore = (spread.iloc[-1] - spread.mean()) / spread.std()

    result = coint(np.log(prices.S00), np.log(prices.S01), method=Step())
    assert result.break_at == date and result.extras["shift"] == pytest.approx(size)
    assert result.zscore == pytest.approx(zscore) and str(date.date()) in result.summary()
    np.testing.assert_allclose(result.residual_band()["mean"], spread)
    np.testing.assert_allclose(
        result.credible_interval("shift", 0.5) - size, [0.25, 0.75], atol=0.03
    )
    legends = [axes.get_legend() for axes in result.plot().axes]
    assert "break" in [text.get_text() for box in legends if box for text in box.get_texts()]
    assert coint(*np.log(prices[["S00", "S01"]]).to_numpy().T, method=Step()).break_at == 120

    table = scan(prices.assign(flat=1.0), method=Step(), checkpoint=tmp_path, chunk_size=1)
    row = table.set_index(["y", "x"]).loc["S00", "S01"]
    assert row.break_at == date and table.break_at[table.x == "flat"].isna().all()
    found = row.zscore, row["shift"], row.both2, row.extra_rho
    np.testing.assert_allclose(found, [zscore, size, -size, 7])
    again = scan(prices.assign(flat=1.0), method=Step(), checkpoint=tmp_path, chunk_size=1)
    pd.testing.assert_frame_equal(again, table)


class Partial(Method):
    """It has no estimates, and no statistic if y starts high."""

    name, null_draws = "partial", 128

    def statistic(self, data):
        return jnp.where(data.y[0] > 100, jnp.nan, data.y[-1])


def test_its_nan_is_not_blamed_on_the_data():
    y, x = pair(np.random.default_rng(0), 200, batch=(2,))
    y[1] += 1000
    assert coint(y, x, method=Partial()).status.tolist() == ["ok", "no statistic"]
    with pytest.raises(ValueError, match="the method's statistic is NaN"):
        coint(y[1], x[1], method=Partial())


def test_a_holdout_without_estimates_says_so(prices):
    with pytest.warns(CointegrationWarning, match="holdout.*needs an `estimate`"):
        assert scan(prices, method=Partial(), holdout=40).holdout_pvalue.isna().all()


def test_it_may_offer_a_screen():
    class Screened(Line):
        def screened_by(self, num_pairs):
            return Screen("engle-granger:lags=1", -3.0)

    prices = market(np.random.default_rng(0), series=142, length=60)
    table, full, cheap = (
        scan(prices, method=method).set_index(["y", "x"]).sort_index()
        for method in (Screened(), Line(), "engle-granger:lags=1")
    )
    assert table.refined.equals(~(cheap.statistic >= -3)) and 0.02 < table.refined.mean() < 0.3
    for name in "statistic", "pvalue", "beta":
        np.testing.assert_allclose(table[name], full[name].where(table.refined, cheap[name]))
