import gzip
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from jaxcoint import _limits
from jaxcoint.io import read_prices
from jaxcoint.io.grids import _delimited
from tests.io.panels import DAYS, PANEL, WIDE, check, notes, table

FRAME = pd.DataFrame(PANEL, pd.DatetimeIndex(DAYS))
SHAPES = {
    "wide": FRAME,
    "long": FRAME.rename_axis(index="date", columns="ticker").stack().rename("close").reset_index(),
    "levels": pd.concat({"Open": FRAME + 1, "Close": FRAME}, axis=1).rename_axis("Date"),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(("separator", "end"), [("\t", "\r\n"), (";", "\r"), ("|", "\n")])
def test_encodings_separators_and_line_ends(read, encoding, separator, end):
    text = WIDE.replace("NA", "Nestlé").replace(",", separator).replace("\n", end)
    check(read(text.encode(encoding)), {"Nestlé": PANEL["NA"], "0700": PANEL["0700"]})


def test_other_code_pages_are_recognised_or_asked_for(read):
    check(read(table("日期,开盘,收盘", "{d},1,{a}").encode("gbk")), {"prices": PANEL["NA"]})
    text = table("date,Сбербанк", "{d},{a}").encode("cp1251")
    with pytest.raises(ValueError, match="--encoding"):
        read(text)
    check(read(text, encoding="cp1251"), {"Сбербанк": PANEL["NA"]})


def test_gzip(read):
    packed = gzip.compress(WIDE.encode())
    check(read(packed))
    with pytest.raises(ValueError, match="cut short"):
        read(packed[:-12])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("method", ["to_csv", "to_parquet", "to_excel"])
def test_what_pandas_saves(tmp_path, shape, method):
    path = tmp_path / f"saved.{method[3:].replace('excel', 'xlsx')}"
    getattr(SHAPES[shape], method)(path)
    check(read_prices(path))


def test_parquet_time_zones_keep_the_local_date(tmp_path):
    FRAME.tz_localize("Asia/Tokyo").to_parquet(tmp_path / "a.parquet")
    check(read_prices(tmp_path / "a.parquet"))


def test_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["About this workbook"])
    for name, frame in (("First", FRAME), ("Second", FRAME * 2)):
        sheet = book.create_sheet(name)
        for row in [["date", *frame], *frame.itertuples()]:
            sheet.append(list(row))
    book.save(path)
    check(read_prices(path))
    assert read_prices(path, sheet="Second").equals(2 * read_prices(path, sheet=2))
    with pytest.raises(ValueError, match="--sheet to one of Sheet, First, Second"):
        read_prices(path, sheet="Third")


@pytest.mark.parametrize("start", [b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x89PNG"])
def test_damaged_files_are_refused(read, start):
    with pytest.raises(ValueError, match="save it"):
        read(start + bytes(range(256)))


def test_a_folder_of_tickers(save, tmp_path):
    save(table("Date,Open,Close", "{d} 16:00,1,{a}"), "NA.csv")
    save("Date;Close\n16.01.2024;9,75\n12.01.2024;9,5\n", "0700.TXT")
    save("These are 2 files", "README.txt")
    save("", "failed.csv")
    save("y,x,pvalue\nNA,0700,0.5\n", "result.csv")
    frame = read_prices(tmp_path)
    check(frame)
    assert "column 'Close': 0700.TXT, NA.csv." in notes(frame)
    assert "failed.csv" in notes(frame)
    assert "result.csv" in notes(frame)
    with pytest.raises(ValueError, match=r"failed\.csv: the file is empty"):
        read_prices(tmp_path / "*.csv")
    with pytest.raises(FileNotFoundError, match="no such file"):
        read_prices(tmp_path / "absent.csv")


def test_day_order_carries_over_to_a_short_file(save):
    long = save("date,A\n12/01/2024,1\n13/01/2024,2\n", "z.csv")
    short = save("date,B\n12/01/2024,3\n", "b.csv")
    check(read_prices([short, long]), {"A": [1, 2], "B": [3, np.nan]}, [DAYS[0], "2024-01-13"])


def test_files_that_share_a_series(save):
    header, *rows = WIDE.splitlines(keepends=True)
    early, late = (
        save(header + "".join(rows[:2]), "a.csv"),
        save(header + "".join(rows[1:]), "b.csv"),
    )
    check(read_prices([late, early]))
    with pytest.raises(ValueError, match=r"a\.csv and .*c\.csv give 'NA' different .* 2024-01-15"):
        read_prices([early, save(WIDE.replace("1240.25", "7"), "c.csv")])


def test_files_with_one_generic_header_take_their_file_names(save):
    first = save(table("date,level", "{d},{a}"), "NA.csv")
    check(read_prices([first, save(table("date,level", "{d},{b}"), "0700.csv")]))


@pytest.mark.parametrize("seed", range(6))
def test_random_panels_come_back_exactly_in_any_order(read, monkeypatch, seed):
    monkeypatch.setattr(_delimited, "_PIECE", 2_000)
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((60, 4)) < 0.2, np.nan, rng.lognormal(3, 4, (60, 4)))
    days = pd.bdate_range("2020-01-01", periods=60, name="date")
    frame = pd.DataFrame(values, days, ["NA", 'a,"b"', "two\nlines", "1e3"])
    for shape in (frame.reset_index(), frame.reset_index().melt("date", var_name="ticker")):
        shuffled = shape.sample(frac=1, random_state=rng).sample(frac=1, axis=1, random_state=rng)
        style = {"sep": ";", "decimal": ","} if seed % 2 else {"date_format": "%d/%m/%Y"}
        check(read(shuffled.to_csv(index=False, **style)), frame.to_dict("list"), days)


def test_limits_apply_to_the_panel_not_to_the_lines(read, save, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_ROWS", 4)
    check(read(table("date,ticker,price", "{d},NA,{a}\n{d},0700,{b}")))
    with pytest.raises(ValueError, match="limit of 4 rows"):
        read(WIDE + "2024-02-01,1,2\n2024-02-02,1,2\n")
    monkeypatch.setattr(_limits, "MAX_CELLS", 5)
    with pytest.raises(ValueError, match="limit of 5 cells"):
        read_prices([save(table("date,A", "{d},{a}"), "a.csv"), save("date,B\n2024-01-12,1\n")])


def test_the_real_limits(read):
    sparse = pd.DataFrame({"date": pd.date_range("1980-01-01", periods=11_000), "price": 1.5})
    with pytest.raises(ValueError, match="limit of 100,000,000 cells"):
        read(sparse.rename_axis("ticker").to_csv())
    names = [f"S{i}" for i in range(_limits.MAX_SERIES + 1)]
    with pytest.raises(ValueError, match="limit of 20,000 series"):
        read(f"date,{','.join(names)}\n2024-01-12{',1' * len(names)}\n")
    assert read(f"date,{','.join(names[:10_000])}\n2024-01-12{',1' * 10_000}\n").size == 10_000
    assert read("A,B\n" + "1.5,2\n" * 1_000_000).shape == (1_000_000, 2)


def test_text_needs_no_heavy_library(save):
    code = (
        "import sys; sys.modules.update(jax=None, pyarrow=None, openpyxl=None);"
        "from jaxcoint.io import *;"
        "write_table(read_prices(sys.argv[1]), sys.argv[1]); print(read_prices(sys.argv[1]).shape)"
    )
    output = subprocess.check_output([sys.executable, "-c", code, save(WIDE)], text=True)
    assert output.strip() == "(3, 2)"
