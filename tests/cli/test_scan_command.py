import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jaxcoint
from jaxcoint.io import read_table


def pairs_of(path):
    return {(row.y, row.x) for row in read_table(path).itertuples()}


def test_the_saved_table_is_that_of_scan(run, prices):
    flags = "--transform none --fdr 0.01 --start 2020-02-01 --end 2021-05 --max-order 2"
    code, out, err = run("scan", "prices.csv", *flags.split(), "--no-intercept", "--out", "o.json")
    options = {"start": "2020-02-01", "end": "2021-05-31", "max_order": 2, "intercept": False}
    expected = jaxcoint.scan(prices, transform="none", fdr=0.01, **options)
    assert code == 0
    pd.testing.assert_frame_equal(read_table("o.json"), expected, check_dtype=False)
    assert out.splitlines()[-1] == expected.attrs["summary"]
    assert "15/15 pairs" in err
    assert "saved: o.json" in err


def test_the_demo_says_it_is_simulated_and_checks_itself(run):
    code, out, err = run("scan", "--demo", "--quiet", "--out", "o.json")
    table = read_table("o.json")
    planted = set(map(tuple, table.attrs["simulated"]["planted"]))
    assert (code, err) == (0, "")
    assert out.startswith("SIMULATED DATA")
    assert "Found 6 of the 6 pairs planted" in out
    assert planted == set(zip(table["y"][:6], table["x"][:6], strict=True))
    assert max(map(len, out.splitlines()[:-1])) <= 80


def test_groups_pairs_and_against_choose_the_pairs(run, prices):
    Path("groups.csv").write_text("ticker,sector\nAAA,oil\nBBB,oil\nCCC,gas\nFFF,gas\n")
    Path("pairs.csv").write_text("DDD,AAA\nbbb,eee\n")
    assert "DDD, EEE" in run("scan", "prices.csv", "--groups", "groups.csv", "--out", "o.csv").err
    assert pairs_of("o.csv") == {("AAA", "BBB"), ("CCC", "FFF")}
    run("scan", "prices.csv", "--pairs", "pairs.csv", "--out", "o.csv")
    assert pairs_of("o.csv") == {("DDD", "AAA"), ("BBB", "EEE")}
    run("scan", "prices.csv", "--against", "ccc", "--out", "o.csv")
    assert pairs_of("o.csv") == {("CCC", name) for name in prices if name != "CCC"}


@pytest.mark.parametrize("holdout", ["0.25", ".25", "25%", "100", "2021-02-24"])
def test_a_holdout_is_a_fraction_a_count_or_a_date(run, prices, holdout):
    assert str(prices.index[300].date()) == "2021-02-24"
    out = run("scan", "prices.csv", "--holdout", holdout).out
    assert "held-out 100 rows, 2021-02-24" in out
    assert "later half-life" in out


def test_reader_flags_apply_and_quiet_keeps_only_warnings(run, prices):
    prices["FFF"] *= np.where(np.arange(400) < 200, 4, 1)
    long = prices.stack().rename("Close").rename_axis(["Date", "Ticker"]).to_frame()
    long.assign(Open=1.0).to_csv("long.csv", sep=";", decimal=",")
    assert "note: Prices are from column 'Close'" in run("scan", "long.csv").err
    (line,) = run("scan", "long.csv", "-q").err.splitlines()
    assert line.startswith("warning: ")
    assert line.endswith("split would: FFF (2020-10-07)")
    assert "15 (constant series)" in run("scan", "long.csv", "--price-column", "Open").out


def test_a_checkpoint_resumes(run, prices):
    first, second = (run("scan", "prices.csv", "--checkpoint", "kept") for _ in range(2))
    assert "Resumed 15 of 15" in second.err
    assert first.out == second.out


def test_the_report_is_saved(run, prices):
    assert run("scan", "prices.csv", "--against", "AAA", "--report", "r.html").code == 0
    assert Path("r.html").read_text("utf-8").count("<section") == 5


@pytest.mark.parametrize(
    ("args", "advice"),
    [
        ("", "give price files or --demo"),
        ("prices.csv --demo", "not both"),
        ("--demo --dayfirst", "reads no price file"),
        ("missing.csv", "missing.csv"),
        ("prices.csv --frobnicate", "jaxcoint scan --help"),
        ("prices.csv --order two", "--order"),
        ("prices.csv --top -1", "--top"),
        ("prices.csv --fdr 2", "--fdr is 2"),
        ("prices.csv --min-overlap 0", "--min-overlap is 0"),
        ("prices.csv --method ar1 --max-order 5", "--max-order does not apply"),
        ("prices.csv --num-samples 100", "--num-samples does not apply"),
        ("prices.csv --method gibbs", "needs --order"),
        ("prices.csv --start 01/02/2020", "year first"),
        ("prices.csv --start 2030", "--start 2030"),
        ("prices.csv --end 1990", "--end 1990"),
        ("prices.csv --start 2021 --end 2020", "--start 2021 and --end 2020"),
        ("prices.csv --holdout 399", "--holdout 399"),
        ("prices.csv --against AAB", "did you mean 'AAA'"),
        ("prices.csv --groups none.csv", "none.csv"),
    ],
)
def test_bad_input_gets_one_line(run, prices, args, advice):
    assert advice in run("scan", *shlex.split(args)).refusal()


def test_one_series_is_named(run, prices):
    prices["AAA"].to_csv("one.csv")
    assert "only 'AAA'" in run("scan", "one.csv").refusal()


@pytest.mark.parametrize(
    ("args", "advice"),
    [
        ("prices.csv --out nowhere/o.csv", "folder does not exist"),
        ("prices.csv --report nowhere/r.html", "folder does not exist"),
        ("prices.csv --out o.xlsx", ".parquet"),
        ("prices.csv --report r.pdf", ".html"),
        ("prices.csv --out ./prices.csv", "one of the inputs"),
        ("prices.csv --out link.csv", "one of the inputs"),
        (". --out prices.csv", "one of the inputs"),
        ("p*.csv --out prices.csv", "one of the inputs"),
        ("--demo --pairs prices.csv --out prices.csv", "one of the inputs"),
        ("prices.csv --out o.csv --checkpoint o.csv", "--out"),
    ],
)
def test_a_bad_output_is_refused_before_any_work(run, prices, monkeypatch, args, advice):
    Path("link.csv").symlink_to("prices.csv")
    monkeypatch.setattr(jaxcoint, "read_prices", lambda *_, **__: pytest.fail("it began"))
    assert advice in run("scan", *args.split()).refusal()
