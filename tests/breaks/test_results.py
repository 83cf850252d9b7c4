"""What a user sees of a pair with a break."""

import json

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from jaxcoint import coint, scan
from jaxcoint.cli import main
from jaxcoint.inference._hint import _break_hint
from jaxcoint.report import write_report
from jaxcoint.simulation._scenarios import draw_with_truth
from tests.series import market, pair, turbulent
from tests.simulation.data import batched
from tests.test_manual import run_snippets

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
NAME, ROW, DATE = "gregory-hansen", 120, "2020-06-17"


@pytest.fixture(scope="module")
def prices():
    """S00 gains 15% on S01 for good, on DATE. One row before that is incomplete."""
    prices = market(np.random.default_rng(0), 4, 400)
    prices.iloc[ROW:, 0] *= 1.15
    prices.iloc[7, 1] = np.nan
    return prices


def test_the_summary_and_the_plot_show_the_break(prices):
    logs = np.log(prices)
    result = coint(logs.S00, logs.S01, method=NAME)
    assert result.cointegrated and abs(result.break_at - pd.Timestamp(DATE)).days <= 3
    assert result.intercept - result.intercept_before == pytest.approx(np.log(1.15), abs=0.01)
    assert result.best_fit_at == pd.Timestamp(DATE)
    date = result.break_at.date()
    before, after = result.formula.split(f" before {date}, then ")
    lines = np.where(logs.index < result.break_at, logs.eval(before), logs.eval(after))
    assert_allclose(lines[~np.isnan(lines)], result.residual_band()["mean"], atol=1e-5)
    assert result.formula in result.summary() and "apart from one break" in result.summary()
    assert any(
        np.datetime64(date) == line.get_xdata()[0]
        for axes in result.plot().axes
        for line in axes.lines
        if line.get_linestyle() == "--"
    )


@pytest.mark.parametrize("shift", ["level", "trend", "regime"])
def test_a_scan_gives_the_figures_of_coint_and_holds_out_the_later_line(prices, shift):
    table, logs = scan(prices, method=NAME, shift=shift, holdout=100), np.log(prices)
    best = table.loc[table.statistic.idxmin()]
    assert (best.y, best.x) == ("S00", "S01") and best.holdout_pvalue < 0.01
    for row in table.to_dict("records"):
        y, x = logs[row["y"]], logs[row["x"]]
        result = coint(y[:300], x[:300], method=NAME, shift=shift)
        assert (row["break_at"], row["best_fit_at"]) == (result.break_at, result.best_fit_at)
        for name in (
            "statistic",
            "beta",
            "intercept",
            "half_life",
            "beta_before",
            "intercept_before",
        ):
            assert_allclose(row[name], getattr(result, name), 1e-6, err_msg=name)
        later = y - result.beta[0] * x - result.intercept - result.trend_slope * np.arange(400)
        sd = result.residual_band()["mean"].std()
        assert_allclose(
            [row["holdout_shift"], row["zscore"]],
            np.array([later[300:].mean(), later.iloc[-1]]) / sd,
            1e-5,
        )


def test_the_command_line_and_the_report(prices, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", str(tmp_path))
    prices.to_csv(path := tmp_path / "prices.csv")
    assert (
        main(["test", str(path), "S00", "S01", "--method", f"{NAME}:shift=regime", "--json"]) == 0
    )
    found, logs = json.loads(capsys.readouterr().out), np.log(prices)
    result = coint(logs.S00, logs.S01, method=NAME, shift="regime")
    assert pd.Timestamp(found["extras"]["break_at"]) == result.break_at
    assert_allclose(found["extras"]["beta_before"], result.beta_before)
    table = scan(prices, method=NAME, holdout=100)
    write_report(table, prices, page := tmp_path / "report.html", top=1)
    assert f"before {table.break_at[0].date()}, then" in page.read_text("utf-8")


def test_changing_volatility_is_warned_of():
    shocks = np.random.default_rng(1).standard_normal((2, 600))
    assert not coint(*shocks.cumsum(1), method=NAME).warnings
    shocks[:, 200:260] *= 5
    assert "volatility changes" in coint(*shocks.cumsum(1), method=NAME).warnings[0]


def test_the_default_summary_names_the_break_and_compiles_nothing(prices, caplog):
    logs = np.log(prices)
    result, date = coint(logs.S00, logs.S01), coint(logs.S00, logs.S01, method=NAME).break_at.date()
    with jax.log_compiles():
        assert f"a break in level at {date} " in result.summary()
    assert not caplog.records
    assert "a break" not in coint(logs.S02, logs.S03).summary()
    assert "hint" not in coint(logs.S02, logs.S03, method=NAME, shift="regime").summary()


def test_the_hint_finds_a_new_hedge_ratio():
    y, x = pair(np.random.default_rng(2), 500, 0.5)
    y, x = y + 2 * np.arange(500), x + np.arange(500)  # x rises, so a new slope opens a wide gap
    y += np.where(np.arange(500) >= 250, x - x[250], 0)
    assert f"--method {NAME}:shift=regime" in coint(y, x).summary()


def test_crashes_that_mislead_the_test_do_not_mislead_the_hint():
    y, x = turbulent(np.random.default_rng(3), (2, 400, 300)).cumsum(-1)
    misled = [
        coint(y, x, method=NAME, shift=s, level=0.005).cointegrated for s in ("level", "regime")
    ]
    results = [coint(y[i], x[i]) for i in np.flatnonzero(np.any(misled, 0))]
    hinted = sum(not r.cointegrated and bool(_break_hint(r, r._method)) for r in results)
    assert hinted <= 0.02 * len(y) < len(results)


def test_the_scenario_steps_once_in_related_and_unrelated_pairs():
    keys, flags = jax.random.split(jax.random.key(0), 400), np.arange(400) % 2 == 0
    draw = batched(lambda key, flag: draw_with_truth("level-break", key, 100, flag), keys, flags)
    residual = draw.y - draw.alpha[:, None] - draw.beta[:, None] * draw.x
    shocks = residual[:, 1:] - draw.phi * residual[:, :-1]
    rows = 1 + abs(shocks).argmax(1)
    size = shocks[np.arange(400), rows - 1]
    assert 15 <= rows.min() < 20 and 80 < rows.max() <= 85 and 0.4 < np.mean(size > 0) < 0.6
    assert_allclose([abs(size[flags]).mean(), abs(size[~flags]).mean()], 10, atol=0.3)
    assert np.array_equal(draw.phi[:, 0] < 1, flags)


def test_the_manual_says_what_happens():
    found = run_snippets("docs/breaks.md")
    assert not found["plain"].cointegrated and "a break in level" in found["plain"].summary()
    assert found["result"].best_fit_at == pd.Timestamp("2021-06-01")
    assert {found["table"].y[0], found["table"].x[0]} == {found["y"], found["x"]}
