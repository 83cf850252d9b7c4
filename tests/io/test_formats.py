"""Workbooks of several sheets, Arrow, Stata and compression."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import feather

from jaxcoint.io import read_prices
from tests.io.panels import DAYS, FAULTS, PANEL, WIDE, check, notes

FRAME = pd.DataFrame(PANEL, pd.DatetimeIndex(DAYS, name="date"))
WEEKDAYS = pd.bdate_range("2024-01-01", periods=30, name="Date")
WALKS = pd.DataFrame(50 + np.random.default_rng(0).random((30, 2)).round(2), WEEKDAYS, ["A", "B"])


@pytest.fixture
def workbook(tmp_path):
    def workbook(sheets):
        with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
            for name, frame in sheets.items():
                frame.to_excel(writer, sheet_name=name, index=frame.index.name is not None)
        return read_prices(tmp_path / "book.xlsx")

    return workbook


def test_workbooks_that_were_misread():
    for sheet in (None, "Data1"):
        frame = read_prices(FAULTS / "contents_sheet_first.xlsx", sheet=sheet)
        assert frame.count().to_dict() == {"N100": 120, "S200": 119}
        assert frame.loc["1990-06-01"].tolist() == [106.65, 77.56]
    frame = read_prices(FAULTS / "sheet_per_ticker.xlsx")
    assert frame.shape == (80, 2) and frame.iloc[0].to_dict() == {"AAA": 107.99, "BBB": 80}
    assert read_prices(FAULTS / "sheet_per_ticker.xlsx", sheet="BBB").shape == (80, 1)


TITLES = [f"Table {letter}" for letter in "abcdefgh"]
CONTENTS = [
    {"No.": range(1, 9), "Title": TITLES, "Rows": range(50, 58)},
    {"Title": TITLES, "From": WEEKDAYS[:8], "Rows": 30},
    {"Rows": range(50, 58), "To": WEEKDAYS[-1], "From": WEEKDAYS[:8], "Title": TITLES},
    {"Updated": WEEKDAYS[0], "Title": TITLES, "Rows": range(50, 58)},
]


@pytest.mark.parametrize("contents", CONTENTS)
def test_a_sheet_of_contents_is_passed_over(workbook, contents):
    frame = workbook({"Inhalt": pd.DataFrame(contents), "Daten": WALKS})
    check(frame, WALKS.to_dict("list"), WEEKDAYS)
    assert "sheet 'Daten'" in notes(frame)


def test_long_and_transposed_tables_are_not_contents(workbook):
    names = [f"S{letter}{other}" for letter in "ABCDEFGHIJ" for other in "KLMNOPQRSTUVWXYZ"]
    wide = pd.DataFrame(1.5, WEEKDAYS[:5], pd.Index(names, name="ticker"))
    for first in (wide.stack().rename("close").swaplevel().reset_index(), wide.T):
        assert workbook({"First": first, "Second": WALKS}).shape == (5, 160)


def test_rows_that_describe_series_are_not_their_names(read):
    about = ",NA,0700\nFrequency,Day,Day\nStart,2024-01-12,2024-01-15\nNo. Obs,3,2\nUnit,p,p\n"
    frame = read(about + WIDE.partition("\n")[2])
    check(frame)
    assert not notes(frame)


@pytest.mark.parametrize("column", ["Close", "Giá", None])
def test_a_sheet_for_each_ticker(workbook, column):
    sheets = {name: WALKS[name].to_frame(column or name) for name in WALKS}
    frame = workbook({"Contents": pd.DataFrame(CONTENTS[0]), **sheets, "Empty": pd.DataFrame()})
    check(frame, WALKS.to_dict("list"), WEEKDAYS)
    assert "not read: Contents, Empty" in notes(frame)


def test_a_sheet_for_each_part_of_a_series(workbook):
    close = WALKS.A.to_frame("Close")
    check(workbook({"2023": close[:10], "2024": close[10:]}), {"book": WALKS.A}, WEEKDAYS)


def test_sheets_that_are_not_tickers(workbook):
    close = WALKS.A.to_frame("Close")
    for other in (close[::5], WALKS.B.to_frame("Volume"), WALKS):
        check(workbook({"Daily": close, "Other": other}), {"book": WALKS.A}, WEEKDAYS)
    fields = {"Close": WALKS[["A"]], "Volume": 9 * WALKS[["A"]]}
    check(workbook(fields), {"A": WALKS.A}, WEEKDAYS)


def arrow(frame, new, **options):
    table, sink = pa.Table.from_pandas(frame), io.BytesIO()
    with new(sink, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, max_chunksize=2)
    return sink.getvalue()


@pytest.mark.parametrize("new", [pa.ipc.new_file, pa.ipc.new_stream])
@pytest.mark.parametrize("compression", [None, "lz4", "zstd"])
def test_arrow_files_and_streams(read, new, compression):
    long = FRAME.reset_index().melt("date", var_name="ticker").astype({"ticker": "category"})
    for frame in (FRAME, long):
        check(read(content := arrow(frame, new, compression=compression)))
    check(read(gzip.compress(content)))
    with pytest.raises(ValueError, match="not a readable Arrow file"):
        read(content[: len(content) // 2 + 1])


@pytest.mark.filterwarnings("ignore:.*Feather")
def test_feather(read):
    feather.write_feather(FRAME.reset_index(), sink := io.BytesIO(), version=1)
    check(read(sink.getvalue()))
    frame = read_prices(FAULTS / "feather")
    assert frame.shape == (80, 2) and frame.loc["2023-01-02"].to_dict() == {
        "AAA": 107.99,
        "BBB": 80,
    }


def test_an_arrow_stream_in_python_is_read_once():
    check(read_prices(pa.ipc.open_stream(arrow(FRAME.reset_index(), pa.ipc.new_stream))))


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata(read, version):
    long = FRAME.reset_index().melt("date", var_name="ticker").astype({"ticker": "category"})
    long.to_stata(sink := io.BytesIO(), convert_dates={"date": "td"}, version=version)
    check(read(sink.getvalue()))
    with pytest.raises(ValueError, match="not a readable Stata file"):
        read(sink.getvalue()[:400])
    assert read_prices(FAULTS / "monthly.dta").loc["2010-02-01"].tolist() == [106.65, 77.56]


@pytest.mark.parametrize("level", range(1, 10))
def test_bzip2_at_every_level(read, level):
    check(read(bz2.compress(WIDE.encode(), level)))


@pytest.mark.parametrize("packing", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_every_packing_of_a_zip(read, packing):
    for content in (WIDE, FRAME.to_parquet(), lzma.compress(WIDE.encode())):
        with zipfile.ZipFile(sink := io.BytesIO(), "w", packing) as archive:
            archive.writestr("a.csv", content)
        check(read(whole := sink.getvalue()))
        with pytest.raises(ValueError, match="damaged"):
            read(whole[:60] + b"damage" + whole[66:])


def test_other_packings_are_named(read):
    for content in (gzip.compress(bz2.compress(b"a,b")), pa.compress(b"a,b", "zstd", asbytes=True)):
        with pytest.raises(ValueError, match="unpack it"):
            read(content)
