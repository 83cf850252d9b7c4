import numpy as np
import pytest

from tests.io.panels import DAYS, PANEL, WIDE, check, notes, table

ONE = {"prices": PANEL["NA"]}
SPELLINGS = {
    "plain": WIDE,
    "titles": "Closing prices\nExported,2024-02-01\nRows,3\n\n" + WIDE,
    "footer": WIDE + ",,\nTotal,3724.75,19.25\nSource: exchange, 2024\n",
    "header again": WIDE + WIDE,
    "units": table("date,NA,0700\n,USD,HKD", "{d},{a},{b}"),
    "groups above": table(",Banks,Tech\ndate,NA,0700", "{d},{a},{b}"),
    "unnamed dates": table(",NA,0700", "{d},{a},{b}"),
    "dates last": table("0700,NA,when", "{b},{a},{d}"),
    "row numbers": WIDE.replace("date", ",date").replace("\n2", "\n7,2"),
    "R row names": table('"NA" "0700"', '"{d}" {a} {b}').replace(" \n", " NA\n"),
    "text column": table("date,NA,remark,0700", "{d},{a},fine,{b}"),
    "second date": table("date,NA,0700,updated", "{d},{a},{b},2024-03-01"),
    "long": table("date,ticker,price", "{d},NA,{a}\n{d},0700,{b}"),
    "long, fields": table("Name,Date,Open,Close,Adj Close", "NA,{d},1,2,{a}\n0700,{d},1,2,{b}"),
    "long, odd names": table("when,what,level", "{d},NA,{a}\n{d},0700,{b}").replace("NA", "Q"),
    "fields over tickers": table(
        "Price,Close,Close,Volume,Volume\nTicker,NA,0700,NA,0700\nDate,,,,", "{d},{a},{b},5,6"
    ),
    "tickers over fields": table(
        "Ticker,NA,NA,0700,0700\nPrice,Open,Close,Open,Close\nDate,,,,", "{d},1,{a},2,{b}"
    ),
    "merged fields": table(",Open,,Close,\n,NA,0700,NA,0700\nDate,,,,", "{d},1,2,{a},{b}"),
    "merged tickers": table(",NA,,0700,\nDates,PX_OPEN,PX_LAST,PX_OPEN,PX_LAST", "{d},1,{a},2,{b}"),
    "one field": table(",NA,0700\nDates,PX_LAST,PX_LAST", "{d},{a},{b}"),
    "joined names": table("date,NA.Open,NA.Close,Open_0700,Adj Close_0700", "{d},1,{a},2,{b}"),
    "transposed": f"ticker,{','.join(DAYS)}\nNA,1234.5,1240.25,1250\n0700,9.5,,9.75\n",
    "side by side": "date,NA,,date,0700\n2024-01-12,1234.5,,2024-01-12,9.5\n"
    "2024-01-15,1240.25,,2024-01-16,9.75\n2024-01-16,1250,,,\n",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_layout_gives_the_same_panel(read, name):
    check(read(SPELLINGS[name]).rename(columns={"Q": "NA"}))


@pytest.mark.parametrize(
    ("header", "row", "used"),
    [
        ("Date,Open,High,Low,Close,Adj Close,Volume", "{d},1,2,3,4,{a},20240101", "Adj Close"),
        ("Date,Open,Close,Adj Close", "{d},1,{a},", "Close"),
        ("Date, Close/Last, Volume", "{d}, ${a}, 10", "Close/Last"),
        ("Date,Price,Vol.,Change %", "{d},{a},1.2K,0.5%", "Price"),
        ("Date,Open,Close\n,-,-", "{d},1,{a}", "Close"),
        ("Date,Open,Close\n,pence,pence", "{d},1,{a}", "Close"),
        ("Date,Close,SMA,RSI,Volume", "{d},{a},1,2,3", "Close"),
        ("Datum;Erster;Schlusskurs", "{d};1;{a}", "Schlusskurs"),
    ],
)
def test_one_ticker_takes_the_best_price_and_the_file_name(read, header, row, used):
    frame = read(table(header, row))
    check(frame, ONE)
    assert repr(used) in notes(frame)


def test_one_ticker_with_two_header_levels_keeps_its_name(read):
    text = table("Price,Close,Open\nTicker,NA,NA\nDate,,", "{d},{a},1")
    check(read(text), {"NA": PANEL["NA"]})


def test_tickers_that_are_also_column_words_stay_series(read):
    names = ["T", "LOW", "OPEN", "DAY", "ID", "NAME", "DATA"]
    row = ",".join(["{a}"] * len(names))
    expected = dict.fromkeys(names, PANEL["NA"])
    check(read(table("date," + ",".join(names), "{d}," + row)), expected)
    check(read(table(",".join(names), row)), expected, None)


@pytest.mark.parametrize(
    "text",
    [
        table("NA,0700", "{a},{b}"),
        table("NA,0700", "{a},{b}") + "\n,\n",
        ",NA,0700\n0,1234.5,9.5\n1,1240.25,\n2,1250,9.75\n",
        "t,NA,0700\n3,1250,9.75\n2,1240.25,\n1,1234.5,9.5\n",
        table("t,ticker,price", "{d},NA,{a}\n{d},0700,{b}", days=[1, 2, 3]),
    ],
)
def test_without_dates_rows_are_counted(read, text):
    check(read(text), days=None)


def test_without_a_header_no_row_is_lost(read):
    frame = read(WIDE.partition("\n")[2])
    check(frame, {"column 2": PANEL["NA"], "column 3": PANEL["0700"]})
    check(read("1.5,2\n3,4\n"), {"column 1": [1.5, 3], "column 2": [2, 4]}, None)


@pytest.mark.parametrize("names", [["PX", "LOW", "BID"], ["Growth", "Value", "Mid"]])
def test_a_small_panel_is_not_taken_for_one_quote(read, names):
    text = table("Date," + ",".join(names), "{d},{a},{a},{a}")
    check(read(text), dict.fromkeys(names, PANEL["NA"]))


def test_years_across_the_top(read):
    years = ["1990", "1991", "1992", "1993", "1994"]
    text = f"Source,Survey\n\nCountry,Code,{','.join(years)}\nAruba,A,1,2,3,4,5\nChad,C,,2,3,4,7\n"
    check(read(text), {"A": [1, 2, 3, 4, 5], "C": [np.nan, 2, 3, 4, 7]}, years)


def test_alternating_ids_are_not_row_numbers(read):
    text = table("date,id,value", "{d},7,{a}\n{d},8,{b}")
    check(read(text), {"7": PANEL["NA"], "8": PANEL["0700"]})


def test_many_tickers_for_each_date(read):
    names = [f"S{i}" for i in range(300)]
    text = table("date,name,close", "\n".join(f"{{d}},{name},{{a}}" for name in names))
    check(read(text), dict.fromkeys(names, PANEL["NA"]))


def test_options_override_guesses(read):
    text = table("Date,Paid,Open,Close", "2020-01-01,{d},{a},7")
    check(read(text, date_column="paid", price_column="Open"), ONE)
    check(read(text, date_column="2", layout="wide"), {"Open": PANEL["NA"], "Close": [7] * 3})
    text = table("date,symbol,who,p,q", "{d},X,NA,1,{a}\n{d},X,0700,1,{b}")
    check(read(text, ticker_column="who", price_column="q"))
    check(
        read(table("7203,6758", "{a},{b}"), header_row=1).set_axis(list(PANEL), axis=1), days=None
    )


def test_repeated_names_and_empty_series_are_kept_and_named(read):
    frame = read(table("date,A,A,B", "{d},{a},{b},"))
    check(frame, {"A": PANEL["NA"], "A (2)": PANEL["0700"], "B": [np.nan] * 3})
    assert "numbered: A (2)" in notes(frame)
    assert "no prices: B" in notes(frame)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (WIDE + "2024-01-15,1,2\n", {}, "rows 3 and 5 give 'NA' different prices on 2024-01-15"),
        (SPELLINGS["long"] + "2024-01-12,NA,3\n", {}, "rows 2 and 8 give 'NA'"),
        (WIDE.replace("1240.25,", "1,240.25,9"), {}, "row 3 has more cells"),
        (WIDE.replace("1250", '"1250'), {}, "never closed"),
        (table("date,ticker,p,q", "{d},A,1,2"), {}, "--price-column to one of date, ticker, p, q"),
        (WIDE, {"price_column": "Close"}, "no column 'Close'"),
        (WIDE, {"layout": "long"}, "--ticker-column"),
        (WIDE, {"layout": "tall"}, "--layout"),
        (WIDE, {"separator": "ab"}, "--separator"),
        (WIDE, {"encoding": "nope"}, "--encoding"),
        ("", {}, "empty"),
        ("date,A\n", {}, "no rows"),
        ("<!DOCTYPE html><p>Too many requests", {}, "HTML"),
    ],
)
def test_bad_input_is_refused_in_one_line(read, text, options, message):
    with pytest.raises(ValueError, match=message) as caught:
        read(text, **options)
    assert "\n" not in str(caught.value)
