"""Every entry point, over every kind of table and every doubt about the data."""

import contextlib
import io
import re
import warnings
from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import jaxcoint
from jaxcoint import CointegrationWarning
from tests.cli.conftest import _own_cache  # noqa: F401
from tests.io.panels import FAULTS
from tests.series import autoregression

ROWS = 240
RNG = np.random.default_rng(0)
WALK, OTHER = 4 + 0.01 * RNG.standard_normal((2, ROWS)).cumsum(1)
DATES = pd.date_range("2000-01-01", periods=ROWS, freq="MS", name="date")
LOGS = pd.DataFrame({"AAA": WALK + 0.01 * autoregression(RNG, 0.5, ROWS), "BBB": WALK}, DATES)
ROW = np.arange(ROWS)
SEASONAL = LOGS.assign(AAA=OTHER).add(0.05 * RNG.standard_normal(12)[ROW % 12], axis=0)


def in_python(function, *, y_and_x=False, prices=False, **fixed):
    """Call `function` on log prices in some form, and give its result as text and its warnings."""

    def call(logs, form, **options):
        frame = np.exp(logs) if prices else logs
        tables = [form(frame[[name]]) for name in frame] if y_and_x else [form(frame)]
        tables = [jaxcoint.read_prices(t) if isinstance(t, str) else t for t in tables]
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = function(*tables, **fixed, **options)
        caught = [one for one in caught if one.category is CointegrationWarning]
        assert all(one.filename == __file__ for one in caught)
        is_table = isinstance(result, pd.DataFrame)
        kept = list(result.attrs["warnings"] if is_table else result.warnings)
        assert kept == [str(one.message) for one in caught]
        return result.to_string() if is_table else str(result), kept

    return call


def in_shell(command):
    """The same for a command, whose forms are files."""

    def call(logs, form, **options):
        flags = [f"--{name}={value or 'none'}" for name, value in options.items()]
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            assert jaxcoint.cli.main([*command.split(), form(np.exp(logs)), "-q", *flags]) == 0
        return out.getvalue(), err.getvalue().splitlines()

    return call


# Robust stands for the methods, since changing volatility misleads it.
ENTRY_POINTS = {
    "coint": in_python(jaxcoint.coint, y_and_x=True, method="robust"),
    "scan": in_python(jaxcoint.scan, prices=True, method="robust"),
    "rolling_scan": in_python(
        jaxcoint.rolling_scan, prices=True, method="robust", window=220, step=15
    ),
    "track": in_python(jaxcoint.track, y_and_x=True),
    "johansen_rank": in_python(jaxcoint.johansen_rank, deterministic="restricted-constant"),
    "vecm": in_python(jaxcoint.vecm, bootstrap=99),
    "shell test": in_shell("test --method robust"),
    "shell scan": in_shell("scan --method robust"),
    "shell track": in_shell("track"),
    "shell rank": in_shell("rank --deterministic restricted-constant"),
    "shell vecm": in_shell("vecm --bootstrap 99"),
}
# These analyses allow for what is doubted, and must not warn of it.
IMMUNE = {
    (entry, "changing volatility")
    for entry in ENTRY_POINTS
    if entry.endswith(("track", "rank", "vecm"))
}


def long(frame):
    return frame.reset_index().melt("date", var_name="ticker", value_name="close")


def saved(suffix, write):
    def form(frame):
        write(frame, path := "-".join(frame) + suffix)
        return path

    return form


TIDY = saved(".csv", pd.DataFrame.to_csv)
FILES = {
    "newest-first file": saved(".csv", lambda f, path: f[::-1].to_csv(path)),
    "long file": saved(".csv", lambda f, path: long(f).to_csv(path, index=False)),
    "parquet": saved(".parquet", pd.DataFrame.to_parquet),
}
OBJECTS = {
    "newest first": lambda f: f[::-1],
    "text dates": lambda f: f.set_axis(f.index.astype(str))[::-1],
    "shuffled, with a date column": lambda f: f.reset_index().sample(frac=1, random_state=0),
    "long": long,
    "polars": lambda f: pl.from_pandas(f[::-1].reset_index()),
    "polars lazy": lambda f: pl.from_pandas(f[::-1].reset_index()).lazy(),
    "arrow": lambda f: pa.table(f[::-1]),
    "xarray": lambda f: xr.DataArray(f[::-1].squeeze(axis=1)),
    "xarray turned": lambda f: xr.DataArray(f[::-1].squeeze(axis=1)).T,
    "xarray dataset": lambda f: f[::-1].to_xarray(),
    "dict of series": lambda f: dict(f[::-1]),
    "records": lambda f: f[::-1].reset_index().to_dict("records"),
}
# The data, the options, and the one warning that they must bring.
DOUBTS = {
    "bad tick": (LOGS.assign(AAA=LOGS.AAA + (ROW == 120)), {}, r"bad tick.*: AAA \(2010-01-01\)$"),
    "split": (LOGS.assign(BBB=WALK - 0.7 * (ROW >= 60)), {}, r"split would: BBB \(2005-01-01\)$"),
    "stale": (LOGS.assign(BBB=np.where(ROW // 10 == 9, WALK[90], WALK)), {}, "one price.*: BBB$"),
    "stationary": (LOGS.assign(AAA=LOGS.AAA - WALK + 4), {}, "stationary by itself.*: AAA$"),
    "changing volatility": (
        4 + LOGS.diff().fillna(0).mul(1 + 4 * (ROW // 40 == 2), axis=0).cumsum(),
        {},
        "the volatility changes",
    ),
    "seasonal": (SEASONAL, {}, "clear monthly pattern, so .*12 was used"),
    "seasonal, skipping": (SEASONAL.drop(DATES[50]), {}, "look related; .* after 2004-02-01"),
    "seasons asked, skipping": (LOGS.drop(DATES[50]), {"seasonal": 12}, "period after 2004-02-01"),
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@cache
def from_a_tidy_file(entry):
    text, said = ENTRY_POINTS[entry](LOGS, TIDY)
    assert "AAA" in text and "BBB" in text and not said
    return text, said


@pytest.mark.parametrize(
    ("entry", "case"),
    [
        (entry, case)
        for entry in ENTRY_POINTS
        for case in FILES | DOUBTS | ({} if entry.startswith("shell") else OBJECTS)
    ],
)
def test_every_entry_point_reads_and_doubts_alike(entry, case):
    call = ENTRY_POINTS[entry]
    if case not in DOUBTS:
        assert call(LOGS, (FILES | OBJECTS)[case]) == from_a_tidy_file(entry)
        return
    logs, options, warning = DOUBTS[case]
    said = [line for line in call(logs, TIDY, **options)[1] if re.search(warning, line)]
    assert len(said) == ((entry, case) not in IMMUNE)


@pytest.mark.parametrize("entry", ENTRY_POINTS)
def test_seasons_are_removed_as_if_asked_for_unless_turned_off(entry):
    def result(**options):
        text, said = ENTRY_POINTS[entry](SEASONAL, TIDY, **options)
        assert any("pattern" in line for line in said) == (not options)
        return re.sub(r"\n+ +warning .*", "", text)

    assert result() == result(seasonal=12) != result(seasonal=False)


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
@pytest.mark.parametrize(("seasonal", "rank", "spells"), [(None, 0, 0), (False, 4, 1)])
def test_shared_seasons_are_no_relation(seasonal, rank, spells):
    logs = np.log(jaxcoint.read_prices(FAULTS / "seasonal_unrelated.csv"))
    assert jaxcoint.johansen_rank(logs, seasonal=seasonal).rank == rank
    assert len(jaxcoint.track(logs.A, logs.B, seasonal=seasonal).spells) == spells


def test_track_says_that_seasons_look_ahead():
    with pytest.warns(CointegrationWarning, match="filtered columns use later rows"):
        assert jaxcoint.track(LOGS.AAA, LOGS.BBB, seasonal=4).seasonal == 4
