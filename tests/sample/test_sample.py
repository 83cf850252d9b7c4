"""The parts of the preparation that not every entry point has."""

import subprocess
import sys
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from jaxcoint import CointegrationWarning, coint, johansen_rank, rolling_scan, scan
from jaxcoint.sample._oddities import is_stale

WALKS = np.random.default_rng(0).standard_normal((4, 2, 200)).cumsum(-1)
PRICES = pd.DataFrame(np.exp(WALKS[0].T / 50), pd.date_range("2020-10-01", periods=200))


def test_stale_runs_are_those_of_a_plain_count():
    rng = np.random.default_rng(0)
    values = (rng.random((500, 40)) < 0.2).cumsum(1).astype(float)
    values[rng.random(values.shape) < 0.2] = np.nan
    longest = [max(len(list(run)) for _, run in groupby(row[~np.isnan(row)])) for row in values]
    assert {9, 10} <= set(longest)
    np.testing.assert_array_equal(is_stale(values), np.array(longest) >= 10)


def test_a_batch_counts_its_doubts_among_the_data_sets_that_were_tested():
    y, x = WALKS.swapaxes(0, 1).copy()
    y[0, 100:] += 200
    y[:2, 50:60], y[2], y[3] = y[:2, 50:51], np.diff(y[2], prepend=0), 1
    with pytest.warns(CointegrationWarning):
        said = "\n".join(coint(y, x, method="robust").warnings)
    for count, doubt in (1, "jump"), (2, "repeat one price"), (1, "look stationary"):
        assert f"in {count} of 4 data sets, there are series that {doubt}" in said


def test_the_stationary_member_of_a_basket_is_named():
    x = np.c_[WALKS[0, 0], np.diff(WALKS[1, 0], prepend=0), WALKS[2, 0]]
    with pytest.warns(CointegrationWarning, match="stationary by itself.*: x2$"):
        coint(WALKS[3, 0], x, method="robust")


@pytest.mark.parametrize(
    ("holdout", "rows"), [("20%", 40), ("12.5%", 25), (".3", 60), ("2021", 108)]
)
def test_a_holdout_in_words(holdout, rows):
    assert scan(PRICES, holdout=holdout, method="robust").attrs["holdout_rows"]["count"] == rows


def test_a_percentage_of_each_window_and_one_that_is_too_large():
    table = rolling_scan(PRICES, window=150, step=50, holdout="20%", method="robust")
    assert list(table.holdout_n_obs) == [30, 30]
    with pytest.raises(ValueError, match="between 0 and 1"):
        scan(PRICES, holdout="120%")


def test_series_with_no_names_are_numbered():
    for data in WALKS[0].T, xr.DataArray(WALKS[0].T):
        assert list(johansen_rank(data, level=1e-4).loadings.index) == ["y1", "y2"]


def test_the_command_line_is_there_after_a_bare_import():
    code = "import jaxcoint; jaxcoint.cli.main(['--version'])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).startswith("jaxcoint ")
