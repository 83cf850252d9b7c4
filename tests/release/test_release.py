"""What was written against a release, or stored by one, still works."""

import json
import runpy
import sys
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import jaxcoint
from jaxcoint.io import read_table
from tests.release import record, record_second, record_third
from tests.release.kept import ESTIMATES, assert_kept, copy_of, stored, without
from tests.test_manual import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
STORED, RELEASED = stored("stored")
STORED_SECOND, SECOND = stored("stored_second")
_, THIRD = stored("stored_third")
# Their null tables are not the first release's.
RESIMULATED = "ar1", "gibbs", "rjmcmc"


def settle_pvalues(found, released):
    """Two null tables, of 5,000 draws or more each, agree to four standard errors."""
    now, then = np.atleast_1d(found["pvalue"], released["pvalue"])
    tested = ~np.isnan(then)
    assert (np.isnan(now) == ~tested).all()
    assert (abs(now - then) <= 4 * np.sqrt(2 * then * (1 - then) / 5000))[tested].all()
    found["pvalue"] = released["pvalue"]
    if "qvalue" in found:
        qvalue = np.array(found["qvalue"])
        np.testing.assert_allclose(qvalue[tested], false_discovery_control(now[tested]))
        found["qvalue"] = released["qvalue"]


@pytest.mark.parametrize("release", [RELEASED, SECOND, THIRD], ids=["first", "second", "third"])
def test_every_name_keeps_its_place_and_arguments(release):
    found = record.signatures(record_second.MODULES) | record_third.members()
    for name, parameters in (release["signatures"] | release.get("members", {})).items():
        now = {p[0]: p for p in found[name]}
        if release is RELEASED and name in ("jaxcoint.coint", "jaxcoint.scan"):
            # The one default that changed, to correct wrong p-values.
            assert now["method"].pop() == "adaptive"
            now["method"].append("robust")
        assert [now.get(p[0]) for p in parameters] == parameters, name
        positional = [p for p in parameters if p[1].startswith("POSITIONAL")]
        assert found[name][: len(positional)] == positional, name


@pytest.mark.parametrize("command", THIRD["flags"])
def test_every_flag_is_kept(command):
    released = {flag for one in (RELEASED, SECOND, THIRD) for flag in one["flags"].get(command, ())}
    assert released <= set(record.flags(command))


@pytest.mark.parametrize("run", record_second.RUNS)
def test_an_unfinished_adaptive_run_is_finished_as_it_was_begun(run, tmp_path):
    folder, resumed = copy_of(STORED_SECOND / run.__name__, tmp_path)
    released = without(ESTIMATES, SECOND[run.__name__])
    with pytest.warns(jaxcoint.CointegrationWarning, match="shocks to be symmetric"):
        found = record.plain(run(checkpoint=folder))
    assert_kept(found, released)
    assert resumed(recomputed=run is not record_second.sweep)
    if run is not record_second.sweep:
        assert_kept(found, record.plain(run(symmetric=True)))
    fresh = record.plain(run(checkpoint=tmp_path / "new"))
    assert_kept(record.plain(run(checkpoint=tmp_path / "new")), fresh)
    with pytest.raises(AssertionError):
        assert_kept(fresh, released)


@pytest.mark.parametrize("name", record.TESTS)
def test_coint_gives_the_released_figures(name):
    found = record.coint_figures(record.TESTS[name])
    if name in RESIMULATED:
        settle_pvalues(found, RELEASED["coint"][name])
    corrected = () if name in RESIMULATED else ESTIMATES
    assert_kept(found, without(corrected, RELEASED["coint"][name]))


def test_kernels_and_scenarios_give_the_released_figures():
    assert_kept(record.kernel_figures(), RELEASED["kernels"])


@pytest.mark.parametrize("name", record.SCANS)
def test_an_unfinished_scan_resumes_to_the_released_table(name, tmp_path):
    folder, resumed = copy_of(STORED / f"scan-{name}", tmp_path)
    found = record.scan_figures(record.SCANS[name], folder)
    released = RELEASED["scan"][name]
    if name in RESIMULATED:
        settle_pvalues(found["table"], released["table"])
    else:
        fresh = record.scan_figures({**record.SCANS[name], "method": "robust"}, None)
        assert_kept(found["table"], fresh["table"])
        released = without(ESTIMATES, released)
    assert_kept(found, released)
    assert resumed(recomputed=name not in RESIMULATED)


def test_an_unfinished_scan_of_seasonal_data_resumes_without_seasons(tmp_path):
    folder, resumed = copy_of(STORED / "scan-quarterly", tmp_path)
    table = jaxcoint.scan(record.quarterly(), checkpoint=folder, chunk_size=4)
    assert resumed(recomputed=True) and "seasonal pattern" in " ".join(table.attrs["warnings"])
    expected = jaxcoint.scan(record.quarterly(), method="robust", seasonal=False)
    pd.testing.assert_frame_equal(table, expected, rtol=1e-7)


def test_an_unfinished_command_resumes(tmp_path):
    folder, resumed = copy_of(STORED / "scan-command", tmp_path)
    text = record.printed("scan", STORED / "prices.csv", "--checkpoint", folder, "--chunk-size", 4)
    assert "robust test" in text and resumed(recomputed=True)


@pytest.mark.parametrize(
    ("name", "options"), [("default", {}), ("others", {"methods": record.SWEPT})]
)
def test_an_unfinished_sweep_resumes_to_the_released_table(name, options, tmp_path):
    folder, resumed = copy_of(STORED / f"sweep-{name}", tmp_path)
    assert_kept(record.sweep_figures(folder, **options), RELEASED["sweep"][name])
    assert resumed()


def test_the_json_of_a_test_keeps_its_keys_and_values():
    arguments = "test", STORED / "prices.csv", "SIM001", "SIM002", "--json", "--method=robust"
    assert_kept(json.loads(record.printed(*arguments)), without(ESTIMATES, RELEASED["test"]))


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_saved_tables_open_whole(suffix):
    table, released = read_table(STORED / f"table.{suffix}"), RELEASED["scan"]["default"]
    assert_kept(record.plain(table), released["table"])
    assert table.attrs == ({} if suffix == "csv" else released["attrs"])


def test_a_saved_table_still_makes_a_report(tmp_path):
    table, prices = read_table(STORED / "table.parquet"), record.prices()
    jaxcoint.report.write_report(table, prices, tmp_path / "page.html", top=1)
    assert pd.Series([table.y[0], "robust"]).map((tmp_path / "page.html").read_text().count).all()


def test_a_table_from_before_adaptive_was_revised_still_makes_a_report(tmp_path):
    prices = record_second.prices()
    table = jaxcoint.scan(prices, symmetric=True).assign(beta_sd=0.0)
    del table.attrs["settings"]["symmetric"]
    jaxcoint.report.write_report(table, prices, tmp_path / "page.html", top=1)
    assert f"{abs(table.beta[0]):.3f}"[:-1] in (tmp_path / "page.html").read_text()
    with pytest.raises(ValueError, match="do not give the table's figures"):
        jaxcoint.report.write_report(
            table, prices.assign(B=prices.B**2), tmp_path / "x.html", top=1
        )


@pytest.mark.parametrize(
    "path",
    sorted(STORED.parent.glob("stored*/examples/*.py")),
    ids=lambda path: f"{path.parents[1].name}-{path.stem}",
)
def test_the_released_examples_run(path, monkeypatch):
    current = Path(__file__).parents[2] / "examples" / path.name
    if current.exists() and current.read_text() == path.read_text():
        pytest.skip("the manual's tests run the same program")
    monkeypatch.setattr(sys, "argv", ["example"])
    with jax.enable_x64(False):
        assert EXAMPLES[path.stem](runpy.run_path(str(path)))
