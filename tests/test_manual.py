"""The README, the manual and the examples say what the code does.

Every page is run from top to bottom, in a folder that holds a made-up copy of each file it names.
"""

import argparse
import re
import runpy
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import jax
import numpy as np
import pytest
import typer

import jaxcoint
from docs.site.snippets import BLOCK, commands
from jaxcoint.cli import main
from jaxcoint.cli._app import app

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]
# The manual's scheduler. The tests start their own, and put its address in place of this.
SCHEDULER = "tcp://127.0.0.1:8786"
# Commands with these flags take minutes or gigabytes, so only their flags are checked.
TOO_LARGE = {"--order-datasets", "--num-chains"}
# Each scenario and length of a sweep compiles, so the tests run the manual's sweeps smaller.
SMALLER = {
    '["paper-ar1", "endogenous"]': '["endogenous"]',
    "paper-ar1,endogenous": "endogenous",
    "[100, 200]": "[200]",
    "100,200": "200",
    "=10_000": "=200",
    "datasets 10000": "datasets 200",
}
# Programs that set a machine up, and that a test must not run.
SET_UP = {"dask", "ulimit", "python3", "export"}


@pytest.fixture(autouse=True)
def _as_a_user(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["example"])
    with jax.enable_x64(False), mock.patch.dict("os.environ"):
        yield


def run_snippets(page):
    """The variables that a page's Python leaves."""
    scope = {}
    for language, code in BLOCK.findall((ROOT / page).read_text("utf-8")):
        if language == "python":
            exec(code, scope)
    return scope


def write_prices(words):
    """Save cointegrated pairs under the file names and the series' names that a command uses."""
    names = [word for word in words if re.fullmatch(r"[A-Z][A-Z0-9-]*", word)]
    prices = jaxcoint.simulation.simulated_market(6, 400, 3, half_life=3)
    prices = prices[[name for pair in prices.attrs["planted"] for name in pair]]
    prices.columns = [*names, *prices.columns[len(names) :]]
    for word in words[1:2]:
        if word.endswith("/"):
            Path(word).mkdir(exist_ok=True)
            prices.to_csv(Path(word, "prices.csv"))
        elif word.endswith(".csv"):
            prices.to_csv(word)


def run_command(program, *words):
    program = Path(program).name
    if program == "jaxcoint" and TOO_LARGE & set(words):
        typer.main.get_command(app).commands[words[0]].make_context(words[0], list(words[1:]))
    elif program == "jaxcoint":
        write_prices(words)
        assert main(words) == 0, words
    elif program == "pip":
        project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
        assert set(re.findall(r"[\[,](\w+)", words[1])) <= set(project["optional-dependencies"])
    elif program == "python" and words[1] != "pytest":
        check_study(*words[1:])
    else:
        assert program in {*SET_UP, "python"}


def check_study(module, *words):
    """A benchmark takes minutes, so it is stopped once it has accepted its arguments."""
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(parser):
        parse(parser, words)
        raise SystemExit(0)

    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", parse_and_stop),
        pytest.raises((SystemExit, ModuleNotFoundError)) as stop,
    ):
        runpy.run_module(module, run_name="__main__")
    # Only the `bench` extra has these peers.
    assert stop.value.args == (0,) or stop.value.name in {"numba", "numpyro", "tsecon"}


def check_readme(v):
    assert v["table"].cointegrated[:6].all() and v["result"].cointegrated
    assert v["evidence"] > 10 and 0.5 < v["state"].rho < 1


def check_tutorial(v):
    def discoveries(table, *columns):
        return sorted(map(tuple, np.sort(table.loc[table.cointegrated, list(columns)].values)))

    result, table, checked = v["result"], v["table"], v["checked"]
    assert result.cointegrated and round(result.beta[0], 2) == 0.95
    assert round(result.half_life) == 5 and 0.9 < result.y_share < 1.1
    assert v["logs"].SIM018.corr(v["logs"].SIM019) > 0.9 and not v["lookalike"].cointegrated
    assert discoveries(table, "y", "x") == v["prices"].attrs["planted"]
    assert (table.pvalue < 0.05).sum() > 40
    assert checked.holdout_pvalue[:3].max() < 0.05 < checked.holdout_pvalue[3:6].min()
    assert (checked.x[3:6] == "SIM021").all()
    assert discoveries(v["baskets"], "y", "x1", "x2") == v["market"].attrs["planted"]
    assert not jaxcoint.scan(v["market"]).cointegrated.any()
    np.testing.assert_allclose(v["system"].vectors[2:], -np.eye(2), atol=0.1)
    assert [f"{end:%Y-%m}" for end in v["followed"].spells.end] == ["2022-04"]
    assert v["broken"].cointegrated and not v["unbroken"].cointegrated
    assert f"{v['broken'].best_fit_at:%Y-%m-%d}" == "2022-07-01"


def check_methods(v):
    assert v["low"] < v["result"].beta < v["high"] and len(v["band"]) == 750


def check_scans(v):
    assert v["recurring"].windows[:2].min() > 3 and Path("report.html").exists()


def check_extending(v):
    assert (v["table"].y[0], v["table"].x[0]) == v["prices"].attrs["planted"][0]


# What a page's text says of its snippets' results.
CLAIMS = {
    "README.md": check_readme,
    "docs/tutorial.md": check_tutorial,
    "docs/methods.md": check_methods,
    "docs/scans.md": check_scans,
    "docs/extending.md": check_extending,
}


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search((ROOT / p).read_text("utf-8"))])
def test_a_page_runs(page):
    text, scope = (ROOT / page).read_text("utf-8"), {}
    for large, small in SMALLER.items():
        text = text.replace(large, small)
    write_prices(["scan", "downloads/"])
    with ExitStack() as stack:
        if SCHEDULER in text:
            scope = {"jaxcoint": jaxcoint, "prices": jaxcoint.read_prices("downloads/")}
            local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
            cluster = pytest.importorskip("distributed").LocalCluster(
                n_workers=1, processes=False, scheduler_kwargs={"dashboard": False}, **local
            )
            text = text.replace(SCHEDULER, stack.enter_context(cluster).scheduler_address)
        for language, code in BLOCK.findall(text):
            if language == "python":
                exec(code, scope)
            else:
                for words in commands(language, code):
                    run_command(*words)
    if page in CLAIMS:
        CLAIMS[page](scope)


EXAMPLES = {
    "pair": lambda v: v["result"].cointegrated and 2 < v["low"] < v["high"] < 15,
    "index_scan": lambda v: (v["table"].holdout_pvalue[:5] < 0.05).all(),
    "custom_sweep": lambda v: v["result"].table.set_index("method").auc.idxmax() == "robust",
    "own_method": lambda v: v["table"].cointegrated.sum() >= 2 and v["sweep"].table.auc[0] > 0.8,
    "own_sampler": lambda v: abs(v["values"].mean() - v["y"][150]) < 4 * v["values"].std() < 4,
    "learn_basket": lambda v: np.allclose(v["weights"], [0.5, 0.3, 0.2, 0], atol=0.03),
    "from_statsmodels": lambda v: v["pvalue"] < 0.05 and v["result"].cointegrated,
}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.stem)
def test_examples(path):
    assert EXAMPLES[path.stem](runpy.run_path(str(path)))


def test_the_reference_names_everything_public():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    folders = "io", "kernels", "methods", "plots", "report", "simulation"
    names = [n for m in (jaxcoint, *(getattr(jaxcoint, f) for f in folders)) for n in m.__all__]
    result = jaxcoint.coint(*np.random.default_rng(0).standard_normal((2, 99)).cumsum(1))
    names += [name for name in dir(result) if not name.startswith("_")]
    assert [name for name in names if not re.search(rf"`{name}[`(]", text)] == []


@pytest.mark.parametrize("page", [ROOT / page for page in PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
