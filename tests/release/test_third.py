"""Release 559c26f's results stand, its checkpoints resume, and its files open."""

import json
from functools import cache

import jax
import numpy as np
import pandas as pd
import pytest

import jaxcoint
from jaxcoint.io import read_table
from tests.release import record, record_third
from tests.release.kept import ESTIMATES, assert_kept, copy_of, stored, without

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
STORED, RELEASED = stored("stored_third")
# The runs and commands whose method is adaptive or robust.
ESTIMATED = (
    *("coint adaptive", "coint basket", "coint trend and seasons", "batch"),
    *("scan", "robust_scan", "rolling", "test"),
)
# A screen works in float32, so its last digits depend on the processor.
ROUGH = {"rtol": 2e-3, "atol": 2e-3}
# The rough log Bayes factor from which a pair of this scan gets the full test.
REFINED_ABOVE = -1.6


def promised(name, released):
    if name.startswith("rank"):
        # The tests' columns are fixed, but not which test decides the rank.
        return without(["rank"], released) | {"table": released["table"]}
    return without(ESTIMATES, released) if name in ESTIMATED else released


@cache
def fresh(name):
    return record_third.RUNS[name]()


@cache
def fresh_screened():
    return record_third.screened()


@pytest.mark.parametrize("name", record_third.RUNS)
def test_results_are_the_released_ones(name):
    assert_kept(fresh(name), promised(name, RELEASED[name]))


@pytest.mark.parametrize("name", record_third.RESUMED)
def test_an_unfinished_run_resumes_to_a_fresh_one(name, tmp_path):
    if name == "own_scan" and jax.__version__ != RELEASED["jax"]:
        pytest.skip("a user's method is known by its traced program, which JAX's version changes")
    folder, resumed = copy_of(STORED / name, tmp_path)
    assert_kept(record_third.RESUMED[name](checkpoint=folder), fresh(name))
    assert resumed(recomputed=name in ESTIMATED)


def assert_same_screen(table, released):
    """Each pair's evidence, but for a pair so near the threshold that it may fall either side."""
    statistic, refined = np.asarray(released["statistic"]), np.asarray(released["refined"])
    same = table["refined"].to_numpy() == refined
    rough = np.where(refined, table["statistic"], statistic)
    np.testing.assert_allclose(rough[~same], REFINED_ABOVE, **ROUGH)
    for name in "statistic", "pvalue":
        now, then = table[name].to_numpy(), np.asarray(released[name])
        np.testing.assert_allclose(now[same & refined], then[same & refined], 1e-6, 1e-12)
        np.testing.assert_allclose(now[same], then[same], **ROUGH)
    return same


def test_a_screened_scan_gives_the_released_evidence_and_verdicts():
    table = fresh_screened()
    with np.load(STORED / "screened.npz") as released:
        assert_same_screen(table, released)
    found = record_third.screened_figures(table)
    assert_kept(found, without(ESTIMATES, RELEASED["screened"]), **ROUGH)


def test_an_unfinished_screened_scan_resumes_to_a_fresh_one(tmp_path):
    folder, resumed = copy_of(STORED / "screened", tmp_path)
    table, expected = record_third.screened(checkpoint=folder), fresh_screened()
    same = assert_same_screen(table, expected)
    assert resumed(missing=35, recomputed=True) and list(table) == list(expected)
    numbers = list(expected.select_dtypes(float))
    for rows, tolerance in (same & expected["refined"], {"rtol": 1e-6}), (same, ROUGH):
        np.testing.assert_allclose(table[numbers][rows], expected[numbers][rows], **tolerance)
    assert table.drop(columns=numbers)[same].equals(expected.drop(columns=numbers)[same])


@pytest.mark.parametrize("name", record_third.COMMANDS)
def test_json_keeps_its_keys_and_values(name, tmp_path):
    saved = STORED / "tables" / f"{name}.json"
    released = json.loads(saved.read_text()) if saved.exists() else RELEASED[f"{name} --json"]
    if saved.exists():
        # A table names the type that the installed pandas gives to text.
        text = str(pd.Series(["a"]).dtype)
        released["columns"] = {k: text if v == "str" else v for k, v in released["columns"].items()}
    found = record_third.document(name, tmp_path)
    assert_kept(found, promised(name, released), atol=1e-9)
    assert set(found) >= set(released)
    assert_kept(found.get("columns"), released.get("columns"))


@pytest.mark.parametrize("name", RELEASED["opened"])
def test_saved_tables_open_whole(name):
    found, released = record_third.opened(STORED / "tables" / name), RELEASED["opened"][name]
    assert_kept(found, released, rtol=1e-14, atol=0)
    assert {key: found["attrs"][key] for key in released["attrs"]} == released["attrs"]


def test_a_saved_rolling_table_is_still_summarised():
    summary = jaxcoint.rolling_summary(read_table(STORED / "tables" / "rolling.parquet"), 0.2)
    assert_kept(record.plain(summary), RELEASED["recurring"])


@pytest.mark.parametrize("name", ["scan", "rolling"])
def test_a_saved_table_still_makes_a_report(name, tmp_path):
    table, page = read_table(STORED / "tables" / f"{name}.parquet"), tmp_path / "page.html"
    jaxcoint.report.write_report(table, record_third.prices(), page, top=1)
    assert "adaptive" in page.read_text("utf-8") and "data:image" in page.read_text("utf-8")
