"""Forecasts' labels and gaps, bad arguments, summaries, plots and the command."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from jaxcoint import vecm
from tests.cli.conftest import _own_cache, run  # noqa: F401
from tests.error_correction.systems import random_system
from tests.test_manual import ROOT, run_snippets

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
DATA = random_system(0, 3, rows=120)
with warnings.catch_warnings(action="ignore"):
    FIT = vecm(DATA, rank=1, lags=1)


def ending(last, freq, skip=True, **options):
    dates = pd.date_range(end=last, periods=120 + skip, freq=freq, **options)
    return dates.delete(50) if skip else dates


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (ending("2024-05-30", "B"), ["2024-05-31", "2024-06-03"]),
        (ending("2024-05-31", "D"), ["2024-06-01", "2024-06-02"]),
        (ending("2024-05-31", "W-FRI"), ["2024-06-07", "2024-06-14"]),
        (ending("2024-02-29", "BME"), ["2024-03-31", "2024-04-30"]),
        (ending("2024-02-29", "BME", skip=False), ["2024-03-29", "2024-04-30"]),
        (ending("2024-04-01", "QS"), ["2024-07-01", "2024-10-01"]),
        (ending("2024-05-31 10:00", "h"), ["2024-05-31 11:00:00", "2024-05-31 12:00:00"]),
        (pd.period_range(end="2024Q4", periods=120, freq="Q"), ["2025Q1", "2025Q2"]),
        (pd.RangeIndex(120), ["120", "121"]),
        (pd.Index([f"r{i}" for i in range(120)]), ["1", "2"]),
    ],
)
def test_forecasts_continue_the_labels(index, expected):
    fit = vecm(DATA.set_axis(index), rank=1, lags=1, seasonal=False)
    assert list(fit.forecast(2).index.astype(str)) == expected
    assert len(fit.plot_forecast(2).axes) == 3


@pytest.mark.parametrize("case", ["restricted-trend", "trend"])
def test_forecasts_carry_a_trend_and_seasons_through_gaps(case):
    rng, time = np.random.default_rng(0), np.arange(126)
    added = time[:, None] * rng.normal(size=3) + 9 * rng.normal(size=(4, 3))[time % 4]
    data = DATA.copy()
    data.iloc[[0, 20, 33, 34, 70, 117]] = np.nan
    options = {"rank": 1, "lags": 1, "deterministic": case, "seasonal": 4}
    plain, moved = (vecm(d, **options).forecast(6)["mean"] for d in (data, data + added[:120]))
    assert_allclose(moved - plain, added[120:], atol=1e-7)


def test_forecasts_skip_seasons_that_never_occur():
    days = DATA.set_axis(pd.bdate_range("2024-01-01", periods=120))
    five, seven = (
        vecm(d, rank=1, lags=1, seasonal=s) for d, s in ((days, 5), (days.asfreq("D"), 7))
    )
    pd.testing.assert_frame_equal(seven.forecast(8), five.forecast(8), check_freq=False)


def test_future_exog_is_found_by_name_and_date():
    dates = pd.date_range("2024-01-01", periods=123)
    exog = pd.DataFrame(np.random.default_rng(0).normal(size=(123, 2)), dates, ["u", "v"])
    fit = vecm(DATA.set_axis(dates[:120]), rank=1, lags=1, exog=exog)
    assert fit.forecast(3, exog=exog[["v", "u"]]).equals(
        fit.forecast(3, exog=exog.to_numpy()[120:])
    )
    for given, cause in (None, "values of 'u', 'v'"), (exog, "3 of the 4"), (exog.u, "a column"):
        with pytest.raises(ValueError, match=cause):
            fit.forecast(4, exog=given)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: vecm(DATA, rank=4), "rank is 4; .* from 0 to 3"),
        (lambda: vecm(DATA, lags=-1), "lags is -1"),
        (lambda: vecm(DATA, deterministic="ci"), "deterministic is 'ci'"),
        (lambda: vecm(DATA, seed=-1), "seed is -1"),
        (lambda: vecm(DATA.assign(d=DATA.a)), "'a', 'd' are collinear"),
        (lambda: FIT.forecast(0), "steps is 0"),
        (lambda: FIT.forecast(2, 90), "prob is 90"),
        (lambda: FIT.forecast(2, exog=[1, 2]), "no exogenous series"),
        (lambda: FIT.impulse_response(2, "yes"), "orthogonal is 'yes'"),
        (lambda: FIT.impulse_response_bands(2, bootstrap=0), "bootstrap is 0"),
    ],
)
def test_bad_arguments_get_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_result_survives_pickling_and_edits_of_its_tables():
    copy = pickle.loads(pickle.dumps(FIT))
    copy.loadings.iloc[:] = 0
    assert copy.forecast(3).equals(FIT.forecast(3))


def test_names_stay_text():
    fit = vecm(DATA.set_axis(["<script>", "\x1b[2J", r"$\x$"], axis=1), rank=1, lags=1)
    for result in fit, fit.test("<script> = -\x1b[2J", bootstrap=0):
        page = result._repr_html_()
        assert "<script>" not in page and "&lt;script&gt;" in page
        assert "\x1b" not in page + result.summary()
    assert f"({fit.loadings_se.iloc[0, 0]:#.3g})" in fit.summary()
    assert fit.plot_forecast(3)._repr_png_().startswith(b"\x89PNG")


def test_the_plots_draw_the_results_numbers():
    line = FIT.plot_forecast(5).axes[1].lines[1]
    assert_allclose(line.get_ydata()[1:], FIT.forecast(5)["mean"]["b"])
    line = FIT.plot_impulse_response(5, orthogonal=True, bootstrap=19).axes[3].lines[1]
    assert_allclose(line.get_ydata(), FIT.impulse_response(5, True)[:, 1, 0])


def test_the_manual_prints_what_it_shows(capsys):
    run_snippets("docs/vecm.md")
    shown = (ROOT / "docs" / "vecm.md").read_text("utf-8").split("```text\n")[1].split("```")[0]
    assert capsys.readouterr().out.startswith(shown)


@pytest.fixture
def prices(tmp_path):
    table = np.exp(4 + DATA / 50).assign(oil=np.random.default_rng(0).normal(size=120))
    table.index = pd.date_range("1990-01-01", periods=120, freq="QS", name="date")
    table.iloc[-2:, :3] = np.nan
    table.to_csv(tmp_path / "prices.csv")
    return table


def test_the_command_gives_what_python_does(run, prices):
    flags = "--rank 2 --lags 2 --deterministic restricted-trend --exog OIL --forecast 2 --prob 0.8"
    flags += " --loadings c=0 --bootstrap 19 --seed 3 --price-discovery --json"
    found = json.loads(run("vecm", "prices.csv", "a", "b", "c", *flags.split()).out)
    options = {"rank": 2, "lags": 2, "deterministic": "restricted-trend", "seed": 3}
    fit = vecm(np.log(prices[[*"abc"]]), exog=prices.oil, **options)
    test = fit.test(loadings="c = 0", bootstrap=19)
    assert (found["format"], found["version"]) == ("jaxcoint-vecm", 1)
    assert (found["series"], found["exog"], found["n_obs"]) == ([*"abc"], ["oil"], 118)
    assert_allclose(found["vectors"], pd.concat([fit.vectors, fit.vector_terms]).T, rtol=1e-6)
    assert_allclose(found["short_run_se"][1], fit.short_run_se[2], rtol=1e-6)
    assert_allclose(found["terms"]["oil"], fit.terms["oil"], rtol=1e-6)
    assert found["test"]["bootstrap_pvalue"] == test.bootstrap_pvalue
    assert_allclose(found["test"]["loadings"], test.restricted.loadings.T, rtol=1e-6)
    shares = pd.DataFrame(found["price_discovery"]).set_index("series")
    assert_allclose(shares, fit.price_discovery(), rtol=1e-5)
    ahead = pd.DataFrame(found["forecast"]).pivot(index="row", columns="series")
    assert list(ahead.index) == ["2019-07-01", "2019-10-01"]
    assert_allclose(ahead, fit.forecast(2, 0.8, prices.oil), rtol=1e-6)


def test_the_command_prints_and_saves(run, prices, tmp_path):
    flags = "--rank 1 --lags 1 --out f.csv --plot f.png --responses r.svg --vectors a=-b"
    done = run("vecm", "prices.csv", "a", "b", *flags.split())
    assert done.code == 0 and done.out.startswith("ln a, ln b: error-correction model of rank 1")
    assert "bootstrap p = " in done.out and "Forecasts, with 90% bands" in done.out
    assert list(pd.read_csv("f.csv")) == ["date", "series", "mean", "lower", "upper"]
    assert (tmp_path / "f.png").exists() and (tmp_path / "r.svg").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("a b --rank 3", "--rank is 3"),
        ("a b --rank 1 --vectors a=z", "--vectors is 'a=z'; 'z' is not one of the names"),
        ("a b --exog gas", "no series is named 'gas'"),
        ("--rank 1 --exog oil --forecast 3", "--exog has values for 2 of the 3 steps"),
        ("a b --forecast 0", "--forecast is 0"),
        ("a b --out prices.csv", "--out"),
        ("a b --plot f.png --responses f.png", "--responses"),
    ],
)
def test_the_commands_bad_input(run, prices, flags, cause):
    assert cause in run("vecm", "prices.csv", *flags.split()).refusal()
