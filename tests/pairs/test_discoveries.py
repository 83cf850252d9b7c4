"""Screening, noisy series, flipped markets and audits."""

import os

import numpy as np
import pandas as pd
import pytest

import jaxcoint
from jaxcoint import coint, scan
from jaxcoint.cli import main
from jaxcoint.execution import _blocks, _stored_programs
from jaxcoint.io import read_table
from jaxcoint.pairs._audit import flipped_market
from tests.series import autoregression, market, turbulent

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


def prices_of(logs):
    days = pd.bdate_range("2020-01-01", periods=logs.shape[1])
    return pd.DataFrame(np.exp(4 + logs.T), days, [f"S{i:03}" for i in range(len(logs))])


@pytest.fixture(scope="module")
def index():
    """11,175 pairs through a crash, with gaps and faults. S000 and S001 are cointegrated."""
    rng = np.random.default_rng(0)
    logs = 0.005 * turbulent(rng, (150, 300)).cumsum(1)
    logs[0] = logs[1] + 0.005 * autoregression(rng, 0.7, 300)
    logs[2, :60] = logs[3, 100:104] = logs[4, :270] = logs[5, ::3] = np.nan
    logs[6], logs[7, 50] = 0, np.inf
    prices = prices_of(logs)
    return prices, *(
        scan(prices, screen=flag).set_index(["y", "x"]).sort_index() for flag in (True, False)
    )


def test_a_refined_row_is_the_full_tests(index):
    prices, screened, full = index
    assert full.refined.all() and 0.05 < screened.refined.mean() < 0.3
    columns = full.columns.drop(["qvalue", "refined"])
    pd.testing.assert_frame_equal(
        screened.loc[screened.refined, columns], full.loc[screened.refined, columns], rtol=1e-7
    )
    for (y, x), row in (
        screened[screened.refined & (screened.status == "ok")].iloc[::100].iterrows()
    ):
        one = coint(np.log(prices[y]), np.log(prices[x]))
        np.testing.assert_allclose([row.pvalue, row.beta], [one.pvalue, one.beta[0]], 1e-6)


def test_the_command_gives_the_same_table_from_three_programs_that_can_be_stored(
    index, tmp_path, monkeypatch
):
    (prices, screened, _), used, compile_ = index, set(), _blocks._compile
    monkeypatch.setattr(_blocks, "_compile", lambda *key: used.add(key[0]) or compile_(*key))
    monkeypatch.setattr(jaxcoint, "read_prices", lambda *_, **__: prices)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    out = tmp_path / "pairs.json"
    assert main(["scan", "prices.csv", "--chunk-size", "2500", "--out", str(out)]) == 0
    found = read_table(out).set_index(["y", "x"]).sort_index()
    pd.testing.assert_frame_equal(found, screened, rtol=1e-7)
    assert found.statistic[~found.refined].equals(screened.statistic[~screened.refined])
    assert len(set(map(_stored_programs._name, used))) == _stored_programs._RECENT


def test_the_screen_keeps_the_strong_pairs_and_flatters_none(index):
    _, screened, full = index
    assert screened.cointegrated["S000", "S001"] and screened.cointegrated.equals(full.cointegrated)
    assert screened.refined[full.pvalue <= 0.005].mean() > 0.95
    rough = screened[~screened.refined]
    assert (rough.status == "ok").all() and rough.pvalue.min() > 0.05
    assert rough[["beta", "half_life", "zscore", "log_bayes_factor"]].notna().all(axis=None)
    assert screened.n_obs.equals(full.n_obs)
    for level in 0.05, 0.2, 0.35, 0.5:
        assert np.mean(screened.pvalue <= level) <= max(level, np.mean(full.pvalue <= level))


def test_the_screen_serves_a_trend_seasons_and_many_gaps():
    rng, time = np.random.default_rng(1), np.arange(300)
    logs = 0.005 * turbulent(rng, (145, 300)).cumsum(1)
    logs[:40:2] = logs[1:40:2] + 0.005 * autoregression(rng, 0.8, (20, 300))
    logs += rng.normal(0, 0.002, (145, 1)) * time + rng.normal(0, 0.02, (145, 4))[:, time % 4]
    logs[::3][rng.random((49, 300)) < 0.1] = np.nan
    prices, terms = prices_of(logs), {"trend": "ct", "seasonal": 4}
    table = scan(prices, **terms).set_index(["y", "x"])
    planted = list(zip(prices.columns[:40:2], prices.columns[1:40:2], strict=True))
    full = scan(prices, pairs=planted, **terms).set_index(["y", "x"])
    strong = full.index[full.pvalue <= 0.005]
    assert len(strong) >= 10 and table.refined[strong].all() and table.refined.mean() < 0.3
    np.testing.assert_allclose(table.pvalue[strong], full.pvalue[strong], 1e-6)

    # A rough row's spread is that of its own line, once a regression has taken out the seasons.
    whole = set(prices.columns[prices.notna().all()])
    rough = [pair for pair in table.index[~table.refined] if whole.issuperset(pair)]
    dummies = np.eye(4)[time % 4]
    for y, x in rough[::500]:
        row = table.loc[y, x]
        gap = np.log(prices[y]).to_numpy() - row.beta * np.log(prices[x]).to_numpy()
        seasons = np.linalg.lstsq(np.diff(np.c_[dummies, time], axis=0), np.diff(gap))[0][:4]
        gap = gap - dummies @ seasons - row.trend_slope * time
        expected = gap.std(ddof=1), (gap[-1] - gap.mean()) / gap.std(ddof=1)
        np.testing.assert_allclose([row.spread_sd, row.zscore], expected, 1e-3, 1e-3)
        assert abs(gap.mean() - row.intercept) < 3 * row.spread_sd


def test_a_screened_scan_does_not_depend_on_its_chunks(index):
    prices, screened, _ = index
    again = scan(prices, chunk_size=2500).set_index(["y", "x"]).sort_index()
    pd.testing.assert_frame_equal(again, screened, rtol=1e-7)


def test_a_noisy_series_is_found_with_its_partner_and_not_with_all():
    found = {"adaptive": [], "robust": []}
    for seed in range(6):
        rng = np.random.default_rng(seed)
        logs = (0.004 * rng.standard_normal((60, 500)) + 0.01 * rng.standard_normal(500)).cumsum(1)
        logs[0] = logs[1] + 0.01 * autoregression(rng, 0.8, 500)
        for method, counts in found.items():
            table = scan(prices_of(logs), method=method)
            counts.append(table.cointegrated.sum())
            if method == "adaptive":
                assert table.set_index(["y", "x"]).cointegrated["S000", "S001"]
                noisy = table[table.status == "noisy series"]
                assert noisy.qvalue.isna().all() and noisy.pvalue.notna().all()
                assert noisy.empty or "S000" in table.attrs["flagged"]["noisy"]
    false = {method: sum(counts) - len(counts) for method, counts in found.items()}
    assert false["adaptive"] < false["robust"] / 5


def test_series_that_are_all_related_are_all_found():
    rng = np.random.default_rng(0)
    logs = 0.01 * rng.standard_normal((40, 500)).cumsum(1)
    logs[:15] = logs[0] + 0.004 * autoregression(rng, 0.8, (15, 500))
    table = scan(prices_of(logs))
    assert table.cointegrated[table.x < "S015"].all()


@pytest.mark.parametrize(("size", "rho"), [(15, 0.93), (6, 0.9), (30, 0.94)])
def test_the_noise_check_keeps_a_cluster_that_reverts_slowly(size, rho):
    rng, counts = np.random.default_rng(0), []
    for _ in range(4):
        logs = 0.01 * rng.standard_normal((40, 500)).cumsum(1)
        logs[:size] = logs[0] + 0.008 * autoregression(rng, rho, (size, 500))
        tables = (scan(prices_of(logs), noise_check=flag) for flag in (True, False))
        checked, unchecked = (t.x[t.cointegrated] < f"S{size:03}" for t in tables)
        counts.append([checked.sum(), len(checked), unchecked.sum()])
    true, found, true_unchecked = np.sum(counts, 0)
    assert true >= 0.85 * true_unchecked > 4 * size and true >= 0.9 * found


def test_the_noise_check_can_be_turned_off_everywhere(tmp_path):
    rng = np.random.default_rng(0)
    logs = (0.004 * rng.standard_normal((40, 500)) + 0.01 * rng.standard_normal(500)).cumsum(1)
    logs[:3] = logs[3:6] + 0.015 * autoregression(rng, 0.8, (3, 500))
    prices, kept = prices_of(logs), tmp_path / "kept"
    prices.to_csv(tmp_path / "prices.csv")
    checked = scan(prices, checkpoint=kept)
    assert (checked.status == "noisy series").any() and "noise_check" not in checked.attrs[
        "settings"
    ]
    listed = scan(prices, pairs=list(zip(checked.y, checked.x, strict=True)))
    out, page = tmp_path / "pairs.json", tmp_path / "page.html"
    flags = "--no-noise-check", f"--out={out}", f"--report={page}"
    assert main(["scan", str(tmp_path / "prices.csv"), *flags]) == 0
    for table in (
        scan(prices, noise_check=False, checkpoint=kept),
        jaxcoint.rolling_scan(prices, window=500, step=500, noise_check=False),
        jaxcoint.io.read_table(out),
    ):
        assert table.attrs["settings"]["noise_check"] is False
        assert list(table.status) == list(listed.status)
        np.testing.assert_allclose(table.qvalue, listed.qvalue, 1e-6)
    with pytest.raises(ValueError, match="noise_check"):
        scan(prices, noise_check="no")


@pytest.mark.parametrize("transform", ["log", "none"])
def test_a_flipped_market_keeps_every_move_but_for_one_sign_a_row(transform):
    prices = market(np.random.default_rng(0)).iloc[:, ::-1]
    prices.iloc[:20, 2] = prices.iloc[100:103, 3] = np.nan
    flipped = flipped_market(prices, 1, transform=transform)
    assert flipped.isna().equals(prices.isna())
    np.testing.assert_allclose(flipped.bfill().iloc[0], prices.bfill().iloc[0])
    before, after = (
        (np.log(p) if transform == "log" else p).ffill().diff() for p in (prices, flipped)
    )
    signs = (after / before).iloc[1:]
    np.testing.assert_allclose(signs.max(axis=1), signs.min(axis=1), 1e-6)
    np.testing.assert_allclose(abs(signs.iloc[:, 0]), 1, 1e-6)
    assert abs(signs.iloc[:, 0].mean()) < 4 / np.sqrt(299)
    assert flipped.equals(flipped_market(prices, 1, transform=transform))
    assert not flipped.equals(flipped_market(prices, 2, transform=transform))


def test_an_audit_reports_scans_of_flipped_copies(tmp_path):
    prices = prices_of(0.005 * turbulent(np.random.default_rng(0), (30, 300)).cumsum(1))
    options = {"method": "robust", "fdr": 0.2, "seed": 5}
    table = scan(prices, audit=3, checkpoint=tmp_path / "kept", **options)
    pd.testing.assert_frame_equal(table, scan(prices, **options))
    counts = [scan(flipped_market(prices, seed), **options).attrs["counts"] for seed in (5, 6, 7)]
    found = {name: [one[name] for one in counts] for name in ("discoveries", "unadjusted")}
    assert table.attrs["audit"] == {"copies": 3, **found}
    assert f"(at most {max(found['discoveries'])} in one)" in table.attrs["summary"]
    assert scan(prices, audit=3, checkpoint=tmp_path / "kept", **options).attrs == table.attrs
    jaxcoint.report.write_report(table, prices, tmp_path / "page.html", top=0)
    assert "flipped copy 3" in (tmp_path / "page.html").read_text("utf-8")
    with pytest.raises(ValueError, match="audit is -1"):
        scan(prices, audit=-1)


def test_a_zero_price_costs_only_the_pairs_that_use_its_row():
    prices = market(np.random.default_rng(0), series=4)
    prices.iloc[:50, 3] = np.nan
    clean, held = scan(prices), scan(prices, holdout=60)
    early, late = prices.copy(), prices.copy()
    early.iloc[10, 0], late.iloc[-5, 0] = 0, -1
    rows = scan(early).set_index(["y", "x"])
    assert rows.status["S00"].to_dict() == {
        "S03": "ok",
        "S01": "non-positive prices",
        "S02": "non-positive prices",
    }
    assert rows.pvalue["S00", "S03"] == pytest.approx(
        clean.set_index(["y", "x"]).pvalue["S00", "S03"]
    )
    table = scan(late, holdout=60)
    pd.testing.assert_frame_equal(table.loc[:, :"spread_sd"], held.loc[:, :"spread_sd"], rtol=1e-7)
    assert table.holdout_pvalue.isna().equals(table.y == "S00")
