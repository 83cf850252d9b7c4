"""`jaxcoint track`."""

import numpy as np
import pandas as pd
import pytest

from jaxcoint.io import read_table
from tests.cli.conftest import _own_cache, run  # noqa: F401
from tests.tracking.data import broken_pair

# ruff: noqa: F811


@pytest.fixture(autouse=True)
def _prices(tmp_path):
    prices = np.exp(pd.concat(broken_pair(), axis=1))
    prices.assign(LOW=prices.X - 20, FLAT=1.0).to_csv(tmp_path / "prices.csv")


def test_it_saves_the_table_that_track_gives(run, result, tmp_path):
    flags = "--model", result.model, "--out", "t.csv", "--plot", "t.svg"
    done = run("track", "prices.csv", "y", "x", *flags)
    assert done.code == 0 and done.out.startswith("ln Y on ln X: ") and "saved" in done.err
    saved = pd.read_csv("t.csv", index_col="date")
    assert list(saved) == list(result.table) and saved.index[0] == "2020-01-01"
    np.testing.assert_allclose(saved, result.table, 1e-6, 1e-9)
    assert "<svg" in (tmp_path / "t.svg").read_text()


def test_dates_and_transform(run):
    flags = "--start", "2020-03-02", "--end", "2020-06-01", "--transform", "none", "--out", "t.json"
    assert "values as given over 66 rows" in run("track", "prices.csv", "Y", "LOW", *flags).out
    saved = read_table("t.json")
    assert saved.attrs == {"model": "intermittent", "y": "Y", "x": "LOW", "transform": "none"}
    assert len(saved) == 66


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("Y X --model kalman", "unknown model"),
        ("Y X LOW", "one Y and one X"),
        ("Y LOW", "negative price in 'LOW'"),
        ("Y FLAT", "constant"),
        ("Y X --end 2020-01-10", "too few rows"),
        ("Y X --end 2020-01-02", "too few rows"),
        ("Y X --transform sqrt", "unknown transform"),
        ("Y X --out prices.csv", "would overwrite"),
        ("Y X --plot t.txt", "unknown format"),
    ],
)
def test_refusals(run, words, message):
    assert message in run("track", "prices.csv", *words.split()).refusal()
