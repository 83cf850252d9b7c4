"""The README, the manual and the examples say what the code does."""

import re
import runpy
import sys
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxcoint

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def _as_a_user(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["example"])
    with jax.enable_x64(False):
        yield


def run_snippets(page):
    scope = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL):
        exec(code, scope)
    return scope


def test_readme_snippets():
    found = run_snippets("README.md")
    assert found["table"].cointegrated[:6].all() and found["result"].cointegrated
    assert found["evidence"] > 10 and 0.5 < found["state"].rho < 1


def test_the_methods_page():
    found = run_snippets("docs/methods.md")
    assert found["low"] < found["result"].beta < found["high"] and len(found["band"]) == 750


@pytest.mark.filterwarnings("ignore")
def test_the_tutorial_says_what_happens():
    found = run_snippets("docs/tutorial.md")
    result, on = found["result"], found["followed"].table["prob_cointegrated"]
    assert result.pvalue < 0.001 and round(result.beta[0], 2) == 0.91
    assert (round(result.half_life), round(found["before"].half_life)) == (7, 2)
    assert on[:"2009"].mean() > 0.85 and on["2011":].mean() < 0.5
    assert "Audit: in 20 flipped copies" in found["table"].attrs["summary"]
    published = [49.144, 19.057, 8.695, 2.352]
    np.testing.assert_allclose(found["ranked"].table["trace"], published, atol=5e-4)


def test_the_pages_on_scans_and_on_your_own_method():
    found = run_snippets("docs/scans.md")
    assert found["recurring"].windows[:2].min() > 3 and Path("report.html").exists()
    found = run_snippets("docs/extending.md")
    assert (found["table"].y[0], found["table"].x[0]) == found["prices"].attrs["planted"][0]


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
