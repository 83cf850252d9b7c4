"""`scan_baskets`, and its command, table and report."""

import numpy as np
import pandas as pd
import pytest

import jaxcoint
from jaxcoint.baskets._screen import ScreenJob
from jaxcoint.cli import main
from jaxcoint.io import read_table, write_table
from jaxcoint.pairs._job import ScanJob
from jaxcoint.report._internal import scan_text
from tests.test_manual import run_snippets

NAMES = ["y", "x1", "x2"]


def found(table):
    return sorted(tuple(sorted(row)) for row in table.loc[table["cointegrated"], NAMES].to_numpy())


def test_the_planted_baskets_are_found_with_or_without_the_screen(market, table):
    whole = jaxcoint.scan_baskets(market, screen=False)
    assert found(table) == found(whole) == market.attrs["planted"]
    assert len(whole) == 364 == len(set(map(frozenset, whole[NAMES].to_numpy())))
    assert table["qvalue"][:2].tolist() == pytest.approx(whole["qvalue"][:2].tolist())


def test_the_columns_are_a_scans(market, table):
    numbered = {name: [f"{name}1", f"{name}2"] for name in ("x", "beta", "beta_sd")}
    pairs = jaxcoint.scan(market.iloc[:, :3])
    assert list(table) == [
        *(n for name in pairs for n in numbered.get(name, [name])),
        "explained_by",
    ]


def test_a_row_is_coint_on_the_rows_that_its_series_share(market):
    prices, (a, b, c) = market.copy(), market.attrs["planted"][0]
    prices.iloc[:90, prices.columns.get_loc(a)] = prices.iloc[-10:, prices.columns.get_loc(b)] = (
        np.nan
    )
    prices.iloc[::31, prices.columns.get_loc(c)] = np.nan
    table = jaxcoint.scan_baskets(prices, shortlist=20, holdout=60)
    assert found(table) == market.attrs["planted"]
    for row in table.head(3).itertuples():
        logs = np.log(prices[[row.y, row.x1, row.x2]])
        result = jaxcoint.coint(logs[row.y][:340], logs[[row.x1, row.x2]][:340])
        assert (row.n_obs, row.holdout_n_obs) == (result.n_obs, len(logs[340:].dropna()))
        assert [row.pvalue, row.beta1, row.beta2] == pytest.approx([result.pvalue, *result.beta])
        spread = logs @ np.r_[1, -result.beta]
        assert row.holdout_sd_ratio == pytest.approx(spread[340:].std() / spread[:340].std())


@pytest.mark.parametrize("terms", [{"trend": "ct"}, {"seasonal": 5}])
def test_a_trend_or_seasons_in_the_spread_hide_no_basket(market, terms):
    logs, rows = np.log(market), np.arange(len(market))
    added = 0.002 * rows if "trend" in terms else 0.1 * (rows % 5)
    logs[[basket[0] for basket in market.attrs["planted"]]] += added[:, None]
    table = jaxcoint.scan_baskets(logs, transform="none", shortlist=20, **terms)
    assert found(table) == market.attrs["planted"]
    row = table.iloc[0]
    result = jaxcoint.coint(logs[row.y], logs[[row.x1, row.x2]], **terms)
    assert [row.statistic, row.beta1, row.beta2] == pytest.approx([result.statistic, *result.beta])


def test_against_and_groups_narrow_the_search(market):
    first, second = market.attrs["planted"]
    table = jaxcoint.scan_baskets(market, against=first[2], shortlist=10)
    assert found(table) == [first] and set(table["y"]) == {first[2]}
    assert table.attrs["counts"]["searched"] == 13 * 12 // 2
    groups = dict.fromkeys([*second, *first[:2]], "in") | {first[2]: "out"}
    with pytest.warns(jaxcoint.CointegrationWarning, match="in no group"):
        table = jaxcoint.scan_baskets(market, groups=groups)
    assert found(table) == [second] and len(table) == 10


def test_any_table_is_read_and_doubted_as_for_a_scan(market):
    prices = market.iloc[:, :4].copy()
    prices.iloc[200:, 0] /= 2
    with pytest.warns(jaxcoint.CointegrationWarning, match="split would: SIM001"):
        tidy = jaxcoint.scan_baskets(prices, start="2020-03")
        turned = jaxcoint.scan_baskets(prices.iloc[::-1, ::-1].reset_index(), start="2020-03")
    pd.testing.assert_frame_equal(turned, tidy)
    assert set(tidy["n_obs"]) == {len(prices["2020-03":])}


def test_a_minor_member_is_not_y():
    minor, large, noise = np.random.default_rng(0).standard_normal((3, 500))
    values = pd.DataFrame({"A": minor.cumsum(), "B": large.cumsum()})
    values["C"] = values["B"] + 0.05 * values["A"] + 0.01 * noise
    row = jaxcoint.scan_baskets(values, transform="none").iloc[0]
    assert row[NAMES].tolist() == ["B", "A", "C"] and row["cointegrated"]
    assert [row["beta1"], row["beta2"]] == pytest.approx([-0.05, 1], abs=0.005)


@pytest.mark.parametrize("shortlist", [20, 1000])
def test_bad_series_cost_only_their_own_baskets(market, shortlist):
    (planted, _), prices = market.attrs["planted"], market.copy()
    prices = prices[[*planted]].assign(
        flat=5.0, empty=np.nan, short=prices.iloc[-20:, 0], line=np.exp(np.arange(400) / 400)
    )
    prices["negative"] = market.iloc[::-1, 0].to_numpy() * np.where(np.arange(400) == 9, -1, 1)
    with pytest.warns(jaxcoint.CointegrationWarning):
        table = jaxcoint.scan_baskets(prices, shortlist=shortlist)
    counts = table.attrs["counts"]
    assert found(table) == [planted]
    assert counts["searched"] + sum(counts["skipped"].values()) == counts["baskets"] == 56
    assert counts["skipped"]["too few rows"] == 36
    assert "series that are constant, so their baskets are skipped: flat" in table.attrs["warnings"]


def test_a_search_in_which_nothing_can_be_tested_says_so(market):
    table = jaxcoint.scan_baskets(market.iloc[:30, :4])
    assert set(table["status"]) == {"too few rows"}
    assert "No basket could be tested" in scan_text(table, 5)


def test_a_short_list_that_ends_on_a_discovery_is_warned_of(market):
    with pytest.warns(jaxcoint.CointegrationWarning, match="lengthen shortlist"):
        jaxcoint.scan_baskets(market, shortlist=1)


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        (
            (60, 600),
            {"size": 4},
            "5,346,164,850 baskets of 4 .* 5,000,000,000; search within groups",
        ),
        ((60, 400), {"screen": False}, "to test in full"),
        ((60, 2), {}, "at least 3 series"),
        ((40, 30), {}, "no basket of 3 has min_overlap"),
        ((60, 9), {"size": 2}, "size"),
        ((60, 9), {"size": 3.5}, "size"),
        ((60, 9), {"shortlist": 0}, "shortlist"),
        ((60, 9), {"against": "nobody"}, "not a series"),
        ((60, 9), {"against": 0, "groups": {}}, "only one of"),
        ((60, 9), {"groups": {0: "a", 1: "a"}}, "no group holds 3"),
        ((60, 9), {"pairs": [(0, 1)]}, "lists pairs"),
    ],
)
def test_a_search_that_cannot_be_made_is_refused(shape, options, message):
    prices = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, shape))
    with pytest.raises(ValueError, match=message):
        jaxcoint.scan_baskets(prices, **options)


def test_a_checkpoint_resumes_each_stage_and_refuses_another_search(market, tmp_path, monkeypatch):
    options = {"shortlist": 20, "chunk_size": 8, "checkpoint": tmp_path, "audit": 1}
    prices = market.iloc[:, :8]
    first = jaxcoint.scan_baskets(prices, **options)
    flipped = jaxcoint.scan_baskets(jaxcoint.simulation.flipped_market(prices, 0), shortlist=20)
    assert first.attrs["audit"]["discoveries"] == [flipped["cointegrated"].sum()]
    (tmp_path / "tests-3" / "chunk-000001.bin").unlink()
    tested, test = [], ScanJob.__call__

    def counting(job, index):
        tested.append(job.tiles[index].members().shape)
        return test(job, index)

    monkeypatch.setattr(ScreenJob, "__call__", None)
    monkeypatch.setattr(ScanJob, "__call__", counting)
    pd.testing.assert_frame_equal(jaxcoint.scan_baskets(prices, **options), first, check_exact=True)
    assert tested.count((8, 3)) == 1
    for change in {"shortlist": 21}, {"size": 4}, {"against": prices.columns[0]}:
        with pytest.raises(ValueError, match="checkpoint"):
            jaxcoint.scan_baskets(prices, **options | change)
    with pytest.raises(ValueError, match="checkpoint"):
        jaxcoint.scan(prices, checkpoint=tmp_path)


def test_a_cluster_gives_the_same_table(market, table):
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        spread = jaxcoint.scan_baskets(market, shortlist=60, client=client)
    pd.testing.assert_frame_equal(spread, table)


def test_the_command_prints_saves_and_reports(market, tmp_path, capsys):
    (a, b, c), prices = market.attrs["planted"][0], market.copy()
    wander = np.random.default_rng(1).normal(0, 0.001, 400).cumsum()
    prices["<i>twin"] = prices[a] * np.exp(wander)
    prices.to_csv(tmp_path / "prices.csv")
    out, report = tmp_path / "out.json", tmp_path / "report.html"
    flags = ["--size", "3", "--shortlist", "30", "--out", str(out), "--quiet"]
    assert main(["scan", str(tmp_path / "prices.csv"), *flags]) == 0
    lines = capsys.readouterr().out.splitlines()
    variant = next(i for i, line in enumerate(lines) if line.startswith("~") and "twin" in line)
    assert lines[variant - 1].startswith("*") and all(n in lines[variant - 1] for n in (a, b, c))
    assert "2 baskets are discoveries" in "".join(lines) and "455 baskets of 3" in lines[-1]

    saved = read_table(out)
    jaxcoint.report.write_report(saved, prices, report, top=2)
    page = report.read_text("utf-8")
    assert "Weaker variants" in page and "&lt;i&gt;twin" in page and "<i>" not in page
    assert f"{abs(saved['beta2'][0]):.6g} * ln {saved['x2'][0]}" in page
    with pytest.raises(ValueError, match="do not give the table's figures"):
        jaxcoint.report.write_report(saved, prices.mul(np.exp(30 * wander), axis=0), report)


@pytest.mark.parametrize("suffix", ["json", "parquet"])
def test_a_saved_table_opens_whole(table, tmp_path, suffix):
    write_table(table, path := tmp_path / f"table.{suffix}")
    pd.testing.assert_frame_equal(read_table(path), table)
    assert read_table(path).attrs == table.attrs


def test_the_manuals_example_finds_what_was_planted():
    scope = run_snippets("docs/baskets.md")
    assert found(scope["table"]) == scope["prices"].attrs["planted"]


def test_the_demonstration_plants_baskets(capsys):
    assert main(["scan", "--demo", "--size", "3", "--shortlist", "40", "--quiet"]) == 0
    assert "Found 6 of the 6 baskets planted" in capsys.readouterr().out


@pytest.mark.parametrize(
    "flags", ["--size 1", "--shortlist 9", "--size 3 --window 99", "--size 3 --pairs p.csv"]
)
def test_flags_that_do_not_go_together_are_refused(flags, capsys):
    assert main(["scan", "--demo", *flags.split()]) == 2
    assert flags.split()[0] in capsys.readouterr().err
