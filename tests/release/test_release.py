"""What was written against a release, or stored by one, still works."""

import json
import runpy
import shutil
import sys
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import jaxcoint
from jaxcoint.io import read_table
from tests.release import record, record_second
from tests.test_manual import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
STORED = Path(__file__).with_name("stored")
RELEASED = json.loads((STORED / "results.json").read_text())
STORED_SECOND = STORED.with_name("stored_second")
SECOND = json.loads((STORED_SECOND / "results.json").read_text())
# Their null tables are not the first release's.
RESIMULATED = "ar1", "gibbs", "rjmcmc"


def assert_kept(found, released, where=""):
    """Everything released is there with its value; there may be more."""
    if isinstance(released, dict):
        for name, value in released.items():
            assert_kept(found[name], value, f"{where}/{name}")
    elif np.asarray(released).dtype.kind == "f":
        np.testing.assert_allclose(found, released, 1e-6, 1e-12, err_msg=where)
    else:
        assert found == released, where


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


def copy_of(name, tmp_path, stored=STORED):
    """A stored checkpoint, and a check that its chunks were used and the missing one made."""
    folder = shutil.copytree(stored / name, tmp_path / name)
    before = {path: path.stat().st_ino for path in folder.iterdir()}

    def resumed():
        unchanged = all(path.stat().st_ino == inode for path, inode in before.items())
        return unchanged and len(list(folder.iterdir())) == len(before) + 1

    return folder, resumed


@pytest.mark.parametrize("release", [RELEASED, SECOND], ids=["first", "second"])
def test_every_name_keeps_its_place_and_arguments(release):
    found = record.signatures(record_second.MODULES)
    for name, parameters in release["signatures"].items():
        now = {p[0]: p for p in found[name]}
        if release is RELEASED and name in ("jaxcoint.coint", "jaxcoint.scan"):
            # The one default that changed, to correct wrong p-values.
            assert now["method"].pop() == "adaptive"
            now["method"].append("robust")
        assert [now.get(p[0]) for p in parameters] == parameters, name
        positional = [p for p in parameters if p[1].startswith("POSITIONAL")]
        assert found[name][: len(positional)] == positional, name


@pytest.mark.parametrize("command", record_second.COMMANDS)
def test_every_flag_is_kept(command):
    released = {*RELEASED["flags"].get(command, ()), *SECOND["flags"][command]}
    assert released <= set(record.flags(command))


@pytest.mark.parametrize("run", record_second.RUNS)
def test_an_unfinished_adaptive_run_is_finished_as_it_was_begun(run, tmp_path):
    folder, resumed = copy_of(run.__name__, tmp_path, STORED_SECOND)
    with pytest.warns(jaxcoint.CointegrationWarning, match="shocks to be symmetric"):
        assert_kept(record.plain(run(checkpoint=folder)), SECOND[run.__name__])
    assert resumed()
    fresh = record.plain(run(checkpoint=tmp_path / "new"))
    assert_kept(record.plain(run(checkpoint=tmp_path / "new")), fresh)
    with pytest.raises(AssertionError):
        assert_kept(fresh, SECOND[run.__name__])


@pytest.mark.parametrize("name", record.TESTS)
def test_coint_gives_the_released_figures(name):
    found = record.coint_figures(record.TESTS[name])
    if name in RESIMULATED:
        settle_pvalues(found, RELEASED["coint"][name])
    assert_kept(found, RELEASED["coint"][name])


def test_kernels_and_scenarios_give_the_released_figures():
    assert_kept(record.kernel_figures(), RELEASED["kernels"])


@pytest.mark.parametrize("name", record.SCANS)
def test_an_unfinished_scan_resumes_to_the_released_table(name, tmp_path):
    folder, resumed = copy_of(f"scan-{name}", tmp_path)
    found = record.scan_figures(record.SCANS[name], folder)
    # A warning's advice, after the semicolon, names the default method.
    causes = [
        [text.partition(";")[0] for text in one["attrs"]["warnings"]]
        for one in (found, RELEASED["scan"][name])
    ]
    assert causes[0] == causes[1]
    found["attrs"]["warnings"] = RELEASED["scan"][name]["attrs"]["warnings"]
    if name in RESIMULATED:
        settle_pvalues(found["table"], RELEASED["scan"][name]["table"])
    assert_kept(found, RELEASED["scan"][name])
    assert resumed()


def test_an_unfinished_scan_of_seasonal_data_resumes_without_seasons(tmp_path):
    folder, resumed = copy_of("scan-quarterly", tmp_path)
    table = jaxcoint.scan(record.quarterly(), checkpoint=folder, chunk_size=4)
    assert resumed() and "seasonal pattern" in table.attrs["warnings"][0]
    expected = jaxcoint.scan(record.quarterly(), method="robust", seasonal=False)
    pd.testing.assert_frame_equal(table, expected, rtol=1e-7)


def test_an_unfinished_command_resumes(tmp_path):
    folder, resumed = copy_of("scan-command", tmp_path)
    text = record.printed("scan", STORED / "prices.csv", "--checkpoint", folder, "--chunk-size", 4)
    assert "robust test" in text and resumed()


@pytest.mark.parametrize(
    ("name", "options"), [("default", {}), ("others", {"methods": record.SWEPT})]
)
def test_an_unfinished_sweep_resumes_to_the_released_table(name, options, tmp_path):
    folder, resumed = copy_of(f"sweep-{name}", tmp_path)
    assert_kept(record.sweep_figures(folder, **options), RELEASED["sweep"][name])
    assert resumed()


def test_the_json_of_a_test_keeps_its_keys_and_values():
    arguments = "test", STORED / "prices.csv", "SIM001", "SIM002", "--json", "--method=robust"
    assert_kept(json.loads(record.printed(*arguments)), RELEASED["test"])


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


@pytest.mark.parametrize("path", sorted(STORED.glob("examples/*.py")), ids=lambda path: path.stem)
def test_the_released_examples_run(path, monkeypatch):
    current = Path(__file__).parents[2] / "examples" / path.name
    if current.exists() and current.read_text() == path.read_text():
        pytest.skip("the manual's tests run the same program")
    monkeypatch.setattr(sys, "argv", ["example"])
    with jax.enable_x64(False):
        assert EXAMPLES[path.stem](runpy.run_path(str(path)))
