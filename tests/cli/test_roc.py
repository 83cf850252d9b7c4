import pandas as pd
import pytest

from jaxcoint.io import read_table
from jaxcoint.simulation import roc_sweep

METHODS = "ar1", "engle-granger:lags=1"
SWEEP = "roc", "--length", 30, "--method", ",".join(METHODS), "--num-datasets", 40


def test_saves_what_the_library_computes_and_resumes(run, tmp_path):
    options = "--seed", 3, "--level", 0.1, "--false-positive-rate", 0.2, "--checkpoint", "kept"
    files = "--out", "table.parquet", "--curves", "curves.csv", "--plot", "roc.png"
    first = run(*SWEEP, *options, *files)
    expected = roc_sweep("paper-ar1", 30, METHODS, 40, seed=3, level=0.1, false_positive_rates=0.2)
    assert (first.code, first.out) == (0, f"{expected}\n")
    pd.testing.assert_frame_equal(read_table("table.parquet"), expected.table)
    pd.testing.assert_frame_equal(pd.read_csv("curves.csv"), expected.curves)
    assert (tmp_path / "roc.png").read_bytes().startswith(b"\x89PNG")

    again = run(*SWEEP, *options)
    assert again.out == first.out and "Resumed 40 of 40" in again.err
    assert "differs in 'seed'" in run(*SWEEP, "--checkpoint", "kept").refusal()


def test_options_repeat_and_quiet_is_quiet(run):
    repeated = run(*SWEEP[:3], "--method", METHODS[0], "--method", METHODS[1], *SWEEP[5:], "-q")
    assert (repeated.out, repeated.err) == (run(*SWEEP).out, "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--scenario", "drift,ar3"], "choose from paper-ar1, paper-ar3"),
        (["--method", "adf"], "choose from adaptive, robust, ar1"),
        (["--method", "gibbs"], "gibbs:order=3"),
        (["--length", "100,long"], "whole numbers"),
        (["--length", "0"], "--length is 0; give a whole number from 5"),
        (["--num-datasets", "2"], "--num-datasets is 2"),
        (["--out", "missing/table.csv"], "folder does not exist"),
        (["--plot", "roc.bmp"], ".png, .svg, .pdf"),
        (["--out", "a.csv", "--curves", "a.csv"], "would overwrite --out"),
    ],
)
def test_mistakes_are_one_line_and_leave_nothing(run, tmp_path, arguments, message):
    assert message in run("roc", *arguments).refusal()
    assert not list(tmp_path.iterdir())
