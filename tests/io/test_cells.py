import numpy as np
import pandas as pd
import pytest

from tests.io.panels import DAYS, PANEL, WIDE, check, notes, table


def dated(cells):
    return "date;A\n" + "".join(f"{cell};{i}.5\n" for i, cell in enumerate(cells))


def priced(cells, separator=";"):
    days = pd.date_range("2024-01-01", periods=len(cells))
    rows = (f'{day:%F}{separator}"{cell}"\n' for day, cell in zip(days, cells, strict=True))
    return f"date{separator}A\n" + "".join(rows)


@pytest.mark.parametrize(
    "pattern",
    [
        *["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y", "%y-%m-%d", "%Y/%m/%d", "%Y%m%d"],
        *["%d-%b-%y", "%b %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y年%m月%d日", "%m/%d/%Y 4:00 PM"],
        *["%F 00:00:00+09:00", "%FT23:30:00-0500", "%FT00:00:00.000Z", "%F 16:00:00 EST"],
    ],
)
def test_date_spellings(read, pattern):
    days = [pd.Timestamp(day).strftime(pattern) for day in DAYS]
    check(read(table("date;NA;0700", "{d};{a};{b}", days)))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1947Q4", "1948-Q1", "Q2 1948"], ["1947-10", "1948-01", "1948-04"]),
        (["1973-01", "1973M02", "Mär 1973", "04/1973"], [f"1973-0{m}" for m in "1234"]),
        (["197312", "197401"], ["1973-12", "1974-01"]),
        (["1999", "2000"], ["1999", "2000"]),
        (["45303", "45306"], DAYS[:2]),
        (["1705017600", "1705276800"], DAYS[:2]),
        (["1705017600000", "1705276800000"], DAYS[:2]),
        (["12/31/58", "01/30/59"], ["1958-12-31", "1959-01-30"]),
        (["01.02.2024", "02.02.2024"], ["2024-02-01", "2024-02-02"]),
        (["1/13/2024 12:30 AM", "1/13/2024 12:30 PM"], ["2024-01-13 00:30", "2024-01-13 12:30"]),
        (  # The hour that repeats when clocks go back.
            ["2023-11-05 01:00-04:00", "2023-11-05 01:00-05:00", "2023-11-05 02:00-05:00"],
            [f"2023-11-05 0{hour}:00" for hour in "567"],
        ),
        (  # Only that hour.
            ["2023-11-05 01:00-04:00", "2023-11-05 01:00-05:00"],
            ["2023-11-05 05:00", "2023-11-05 06:00"],
        ),
    ],
)
def test_periods_numbers_and_clocks(read, cells, expected):
    check(read(dated(cells)), {"A": np.arange(len(cells)) + 0.5}, expected)


def test_dates_in_several_columns(read):
    check(read("year,quarter,A\n1999,4,1\n2000,1,2\n"), {"A": [1, 2]}, ["1999-10", "2000-01"])
    check(read("Year,Month,A\n1999,12,1\n2000,1,2\n"), {"A": [1, 2]}, ["1999-12", "2000-01"])
    text = "<DATE>,<TIME>,A\n20240112,093000,1\n20240112,100000,2\n"
    check(read(text), {"A": [1, 2]}, ["2024-01-12 09:30", "2024-01-12 10:00"])


def test_day_order_is_settled_by_the_whole_column(read):
    early = pd.DatetimeIndex([f"{y}-{m}-02" for y in range(1960, 2020) for m in range(1, 13)])
    days = early.append(pd.DatetimeIndex(["2020-01-13"]))
    for pattern in ("%d/%m/%Y", "%m/%d/%Y"):
        assert list(read(dated(days.strftime(pattern))).index) == list(days)
        assert list(read(dated(early.strftime(pattern))).index) == list(early)


def test_ambiguous_dates_name_the_flags(read):
    text = dated(["01/02/2024", "01/03/2024"])
    with pytest.raises(ValueError, match="--dayfirst or --monthfirst"):
        read(text)
    assert read(text, dayfirst=True).index[0] == pd.Timestamp("2024-02-01")
    assert read(text, dayfirst=False).index[0] == pd.Timestamp("2024-01-02")
    assert read(dated(["13012024"]), date_format="%d%m%Y").index[0] == pd.Timestamp("2024-01-13")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (dated(["13/01/2024", "01/14/2024"]), "mix day first"),
        (WIDE.replace("01-15", "02-30"), "'2024-02-30' in row 3"),
        (WIDE.replace("2024-01-12", "2024-O1-12"), "'2024-O1-12' in row 2"),
        (dated(["13012024", "14012024"]), "--date-format"),
    ],
)
def test_unreadable_dates_are_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "$12", "-$3.5", "(4.25)", "1,23,456.5"], [1234.5, 12, -3.5, -4.25, 123456.5]),
        (["1.234,5", "1.234", "12,5 €", "1\u00a0234,5"], [1234.5, 1234, 12.5, 1234.5]),
        (["1'234.5", "\u22121.5", "1.5E+03", "USD 2", "\uff11.5"], [1234.5, -1.5, 1500, 2, 1.5]),
        (["1.5", "#N/A N/A", ".", "null", "n/a", "-", "#DIV/0!"], [1.5] + [np.nan] * 6),
        (["1.234"] * 400 + ["987,5"], [1234] * 400 + [987.5]),
    ],
)
def test_number_spellings(read, cells, expected):
    frame = read(priced(cells))
    np.testing.assert_array_equal(frame["A"], expected)
    assert "Unreadable" not in notes(frame)


def test_ambiguous_marks_name_the_flag(read):
    text = priced(["1,234", "1,250"])
    with pytest.raises(ValueError, match="--decimal"):
        read(text)
    assert list(read(text, decimal=",")["A"]) == [1.234, 1.25]
    assert list(read(text, decimal=".")["A"]) == [1234, 1250]
    assert list(read(priced(["1,234", "1,250"], ","))["A"]) == [1234, 1250]
    assert list(read(priced(["1.234", "1.250"], ","), decimal=",")["A"]) == [1234, 1250]


@pytest.mark.parametrize("cell", ["about 12", "inf", "12,5", "1_000", "True", "1.2.3"])
def test_an_unreadable_cell_is_a_gap_with_a_note(read, cell):
    frame = read(WIDE.replace("1240.25,", f'1240.25,"{cell}"'))
    check(frame, PANEL)
    assert f"0700 ({cell!r} in row 3)" in notes(frame)


def test_minus_signs_are_dropped_only_on_request(read):
    text = priced(["-49.75", "-50.25", "51.5"])
    assert list(read(text)["A"]) == [-49.75, -50.25, 51.5]
    assert "--absolute" in notes(read(text))
    assert list(read(text, absolute=True)["A"]) == [49.75, 50.25, 51.5]
