"""Scans of windows."""

import gc
import pickle
import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from jaxcoint import rolling_scan, rolling_summary, scan
from jaxcoint.cli import main
from jaxcoint.io import read_table
from jaxcoint.pairs import _rolling
from jaxcoint.pairs._rolling import RollingJob
from tests.series import market

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
WINDOWS = {"window": 120, "step": 50}
STOPS = range(150, 501, 50)


@pytest.fixture(scope="module")
def prices():
    """S00 and S01 are related, but for a break in the middle."""
    rng = np.random.default_rng(0)
    prices = market(rng, series=6, length=500)
    prices.iloc[230:, 0] *= np.exp(np.minimum(np.arange(270), 40) * 0.02)
    prices.iloc[:200, 2] = prices.iloc[300:303, 3] = np.nan
    prices.iloc[90, 4] = 0
    return prices.rename(columns={"S05": "<i>=S05"})


@pytest.fixture(scope="module")
def table(prices):
    return rolling_scan(prices, **WINDOWS)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "engle-granger", "lags": 1},
        {"method": "ar1", "against": "S01", "holdout": 30},
    ],
)
def test_a_windows_rows_are_a_scan_of_that_window(prices, options):
    table = rolling_scan(prices, chunk_size=4, **WINDOWS, **options)
    assert table["end"].unique().tolist() == [prices.index[stop - 1] for stop in STOPS]
    for stop, (_, rows) in zip(STOPS, table.groupby("end"), strict=True):
        expected = scan(prices.iloc[stop - 120 : stop], **options)
        pd.testing.assert_frame_equal(
            rows.drop(columns="end").reset_index(drop=True), expected, rtol=1e-6
        )


def test_keeping_only_strong_rows_changes_no_count(prices, table):
    strong = rolling_scan(prices, max_pvalue=0.1, **WINDOWS)
    expected = table[(table.status == "ok") & (table.pvalue <= 0.1)].reset_index(drop=True)
    pd.testing.assert_frame_equal(strong, expected)
    assert all(
        strong.attrs[key] == table.attrs[key] for key in ("windows", "persistence", "summary")
    )
    with pytest.raises(ValueError, match=r"only p-values up to 0\.1"):
        rolling_summary(strong, 0.2)


def test_persistence_looks_at_the_next_window_that_does_not_overlap(table):
    windows = [rows[rows.status == "ok"] for _, rows in table.groupby("end")]
    both = pd.concat(
        [a.merge(b, "right", ["y", "x"]) for a, b in zip(windows, windows[3:], strict=False)]
    )
    for kind, rows in {
        "discoveries": both[both.cointegrated_x.eq(True)],
        "unadjusted": both[both.pvalue_x <= 0.05],
        "all": both,
    }.items():
        expected = {"tested": len(rows), "passed": (rows.pvalue_y <= 0.05).sum()}
        assert table.attrs["persistence"][kind] == expected and len(rows)


@pytest.mark.parametrize("level", [None, 0.3])
def test_the_summary_counts_windows_and_the_latest_run(table, level):
    summary = rolling_summary(table, level)
    assert (summary.y[0], summary.x[0]) == ("S00", "S01") and len(summary) == 15
    for row in summary.itertuples():
        rows = table[(table.y == row.y) & (table.x == row.x)]
        passed = (
            rows.cointegrated if level is None else (rows.status == "ok") & (rows.pvalue <= level)
        )
        runs = "".join("x" if flag else " " for flag in passed).split()
        assert (row.windows, row.latest_run) == (passed.sum(), len(runs[-1]) if runs else 0)
        assert row.latest_end == rows.end[passed].iloc[-1] if runs else pd.isna(row.latest_end)
    assert summary.windows[0] > summary.latest_run[0] > 0


def test_a_checkpoint_resumes_and_the_job_can_travel(prices, table, tmp_path, monkeypatch):
    rolling_scan(prices, checkpoint=tmp_path, **WINDOWS)
    (tmp_path / "chunk-000001.bin").unlink()
    done, call = [], RollingJob.__call__

    def copied(job, index):
        done.append(index)
        return call(pickle.loads(pickle.dumps(job)), index)

    monkeypatch.setattr(RollingJob, "__call__", copied)
    pd.testing.assert_frame_equal(rolling_scan(prices, checkpoint=tmp_path, **WINDOWS), table)
    assert done == [1]
    with pytest.raises(ValueError, match="step"):
        rolling_scan(prices, checkpoint=tmp_path, window=120, step=60)


def test_the_command_prints_saves_and_reports(prices, table, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", "")
    prices.to_csv("prices.csv")
    words = "scan prices.csv --window 120 --step 50 --out o.parquet --report r.html -q"
    assert main(words.split()) == 0
    assert table.attrs["summary"] in capsys.readouterr().out
    saved = read_table("o.parquet")
    np.testing.assert_allclose(saved.pvalue, table.pvalue, 1e-6)
    assert rolling_summary(saved).windows.tolist() == rolling_summary(table).windows.tolist()
    page = Path("r.html").read_text("utf-8")
    assert "Top pairs through time" in page and "&lt;i&gt;=S05" in page and "<i>" not in page
    assert main(["scan", "prices.csv", "--window", "501", "-q"]) == 2
    assert "--window is 501; the data has only 500 rows" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 10}, "at least 20"),
        ({"window": 40}, "min_overlap"),
        ({"step": 0}, "step is 0"),
        ({"max_pvalue": 2}, "between 0 and 1"),
        ({"holdout": "2021-01-01"}, "a count or a fraction"),
        ({"order": 2}, "does not apply"),
    ],
)
def test_bad_arguments_name_the_cause(prices, options, message):
    with pytest.raises(ValueError, match=message):
        rolling_scan(prices, **WINDOWS | options)


def test_finished_windows_are_freed_without_the_garbage_collector(monkeypatch, request):
    screens, alive, prepare = [], [], _rolling.RollingJob._prepare

    def watch(job, number):
        plan = prepare(job, number)
        screens.append(weakref.ref(plan.job.store))
        alive.append(sum(screen() is not None for screen in screens))
        return plan

    monkeypatch.setattr(_rolling.RollingJob, "_prepare", watch)
    request.addfinalizer(gc.enable)
    gc.disable()
    rolling_scan(market(np.random.default_rng(0), 145, 122), window=110, step=1, max_pvalue=0.001)
    assert len(alive) >= 13 and max(alive) <= 8
