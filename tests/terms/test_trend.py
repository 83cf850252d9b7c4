"""A trend and seasons through `coint`, `scan`, sweeps, reports and the command line."""

import json

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import adfuller

import jaxcoint
from jaxcoint import coint, lag_moments, scan
from jaxcoint.cli import main
from jaxcoint.data import _products
from jaxcoint.data._design import Design
from jaxcoint.data._diagnostics import diagnose
from jaxcoint.data._reduce import reduce_batch
from jaxcoint.methods import get
from tests.series import market, within_sampling_error
from tests.terms.data import pattern, trending, with_gaps
from tests.test_manual import run_snippets

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
METHODS = "robust", "ar1", "engle-granger", "phillips-ouliaris", "johansen"


@pytest.fixture
def prices(rng):
    """S00 tracks S01 less a fee. Some series start late or have gaps, and one row is empty."""
    prices = market(rng, 5, 200)
    prices["S00"] *= np.exp(-0.002 * np.arange(200))
    prices.iloc[:30, 2] = prices.iloc[60:64, 3] = prices.iloc[-5:, 4] = prices.iloc[90] = np.nan
    return prices


@pytest.mark.parametrize(("method", "seasonal"), [*((m, None) for m in METHODS), ("robust", 4)])
def test_added_trends_and_seasons_change_only_their_estimates(rng, method, seasonal):
    y, x = trending(rng)
    y, x, t = with_gaps(y), x[:, 0], np.arange(200)
    a, b = (pattern(rng, 200, 4) * bool(seasonal) for _ in range(2))
    options = {"method": method, "trend": "ct", "seasonal": seasonal}
    before, after = coint(y, x, **options), coint(y + 3 * t + a, x - t + b, **options)
    for name in "statistic", "beta", "intercept", "rho", "zscore":
        assert_allclose(getattr(after, name), getattr(before, name), 1e-5, err_msg=name)
    assert_allclose(after.trend_slope, before.trend_slope + 3 + before.beta[0], 1e-6)
    spread = after.residual_band()["mean"]
    assert_allclose(spread, before.residual_band()["mean"], atol=1e-4)
    assert_allclose(after.zscore, (spread.iloc[-1] - spread.mean()) / spread.std(), 1e-6)
    if seasonal:
        assert_allclose(
            after.seasonal_effects - before.seasonal_effects, (a - after.beta * b)[:4], 1e-5
        )


def test_the_slope_is_reported_with_its_uncertainty(rng):
    y, x = trending(rng, 400)
    result = coint(y, x, method="robust", trend="ct")
    low, high = result.credible_interval("trend_slope", 0.999)
    assert result.cointegrated and 0 < low < 0.05 < high
    assert result.formula.endswith(f"- {result.trend_slope:.6g} * t")
    assert "trend per row" in result.summary() and "around a trend" in result.summary()
    tight = coint(x[:, 0] + 1e-4 * rng.standard_normal(400), x, method="robust").summary()
    assert "interval 1 to 1)" not in tight
    assert "less a trend of" in "".join(axes.get_title("left") for axes in result.plot().axes)
    draws = {name: value[0] for name, value in result.draws.items()}
    last = draws["beta"] @ x[-1] + draws["intercept"] + 399 * draws["trend_slope"]
    assert_allclose(result.residual_band()["sd"].iloc[-1], last.std(), 0.05)
    plain = coint(y, x, method="robust")
    assert plain.trend_slope == 0 and plain.credible_interval("trend_slope") == (0, 0)
    assert plain.seasonal_effects is None


def test_unrelated_pairs_pass_at_the_level_whatever_their_drifts(rng):
    y, x = (rng.standard_normal((2, 500, 100)) + rng.normal(0, 2, (2, 500, 1))).cumsum(-1)
    assert within_sampling_error(coint(y, x, method="robust", trend="ct").cointegrated, 0.05)


@pytest.mark.filterwarnings("ignore:adfuller currently returns")
def test_a_series_that_is_stationary_around_a_trend_is_not_cointegrated(rng):
    y, x = 0.3 * np.arange(300) + rng.standard_normal(300), rng.standard_normal(300).cumsum()
    assert coint(y, x, method="robust", trend="ct").status == "stationary series"
    moments = reduce_batch(np.stack([x, y])[None], Design(1, 1, trend=True)).moments
    expected = [adfuller(z, 0, "ct", None)[0] for z in (x, y)]
    assert_allclose(diagnose(moments).unit_root_t[:2, 0], expected)


def test_the_summary_points_to_a_trend_only_when_it_helps(prices):
    logs = np.log(prices)
    for method in "robust", "engle-granger":
        assert 'use trend="ct"' in coint(logs.S00, logs.S01, method=method).summary()
    assert "hint" not in coint(logs.S02, logs.S01, method="robust").summary()


@pytest.mark.parametrize("method", ["robust", "engle-granger", "johansen"])
def test_other_spellings_of_the_constant_are_one_method(method):
    assert get(method, trend="c") == get(method, intercept=True) == get(method)
    assert get(f"{method}:trend=n") == get(method, intercept=False) != get(method)


@pytest.mark.parametrize(
    "options",
    [
        *({"method": method, "trend": "ct"} for method in METHODS),
        *({"method": method, "trend": trend} for method in METHODS[2:] for trend in "nc"),
        {"method": "robust", "seasonal": 12},
    ],
    ids=str,
)
def test_a_scan_gives_the_figures_of_coint(prices, options):
    table, logs = scan(prices, **options), np.log(prices)
    assert ("trend_slope" in table) == (options.get("trend") == "ct")
    for row in table.to_dict("records"):
        result = coint(logs[row["y"]], logs[row["x"]], **options)
        for name in {
            "statistic",
            "pvalue",
            "beta",
            "intercept",
            "rho",
            "zscore",
            "trend_slope",
        } & set(row):
            assert_allclose(row[name], getattr(result, name), 1e-6, err_msg=name)


def test_a_trend_scan_uses_the_products_for_pairs_without_gaps(prices, monkeypatch):
    slow = []
    monkeypatch.setattr(
        _products, "reduce_batch", lambda z, *a: slow.extend(z) or reduce_batch(z, *a)
    )
    scan(prices, method="robust", trend="ct")
    assert len(slow) == 4


@pytest.mark.parametrize("seasonal", [None, 4])
def test_the_holdout_continues_the_trend_and_the_seasons(rng, prices, seasonal):
    prices["S00"] *= np.exp(pattern(rng, 200, 4, 0.05) * bool(seasonal))
    options, logs = {"method": "robust", "trend": "ct", "seasonal": seasonal}, np.log(prices)
    row = scan(prices, holdout=61, **options).iloc[0]
    fit, t = coint(logs.S00[:139], logs.S01[:139], **options), np.arange(200)
    spread = logs.S00 - fit.beta[0] * logs.S01 - fit.trend_slope * t
    spread -= fit.seasonal_effects[t % 4] if seasonal else 0
    before, after = spread[:139], spread[139:]
    assert (row.y, row.x) == ("S00", "S01") and row.holdout_pvalue < 0.05
    assert_allclose(row.holdout_shift, (after.mean() - before.mean()) / before.std(), 1e-5)
    assert_allclose(row.holdout_sd_ratio, after.std() / before.std(), 1e-5)
    assert_allclose(row.zscore, (after.iloc[-1] - before.mean()) / before.std(), 1e-5)


@pytest.mark.parametrize("method", ["robust", "phillips-ouliaris"])
def test_the_commands_show_the_slope(prices, tmp_path, capsys, method):
    prices.drop(index=prices.index[90]).to_csv(file := tmp_path / "prices.csv")
    flags, page = ["--method", method, "--trend", "ct", "--seasonal", "none"], tmp_path / "a.html"
    assert main(["test", str(file), "S00", "S03", "--json", *flags]) == 0
    found, logs = json.loads(capsys.readouterr().out), np.log(jaxcoint.read_prices(file))
    expected = coint(logs.S00, logs.S03, method=method, trend="ct")
    assert_allclose(found["trend_slope"], expected.trend_slope)
    assert "trend_slope" in found["intervals"] and found["settings"]["trend"] == "ct"
    pd.DataFrame({"y": ["S00"], "x": ["S01"]}).to_csv(pairs := tmp_path / "p.csv", index=False)
    assert main(["scan", str(file), "--pairs", str(pairs), "--report", str(page), *flags]) == 0
    assert "slope per row" in capsys.readouterr().out and " * t</code>" in page.read_text()


@pytest.mark.parametrize("page", ["trends", "migrating"])
def test_the_manuals_examples_find_their_trend(page):
    result = run_snippets(f"docs/{page}.md")["result"]
    assert result.cointegrated and result.trend_slope != 0


def test_a_sweep_judges_new_options_by_their_pvalues():
    row = jaxcoint.simulation.roc_sweep(
        "paper-ar1", 100, "engle-granger:trend=ct", 1000
    ).table.iloc[0]
    assert within_sampling_error(np.arange(500) < 500 * row.test_size, 0.05)
    assert row.test_power > 2 * row.test_size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trend": "ct", "intercept": False}, "'ct' has a constant, but intercept is turned off"),
        ({"trend": "ctt"}, "trend is 'ctt'; give n"),
        ({"trend": True}, "trend is True"),
        ({"seasonal": 1}, "at least 2"),
        ({"seasonal": True}, "whole number"),
        ({"seasonal": 101}, "too long a period for 200 rows: give at most 100"),
    ],
)
def test_impossible_terms_are_refused_everywhere(prices, options, message):
    y, x = prices.ffill().to_numpy().T[:2]
    calls = [lambda: lag_moments(y, x, 2, **options), lambda: scan(prices, **options)]
    calls += [lambda m=m: coint(y, x, method=m, **options) for m in METHODS]
    for call in calls:
        with jax.enable_x64(True), pytest.raises(ValueError, match=message):
            call()


def test_series_that_are_nothing_but_the_terms_are_refused(rng):
    x = rng.standard_normal(100).cumsum()
    with pytest.raises(ValueError, match="collinear"):
        coint(x + 0.1 * np.arange(100), x, trend="ct")
    with pytest.raises(ValueError, match="a cycle"):
        coint(pattern(rng, 100, 12), x, seasonal=12)
