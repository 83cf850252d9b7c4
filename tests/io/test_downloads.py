"""What trading platforms, exchanges and data services hand out."""

import gzip
import json
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from jaxcoint.io import read_prices
from jaxcoint.io.containers import _archives
from tests.io.panels import DAYS, FAULTS, PANEL, WIDE, check, notes, table

ONE = {"prices": PANEL["NA"]}
HOURS = pd.date_range("2024-01-15 22:00", periods=30, freq="h")
CLOSES = np.round(50 + np.random.default_rng(0).standard_normal(31).cumsum(), 2)


def bars(row):
    return "\n".join(
        row.format(t=t, s=int(t.timestamp()), o=o, h=max(o, c) + 0.25, l=min(o, c) - 0.25, c=c)
        for t, o, c in zip(HOURS, CLOSES[:-1], CLOSES[1:], strict=True)
    )


def test_metatrader():
    hourly = read_prices(FAULTS / "mt4_hourly.csv")
    assert hourly.shape == (180, 1) and hourly.mt4_hourly["2024-01-15 10:00"] == 1.09999
    daily = read_prices(FAULTS / "mt4_daily")
    assert daily.loc["2024-01-09"].to_dict() == {"AAA": 40.82, "BBB": 25.59}
    assert read_prices(FAULTS / "mt4_daily", price_column="3").AAA.iloc[0] == 40.42
    assert read_prices(FAULTS / "mt4_daily/AAA.csv", layout="wide").shape == (6, 5)


@pytest.mark.parametrize(
    "row",
    [
        "{t:%Y%m%d %H%M%S};{o};{h};{l};{c};7",
        "{t:%m/%d/%Y,%H:%M},{o},{h},{l},{c},7",
        "{t:%Y%m%d,%H%M},{o},{h},{l},{c}",
        "{t:%Y%m%d},{t.hour}0000,{o},{h},{l},{c},7",
        "{t:%Y-%m-%d %H:%M}\t{o}\t{h}\t{l}\t{c}\t7",
        "prices,60,{t:%Y%m%d,%H%M%S},{o},{h},{l},{c},7,0",
        "{s}000,{o},{h},{l},{c},7.5,{s}999,380.5,12,3.5,170.5,0",
        "{s},{o},{h},{l},{c},7.5,12",
        "{s},{l},{h},{o},{c},7.5",
        "{s}000,{o},{c},{h},{l},7.5",
        "{s},380.5,{c},{h},{l},{o}",
    ],
)
def test_bars_with_no_header(read, row):
    text = bars(row)
    for lines in (text.split("\n"), text.split("\n")[::-1]):
        check(read("\n".join(lines)), {"prices": CLOSES[1:]}, HOURS)


@pytest.mark.parametrize(
    "row",
    [
        "{t:%Y%m%d %H%M}01250,{low},{high},0",
        "prices,{t:%Y%m%d %H:%M}:01.250,{low},{high}",
        "{t:%Y%m%d %H%M}01 2500000;{c};{low};{c};1",
    ],
)
def test_ticks_with_no_header(read, row):
    pairs = zip(HOURS, CLOSES[1:], strict=True)
    frame = read("\n".join(row.format(t=t, c=c, low=c - 0.05, high=c + 0.05) for t, c in pairs))
    assert list(frame.index) == list(HOURS + pd.Timedelta(seconds=1.25))
    np.testing.assert_allclose(frame[["prices"]], CLOSES[1:, None], rtol=1e-12)


def test_four_series_with_no_header_are_not_a_bar(read):
    rows = (f"{t},{c + 50},{c + 90},{c},{c + 20}" for t, c in zip(HOURS, CLOSES, strict=False))
    assert read("\n".join(rows)).shape == (30, 4)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Bid,Ask", "{d},{b},{a}"),
        ("DATE,ASK,BID,AskVolume,BidVolume", "{d},{a},{b},1,2"),
        ("date,bid_price,bid_size,ask_price,ask_size", "{d},{b},1,{a},2"),
        ("Date,BidOpen,BidClose,AskOpen,AskClose", "{d},1,{b},2,{a}"),
        ("time,volume,bid.o,bid.c,ask.o,ask.c", "{d},5,1,{b},2,{a}"),
        ("<DATE>,<BID>,<ASK>,<LAST>,<VOLUME>", "{d},{b},{a},,"),
        ("date,symbol,bid,offer", "{d},prices,{b},{a}"),
        ("date,prices_bid,prices_ask", "{d},{b},{a}"),
        (",prices,prices\ndate,PX_BID,PX_ASK", "{d},{b},{a}"),
    ],
)
def test_a_bid_and_an_ask_give_their_mean(read, header, row):
    frame = read(table(header, row))
    check(frame, {"prices": [622, np.nan, 629.875]})
    assert "mean of columns" in notes(frame)


def test_a_traded_price_or_a_chosen_side_comes_before_the_mean(read):
    text = table("Date,Bid,Ask,Last", "{d},{b},3,{a}")
    check(read(text), ONE)
    check(read(text, price_column="bid"), {"prices": PANEL["0700"]})


def test_a_second_table_is_left_with_a_flag_that_reads_it():
    frame = read_prices(FAULTS / "two_tables.csv")
    assert list(frame.index) == list(pd.date_range("2000-01", "2019-12", freq="MS"))
    assert frame.iloc[-1].tolist() == [24, 48]
    row = int(re.search(r"second table.*--header-row (\d+)", notes(frame))[1])
    yearly = read_prices(FAULTS / "two_tables.csv", header_row=row)
    assert len(yearly) == 20 and yearly.loc["2001-01-01"].tolist() == [101, 201]


LATER = ["2024-02-13", "2024-02-14", "2024-02-15"]


@pytest.mark.parametrize(
    "below",
    [
        table("date,NA,0700", "{d},7,8"),
        "\nVolumes\n" + table("date,NA,0700", "{d},7,8"),
        "\n" + table("date,C,D", "{d},7,8", LATER),
        table("Date,C,D", "{d},7,8", LATER),
        "\n" + table("when,C,D", "{d},7,8", LATER),
        "\nDividends\n" + table("date,amount", "{d},7", LATER),
        "\nBars\n" + table("date,open,high,low,close", "{d},7,8,6,7", LATER),
        "\nSummary\nstatistic,NA,0700\nmean,1241.5,9.6\nsd,7.8,0.2\n" * 3,
        "\nWeekly\n2024-01-13,7,8\n2024-01-20,7,8\n",
    ],
)
def test_kinds_of_second_table(read, below):
    check(read(WIDE + below))


@pytest.mark.parametrize("between", ["\nPage 2\ndate,NA,0700\n", "\n\n", "Holiday,closed,closed\n"])
def test_a_table_goes_on_after_a_break(read, between):
    frame = read(WIDE + between + "2024-02-13,7,8\n")
    assert len(frame) == 4 and "second table" not in notes(frame)


@pytest.mark.parametrize("between", ["\n", ",A\n"])
def test_years_below_months_are_a_second_table(read, between):
    months = pd.date_range("2000-01", periods=36, freq="MS")
    frame = read(",A\n" + "".join(months.strftime("%Y%m,1.5\n")) + between + "2000,9\n2001,9\n")
    check(frame, {"A": [1.5] * 36}, months)
    assert "second table" in notes(frame)


def test_monthly_parts():
    frame = read_prices(FAULTS / "monthly_parts")
    assert list(frame) == ["AAAUSDT", "BBBUSDT"] and frame.count().tolist() == [58, 58]
    assert frame.loc["2024-02-01"].tolist() == [37.93, 23.6]


@pytest.mark.parametrize(
    "name",
    [
        "{}_202{}.csv",
        "2024-0{1}_{0}.csv",
        "{}_20240{}01_20240331.csv",
        "{}-Q{}-2024.csv",
        "{} ({}).csv",
        "{}_part{}.csv",
        "{}/2024-0{}.csv",
    ],
)
def test_parts_are_joined_however_they_are_named(save, tmp_path, name):
    files = []
    for series, cell in (("NA", "{a}"), ("0700", "{b}")):
        (tmp_path / series).mkdir()
        header, *rows = table("Date,Open,Close", "{d},1," + cell).splitlines(keepends=True)
        files.append(save(header + rows[0], name.format(series, 1)))
        files.append(save(header + "".join(rows[1:]), name.format(series, 2)))
    check(read_prices(files))


def test_futures_of_different_months_stay_apart(save):
    files = [save(table("Date,Close", f"{{d}},{m}.5"), f"CL_2024-0{m}.csv") for m in (3, 4)]
    check(read_prices(files), {"CL_2024-03": [3.5] * 3, "CL_2024-04": [4.5] * 3})


def test_numbered_copies_stay_apart(save):
    files = [save(table("Date,Close", "{d},{a}"), f"fund_{i}.csv") for i in (1, 2)]
    check(read_prices(files), dict.fromkeys(["fund_1", "fund_2"], PANEL["NA"]))


def test_the_main_series_code_is_read_and_the_flag_reads_all():
    frame = read_prices(FAULTS / "two_series_codes.csv")
    assert frame.to_dict("list") == {"AAA": [40.52, 40.82, 40.75], "BBB": [25.17, 25.59, 25.76]}
    flag = re.search(r"--ticker-column (\S+)", notes(frame))[1]
    every = read_prices(FAULTS / "two_series_codes.csv", ticker_column=flag)
    assert every.iloc[0].to_dict() == {"AAA EQ": 40.52, "BBB EQ": 25.17, "BBB N1": 755.1}


def test_codes_with_no_main_one_ask_for_a_flag_that_works(read):
    text = table("date,ticker,venue,close", "{d},BP,LSE,{a}\n{d},BP,NYSE,{b}")
    with pytest.raises(ValueError, match=r"column 'venue'.*--ticker-column ticker,venue "):
        read(text)
    frame = read(text, ticker_column="ticker,venue")
    check(frame, {"BP LSE": PANEL["NA"], "BP NYSE": PANEL["0700"]})


def test_fields_in_rows(read):
    rows = "{d},NA,open,1\n{d},NA,close,{a}\n{d},0700,open,2\n{d},0700,close,{b}"
    check(read(table("date,ticker,field,value", rows)))


def test_an_old_workbook_and_a_zip():
    book = read_prices(FAULTS / "old_workbook.xls")
    assert book.shape == (12, 2) and book.loc["2024-01-09"].tolist() == [40.9, 25]
    packed = read_prices(FAULTS / "one_csv.zip")
    assert packed.shape == (20, 2) and packed.loc["2024-01-08"].tolist() == [40.52, 25.17]


def test_positions_in_a_workbook_count_from_its_corner(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "prices.xlsx"
    rows = [["day", "p", "q"], *zip(DAYS, [1, 2, 3], PANEL["NA"], strict=True)]
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            book.active.cell(3 + i, 2 + j, cell)
    book.save(path)
    check(read_prices(path, header_row=3, price_column="4"), ONE)
    book.active["XFD1048576"] = 1  # As a grid, this would be 17 billion cells.
    book.save(path)
    with pytest.raises(ValueError, match="stray cell"):
        read_prices(path)


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_zip_is_read_as_a_folder(tmp_path, monkeypatch):
    members = {
        "daily/NA.csv": table("Date,Open,Close", "{d},1,{a}"),
        "daily/0700.csv.gz": gzip.compress(b"Date,Close\n12/01/2024,9.5\n16/01/2024,9.75\n"),
        "daily/old_workbook.xls": (FAULTS / "old_workbook.xls").read_bytes(),
        "daily/short.csv": "Date,NA\n12/01/2024,1234.5\n",
        "__MACOSX/daily/._NA.csv": "\0\5",
        "README.txt": "2 files",
        "failed.csv": "",
    }
    path = zipped(tmp_path / "all.zip", members)
    frame = read_prices(path)
    check(frame.loc[DAYS, list(PANEL)])
    assert frame.shape[1] == 4 and "all.zip/failed.csv: the file is empty" in notes(frame)
    assert "taken from the other files: short.csv" in notes(frame)
    assert read_prices(tmp_path).equals(frame)
    monkeypatch.setattr(_archives, "MAX_GB", 100 / 2**30)
    with pytest.raises(ValueError, match="over the limit"):
        read_prices(path)


def test_a_damaged_zip_is_refused(read, tmp_path):
    whole = zipped(tmp_path / "a.zip", {"a.csv": WIDE}).read_bytes()
    for content in (whole[:-30], whole[:50] + bytes(9) + whole[59:]):
        with pytest.raises(ValueError, match="damaged"):
            read(content)


FRAME = pd.DataFrame(PANEL, pd.DatetimeIndex(DAYS, name="date"))
QUOTES = [{"date": d, "open": 1, "close": p} for d, p in zip(DAYS, PANEL["NA"], strict=True)]
STAMPS = FRAME.index.as_unit("s").asi8.tolist()


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table", "lines"])
def test_json_as_pandas_saves_it(read, orient):
    frame = FRAME.reset_index() if orient in ("records", "lines") else FRAME
    style = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    text = frame.to_json(date_format="iso", **style)
    check(read(text))
    check(read(text.encode("utf-16")))


@pytest.mark.parametrize(
    "document",
    [
        QUOTES[::-1],
        {"status": "ok", "meta": {"count": 3}, "historical": QUOTES},
        {
            "Meta": {"1. Symbol": "X"},
            "Daily": {q["date"]: {"4. close": q["close"]} for q in QUOTES},
        },
        {"dataset": {"column_names": list(QUOTES[0]), "data": [[*q.values()] for q in QUOTES]}},
        {"chart": [{"timestamp": STAMPS, "quote": [{"open": [1, 1, 1], "close": PANEL["NA"]}]}]},
        [dict(t=t, o=1, h=2, l=0, c=c, v=9) for t, c in zip(STAMPS, PANEL["NA"], strict=True)],
        [[t, p, p + 1, p - 1, str(p), 9] for t, p in zip(STAMPS, PANEL["NA"], strict=True)],
        {"prices": list(zip(STAMPS, PANEL["NA"], strict=True)), "caps": [[t, 7] for t in STAMPS]},
        dict(zip(DAYS, PANEL["NA"], strict=True)),
    ],
)
def test_json_as_services_send_it(read, document):
    check(read(json.dumps(document)), ONE)


def test_json_with_a_table_for_each_ticker(read):
    expected = {"A": PANEL["NA"], "B": PANEL["NA"]}
    check(read(json.dumps({"bars": {"A": QUOTES, "B": QUOTES}})), expected)
    check(read(json.dumps([{"symbol": name, "rows": QUOTES} for name in "AB"])), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(QUOTES)[:-9], "damaged at line 1"),
        ('{"error": "Too many requests"}', "holds no table"),
        ("[]", "holds no table"),
        ('{"2024-01-12": 1, "2024-01-12": 2}', "two different values"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(5),
)
def test_bad_json_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
