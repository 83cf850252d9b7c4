"""`jaxcoint rank`."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from jaxcoint import johansen_rank
from tests.cli.conftest import _own_cache, run  # noqa: F401
from tests.rank.oracles import system

# ruff: noqa: F811


@pytest.fixture
def prices(tmp_path):
    dates = pd.date_range("1980-01-01", periods=160, freq="QS", name="date")
    table = pd.DataFrame(np.exp(4 + system(0) / 50), dates, ["DD", "AA", "CC", "BB"])
    table.iloc[[30, 71], [1, 2]] = np.nan
    table.to_csv(tmp_path / "prices.csv")
    return table


def test_without_names_every_series_is_tested(run, prices):
    done = run("rank", "prices.csv", "--level", 0.001)
    expected = johansen_rank(np.log(prices).add_prefix("ln "), level=0.001)
    scope = "Tested log prices over 158 rows, 1980-01-01 to 2019-10-01."
    assert (done.code, done.out) == (0, f"{expected}\n{scope}\n")


def test_json_holds_the_result_of_every_flag(run, prices):
    settings = {"lags": 2, "deterministic": "restricted-trend", "seasonal": 4, "level": 0.1}
    flags = [f"--{name}={value}" for name, value in settings.items()]
    flags += ["--transform=none", "--start=1982-01-01", "--end=2015-12-31", "--json"]
    found = json.loads(run("rank", "prices.csv", "cc", "DD", "aa", *flags).out)
    expected = johansen_rank(prices.loc["1982":"2015", ["CC", "DD", "AA"]], **settings)
    assert (found["format"], found["version"], found["settings"]) == ("jaxcoint-rank", 1, settings)
    assert (found["series"], found["rank"]) == (["CC", "DD", "AA"], expected.rank)
    assert found["rows"] == {"count": 134, "first": "1982-01-01", "last": "2015-10-01"}
    pd.testing.assert_frame_equal(pd.DataFrame(found["table"]), expected.table.reset_index())
    assert_allclose(found["vectors"], expected.vectors.T, rtol=1e-6)
    assert_allclose(found["loadings"], expected.loadings.T, rtol=1e-6)


def test_several_files_and_the_readers_flags(run, prices):
    prices[["DD", "AA"]].to_csv("one.csv", sep="|")
    prices[["CC", "BB"]].to_csv("two.csv", sep="|")
    assert (
        run("rank", "one.csv", "two.csv", "--separator", "|").out == run("rank", "prices.csv").out
    )


def test_a_split_is_flagged(run, prices):
    prices.iloc[100:, 0] /= 4
    prices.to_csv("split.csv")
    done = run("rank", "split.csv", "--json")
    assert "unadjusted split would: DD" in done.err
    assert "unadjusted split would: DD" in json.loads(done.out)["warnings"][-1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("prices.csv AA", "has 1 series; choose 2 to 30"),
        ("prices.csv AAA", "did you mean 'AA'"),
        ("prices.csv AA ZZ", "no series is named 'ZZ'"),
        ("prices.csv AA aa", "named twice"),
        ("prices.csv missing.csv", "missing.csv"),
        ("prices.csv --seasonal 100", "--seasonal is 100"),
        ("prices.csv --lags -1", "--lags is -1"),
        ("prices.csv --deterministic c", "--deterministic is 'c'"),
        ("prices.csv --transform sqrt", "unknown transform"),
        ("prices.csv --start 2019-01-01", "too few rows"),
        ("wide.csv", "has 31 series"),
        ("negative.csv", "'AA', which has no log; use --transform none"),
        ("apart.csv", "too few rows in common"),
    ],
)
def test_bad_input(run, prices, words, cause):
    prices.assign(**{f"S{i}": prices.AA + i for i in range(27)}).to_csv("wide.csv")
    prices.assign(AA=prices.AA - prices.AA.mean()).to_csv("negative.csv")
    prices.assign(AA=prices.AA[:50], BB=prices.BB[60:]).to_csv("apart.csv")
    assert cause in run("rank", *words.split()).refusal()
