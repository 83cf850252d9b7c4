"""Tables passed in Python are understood as the files that they came from."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

from jaxcoint import CointegrationWarning, coint, read_prices, scan
from jaxcoint.sample import prepare
from tests.io.panels import FAULTS

pytestmark = pytest.mark.filterwarnings("error::jaxcoint.CointegrationWarning")

FILE, ISO = FAULTS / "newest_first.csv", FAULTS / "newest_first_iso.csv"
TEXT = pd.read_csv(FILE, index_col=0)
BACK = TEXT.set_axis(pd.to_datetime(TEXT.index, format="%m/%d/%Y"))
PRICES = BACK.iloc[::-1]
LONG = BACK.reset_index().melt("Date", var_name="ticker", value_name="close")
YAHOO = pd.concat({"Close": BACK, "Open": BACK + 1, "Volume": BACK * 0}, axis=1, names=["Price"])
YAHOO.columns.names = ["Price", "Ticker"]
UNIX = BACK.index.as_unit("s").asi8


def window(table, start=None, end=None):
    return prepare(table, start=start, end=end).prices


def zoned(series, zone, hours=0):
    return series.set_axis((series.index + pd.Timedelta(hours=hours)).tz_localize(zone))


def bar(series):
    return pd.DataFrame({"Open": series, "High": series + 1, "Low": series - 1, "Close": series})


TABLES = {
    "text index": lambda: TEXT,
    "text column": lambda: pd.read_csv(FILE),
    "unnamed column": lambda: TEXT.reset_index(names="Unnamed: 0"),
    "saved row numbers": lambda: BACK.reset_index().reset_index(),
    "date objects": lambda: BACK.set_axis(BACK.index.date),
    "date column": lambda: BACK.reset_index(drop=True).assign(when=BACK.index.date),
    "timestamp column": lambda: BACK.reset_index().sample(frac=1, random_state=0),
    "categories": lambda: pd.read_csv(FILE, dtype={"Date": "category"}),
    "all text": lambda: pd.read_csv(FILE, dtype=str),
    "dollars": lambda: BACK.map("${}".format),
    "nullable": lambda: pd.read_csv(ISO).convert_dtypes(),
    "arrow types": lambda: pd.read_csv(ISO, engine="pyarrow", dtype_backend="pyarrow"),
    "YYYYMMDD index": lambda: BACK.set_axis(BACK.index.strftime("%Y%m%d").astype(int).tolist()),
    "unix index": lambda: BACK.set_axis(UNIX),
    "unix column": lambda: BACK.reset_index(drop=True).assign(ts=UNIX * 1000),
    "parts of dates": lambda: BACK.assign(
        year=BACK.index.year, month=BACK.index.month, day=BACK.index.day
    ).reset_index(drop=True),
    "repeated rows": lambda: pd.concat([BACK, BACK.iloc[:3]]),
    "transposed": lambda: TEXT.T,
    "long": lambda: LONG,
    "long, dated": lambda: LONG.set_index("Date"),
    "long, two indexes": lambda: LONG.set_index(["ticker", "Date"]),
    "stacked": lambda: BACK.stack(),
    "yfinance": lambda: YAHOO,
    "yfinance by ticker": lambda: YAHOO.swaplevel(axis=1).sort_index(axis=1),
    "yfinance, one field": lambda: YAHOO[["Close"]],
    "yfinance, no names": lambda: YAHOO.rename_axis(index=None, columns=[None, None]),
    "yfinance, reset": lambda: YAHOO.reset_index(),
    "yfinance, joined": lambda: YAHOO.set_axis(YAHOO.columns.map("_".join), axis=1),
    "zones side by side": lambda: pd.concat(
        [zoned(BACK.AAA, "Asia/Tokyo"), zoned(BACK.BBB, "America/New_York")], axis=1, sort=True
    ),
    "polars": lambda: pl.read_csv(ISO),
    "polars dates": lambda: pl.read_csv(ISO, try_parse_dates=True),
    "polars lazy": lambda: pl.scan_csv(FILE),
    "polars decimals": lambda: pl.read_csv(ISO, schema_overrides={"AAA": pl.Decimal(9, 2)}),
    "polars zone": lambda: pl.from_pandas(zoned(BACK, "Asia/Tokyo").reset_index()),
    "polars long": lambda: pl.from_pandas(LONG),
    "arrow": lambda: pa.table(BACK.rename_axis(None)),
    "arrow batch": lambda: pa.RecordBatch.from_pandas(TEXT),
    "arrow yfinance": lambda: pa.table(YAHOO),
    "xarray": lambda: xr.DataArray(BACK),
    "xarray turned": lambda: xr.DataArray(TEXT).T,
    "xarray dataset": lambda: BACK.to_xarray(),
    "xarray fields": lambda: LONG.assign(open=1.0).set_index(["ticker", "Date"]).to_xarray(),
    "dict of lists": lambda: pd.read_csv(FILE).to_dict("list"),
    "dict of dicts": lambda: TEXT.to_dict(),
    "dict of series": lambda: {"AAA": zoned(BACK.AAA, "Asia/Tokyo"), "BBB": TEXT.BBB},
    "dict of bars": lambda: {name: bar(BACK[name]) for name in BACK},
    "records": lambda: pd.read_csv(FILE).to_dict("records"),
    "structured array": lambda: BACK.to_records(),
}


@pytest.mark.parametrize("kind", TABLES)
def test_every_table_is_the_same_panel(kind, recwarn):
    for panel in (window(TABLES[kind]()), read_prices(TABLES[kind]())):
        assert list(panel.columns) == ["AAA", "BBB"]
        assert list(panel.index.tz_localize(None)) == list(PRICES.index)
        np.testing.assert_allclose(panel.to_numpy(float), PRICES, rtol=1e-15)
    assert len(recwarn) == (kind == "zones side by side")


@pytest.mark.parametrize("kind", ["text index", "text column", "polars"])
def test_a_newest_first_table_is_scanned_forwards(kind):
    table = scan(TABLES[kind](), method="robust")
    assert table[["y", "x"]].to_numpy().tolist() == [["AAA", "BBB"]]
    spread = np.log(PRICES.AAA) - table.beta[0] * np.log(PRICES.BBB)
    assert table.zscore[0] == pytest.approx((spread.iloc[-1] - spread.mean()) / spread.std())
    held = scan(TABLES[kind](), holdout=0.25, start="2024-01-10")
    assert held.attrs["holdout_rows"]["last"] == "2024-06-21"
    pd.testing.assert_frame_equal(held, scan(read_prices(FILE), holdout=0.25, start="2024-01-10"))


def test_coint_runs_forwards():
    result = coint(np.log(TEXT.AAA), np.log(TEXT.BBB))
    assert result.pvalue == coint(*np.log(PRICES.to_numpy().T)).pvalue
    assert list(result.residual_band().index) == list(PRICES.index)


ARGUMENTS = {
    "text": lambda: (TEXT.AAA, TEXT[["BBB"]]),
    "text and stamps": lambda: (TEXT.AAA, PRICES.BBB),
    "dates and periods": lambda: (BACK.AAA.set_axis(BACK.index.date), PRICES.BBB.to_period("D")),
    "zones": lambda: (zoned(BACK.AAA, "Asia/Tokyo"), zoned(PRICES.BBB, "America/New_York")),
    "one zone": lambda: (zoned(BACK.AAA, "Europe/London"), TEXT.BBB),
    "closes": lambda: (zoned(BACK.AAA, "Asia/Tokyo", 15), zoned(BACK.BBB, "America/Chicago", 15)),
    "a bare x": lambda: (TEXT.AAA, TEXT.BBB.to_numpy()),
    "a bare y": lambda: (TEXT.AAA.tolist(), pd.read_csv(FILE)[["BBB", "Date"]]),
    "a column of the table": lambda: (pd.read_csv(FILE).AAA, pd.read_csv(FILE)[["Date", "BBB"]]),
    "bars": lambda: (bar(BACK.AAA), bar(PRICES.BBB)),
    "yfinance": lambda: (YAHOO.loc[:, (slice(None), ["AAA"])], YAHOO.iloc[:, 1::2]),
    "polars": lambda: (pl.read_csv(FILE)["Date", "AAA"], pl.read_csv(ISO)["Date", "BBB"].reverse()),
    "polars series": lambda: (pl.read_csv(FILE)["AAA"], pl.read_csv(FILE)["Date", "BBB"]),
    "arrow": lambda: (pa.table(BACK[["AAA"]]), pa.table(PRICES[["BBB"]])),
    "xarray": lambda: (BACK.AAA.to_xarray(), PRICES.BBB.to_xarray()),
    "dict": lambda: (BACK.AAA, {"BBB": TEXT.BBB}),
}


@pytest.mark.parametrize("kind", ARGUMENTS)
def test_y_and_x_are_aligned_by_date(kind):
    inputs = prepare(*ARGUMENTS[kind]())
    np.testing.assert_array_equal(inputs.series, PRICES[["BBB", "AAA"]].T)
    assert list(inputs.index) == list(PRICES.index)
    if not kind.startswith(("a bare", "bars")):
        assert inputs.names == ("BBB", "AAA")


def test_xarray_series_and_batches_are_paired_by_label():
    inputs = prepare(BACK.AAA[:100].to_xarray(), PRICES.BBB[:100].to_xarray())
    np.testing.assert_array_equal(inputs.series, PRICES[["BBB", "AAA"]][20:100].T)
    y = xr.DataArray(BACK, dims=["time", "name"])
    x = 2 * xr.DataArray(PRICES[["BBB", "AAA"]][5:], dims=["time", "name"]).T
    expected = np.stack([2 * PRICES[5:].T, PRICES[5:].T], axis=1)
    np.testing.assert_array_equal(prepare(y, x).series, expected)


def test_intraday_series_are_paired_by_instant():
    hours = pd.date_range("2024-03-09", periods=120, freq="h", tz="UTC")
    y, x = (PRICES[name].set_axis(hours) for name in PRICES)
    inputs = prepare(y.tz_convert("Asia/Tokyo")[3:], x.tz_convert("America/New_York"))
    np.testing.assert_array_equal(inputs.series, [x[3:], y[3:]])
    with pytest.warns(CointegrationWarning, match="no zone were taken as UTC: x"):
        inputs = prepare(y.tz_convert("Asia/Tokyo"), x.tz_localize(None))
    np.testing.assert_array_equal(inputs.series, [x, y])


def test_chosen_columns_labels_and_precision_are_kept():
    for names in (["Bid", "Ask"], ["price", "volume"], [7203, 6758], ["ln Open", "ln Close"]):
        table = TEXT.set_axis(names, axis=1).astype(np.float32)
        assert list(window(table)) == names and set(window(table).dtypes) == {np.dtype("float32")}
        assert prepare(TEXT.AAA, table).names == (*map(str, names), "AAA")
    wide = read_prices(bar(BACK.AAA), layout="wide")
    assert list(window(wide)) == ["Open", "High", "Low", "Close"]
    assert window(wide.add_prefix("PX_").reset_index().to_dict("list")).shape == (120, 1)
    assert prepare(pl.Series("a", [1.0, 2]), pl.Series("b", [2.0, 1])).names == ("b", "a")


def test_tickers_that_are_words_survive_two_levels(tmp_path):
    table = YAHOO.rename(columns={"AAA": "T", "BBB": "LOW"})
    for turned in (table, table.swaplevel(axis=1)):
        turned.to_csv(tmp_path / "saved.csv")
        for panel in (window(turned), read_prices(tmp_path / "saved.csv")):
            np.testing.assert_array_equal(panel[["T", "LOW"]], PRICES)


def test_bars_with_no_header_are_one_series():
    path = FAULTS / "mt4_hourly.csv"
    for table in (pd.read_csv(path, header=None), pl.read_csv(path, has_header=False)):
        np.testing.assert_array_equal(window(table), read_prices(path))


def test_a_list_of_series_is_a_batch_in_time_order():
    inputs = prepare([TEXT.AAA, TEXT.BBB], [PRICES.BBB, PRICES.AAA])
    np.testing.assert_array_equal(inputs.series[:, 1], PRICES.T)
    np.testing.assert_array_equal(inputs.series[::-1, 0], PRICES.T)


def test_what_is_dropped_or_doubtful_is_a_warning():
    for table, message in [
        (TEXT.assign(remark="fine"), "not numbers were skipped: remark"),
        (TEXT.rename({"06/20/2024": "holiday"}), "no date were skipped"),
        (TEXT.set_axis(BACK.index.strftime("day %j").rename(None)), "looks like time"),
        (TEXT.reset_index(drop=True).iloc[::-1], "sorted by their index"),
    ]:
        with pytest.warns(CointegrationWarning, match=message):
            window(table)


def test_advice_names_keywords_that_work():
    table = pd.DataFrame({"day": ["01/03/2024", "01/02/2024"], "A": [1.5, 2], "B": [3.5, 4]})
    with pytest.raises(ValueError, match=r"pass dayfirst=True or dayfirst=False .*read_prices"):
        scan(table)
    assert read_prices(table, dayfirst=True).A.to_dict() == {
        pd.Timestamp("2024-02-01"): 2,
        pd.Timestamp("2024-03-01"): 1.5,
    }
    with pytest.raises(ValueError, match="different prices on 2024-06-21"):
        scan(pd.concat([BACK, BACK[:1] + 1]))


def test_start_and_end_in_the_form_of_the_table():
    for start, end in [
        (20240110, 20240112),
        (PRICES.index[2].date(), PRICES.index[4].date()),
        tuple(zoned(PRICES, "Asia/Tokyo").index[[2, 4]]),
    ]:
        assert list(window(TEXT, start, end).index) == list(PRICES.index[2:5])


def test_arrays_need_no_pandas():
    code = (
        "import sys, numpy as np, jax.numpy as jnp; from jaxcoint.inference._coint import prepare;"
        "prepare(np.ones(9), [1] * 9); prepare(jnp.ones(9), np.ones(9));"
        "print({'pandas', 'narwhals', 'jaxcoint.io'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
