"""Monthly, quarterly and yearly data, as statistical offices and central banks publish them."""

import numpy as np
import pandas as pd
import pytest

from jaxcoint.io import read_prices
from jaxcoint.io._internal import Notes, align, as_panel
from tests.io.panels import DAYS, FAULTS, PANEL, check, notes, table

A, B = (100 + np.random.default_rng(0).standard_normal((2, 240)).cumsum(1)).round(2)
MONTHS = pd.date_range("2000-01", periods=240, freq="MS")
QUARTERS = pd.date_range("1960-01", periods=240, freq="QS")
ENGLISH = list(MONTHS[:12].strftime("%b"))


def series(values, frequency, name):
    return pd.Series(
        values, pd.date_range("1990-01-01", periods=len(values), freq=frequency), name=name
    )


@pytest.mark.parametrize("folder", ["month_ends", "month_start_end"])
def test_folders_that_lost_their_months(folder):
    frame = read_prices(FAULTS / folder)
    assert list(frame.index) == list(pd.date_range("2010-01", periods=120, freq="ME"))
    assert frame.count().tolist() == [120, 120] and frame.iloc[1].tolist() == [106.65, 77.56]
    assert "matched by month" in notes(frame)


@pytest.mark.parametrize(
    ("first", "last", "period"),
    [
        ("MS", "ME", "month"),
        ("BMS", "BME", "month"),
        ("BME", "ME", "month"),
        ("QS", "QE", "quarter"),
        ("BQE", "QE", "quarter"),
        ("YS", "BYE", "year"),
        ("W-MON", "W-FRI", "week"),
    ],
)
def test_every_way_in_matches_by_period(save, first, last, period):
    a, b = series(A[:60], first, "A"), series(B[:60], last, "B")
    files = [save(one.to_csv(), f"{one.name}.csv") for one in (a, b)]
    check(frame := read_prices(files), {"A": a, "B": b}, b.index)
    assert f"matched by {period}:" in notes(frame)
    joined = pd.concat([a, b], axis=1, sort=True)
    for given in (joined, {"A": a, "B": b}, joined.reset_index(), joined[::-1]):
        check(as_panel(given, said := Notes()), {"A": a, "B": b}, b.index)
        assert f"matched by {period}:" in said.warnings()[0]
    for pair in ((a, b), (a[::-1], b.to_frame()), (joined.A, joined.B), (a.tz_localize("UTC"), b)):
        y, x = align(*pair, said := Notes())
        np.testing.assert_array_equal([y.values, x.values.ravel()], [a, b])
        assert list(y.labels) == list(b.index) and f"matched by {period}:" in said.warnings()[0]


@pytest.mark.parametrize("period", "MQY")
def test_files_with_one_header_and_no_date_in_common_are_two_series(save, period):
    a, b = series(A[:30], period + "S", "Rate"), series(B[:30], period + "E", "Rate")
    frame = read_prices([save(a.to_csv(), "A.csv"), save(b.to_csv(), "B.csv")])
    check(frame, {"A": a, "B": b}, b.index)


def test_periods_are_matched_with_dates():
    y, x = align(series(A, "ME", "A").to_period(), series(B, "BME", "B")[12:], Notes())
    np.testing.assert_array_equal([y.values, x.values], [A[12:], B[12:]])


def test_only_series_with_one_price_a_period_move():
    daily, start, end = series(A, "D", "D"), series(A[:7], "MS", "S"), series(B[:7], "ME", "E")
    panel = as_panel({"D": daily, "S": start, "E": end}, Notes())
    assert panel.D.dropna().equals(daily) and panel.S.dropna().index.equals(end.index)
    panel = as_panel({"D": daily, "S": start}, said := Notes())
    assert panel.S.dropna().equals(start) and not said.lines()


def test_a_quarter_goes_with_the_month_in_which_it_is_dated():
    panel = as_panel({"M": series(A, "MS", "M"), "Q": series(B[:80], "QE", "Q")}, Notes())
    np.testing.assert_array_equal(panel.dropna(), np.c_[A[2::3], B[:80]])


def test_a_month_under_way_gives_its_latest_price():
    a = series(A[:24], "MS", "A")
    a[pd.Timestamp("1991-12-13")] = 7.0
    panel = as_panel({"A": a, "B": series(B[:24], "ME", "B")}, Notes())
    np.testing.assert_array_equal(panel.A, [*A[:23], 7])


def test_a_grid_that_was_twelve_series():
    frame = read_prices(FAULTS / "year_by_month_grid.csv")
    assert list(frame.index) == list(pd.date_range("1964-01", "2023-12", freq="MS"))
    assert frame.iloc[[0, 11, 12, -1], 0].tolist() == [146.8, 143.2, 139.0, 2136.0]
    assert read_prices(FAULTS / "year_by_month_grid.csv", layout="wide").shape == (60, 12)


def grid(names, values=A, corner="Year"):
    dates = MONTHS if len(names) == 12 else QUARTERS
    years = pd.Index(dates.year.unique(), name=corner)
    return pd.DataFrame(values.reshape(-1, len(names)), years, names), dates


@pytest.mark.parametrize(
    ("names", "corner"),
    [
        (ENGLISH, "Year"),
        (
            [
                "Januar",
                "Februar",
                "März",
                "April",
                "Mai",
                "Juni",
                "Juli",
                "August",
                "Sep",
                "Okt",
                "Nov",
                "Dez",
            ],
            "Jahr",
        ),
        ([f"M{m:02}" for m in range(1, 13)], None),
        ([f"{m}月" for m in range(1, 13)], "年"),
        (list(range(1, 13)), None),
        ([f"{letter}kuu" for letter in "thmuokaesljv"], "Vuosi"),
        (["Q1", "Q2", "Q3", "Q4"], "Year"),
        (["I", "II", "III", "IV"], "Año"),
        (["1st Qtr", "2nd Qtr", "3rd Qtr", "4th Qtr"], None),
        (["Jan-Mar", "Apr-Jun", "Jul-Sep", "Oct-Dec"], "Year"),
    ],
)
def test_grids_of_months_and_quarters(read, names, corner):
    frame, dates = grid(names, corner=corner)
    annual = frame.assign(Annual=frame.mean(axis=1))
    for text in (frame.to_csv(), "Index, 2015 = 100\n\n" + annual[::-1].to_csv(), frame.T.to_csv()):
        check(found := read(text), {"prices": A}, dates)
        assert "grid of years" in notes(found)


def test_a_grid_of_several_series_that_ends_within_a_year(read):
    a = np.r_[A[:-5], [np.nan] * 5]
    both = pd.concat({"A": grid(ENGLISH, a)[0], "B": grid(ENGLISH, B)[0]}, names=["Area"])
    check(read(both.to_csv()), {"A": a, "B": B}, MONTHS)
    check(read(grid(ENGLISH, a)[0].to_csv()), {"prices": A[:-5]}, MONTHS[:-5])
    np.testing.assert_array_equal(as_panel(grid(ENGLISH)[0], Notes()), A[:, None])


def test_months_in_another_order(read):
    frame = grid(ENGLISH)[0]
    for columns in (sorted(ENGLISH), ENGLISH[::-1]):
        text = frame.reset_index()[[*columns, "Year"]].to_csv(index=False)
        check(read(text), {"prices": A}, MONTHS)
    for lacking in (frame.iloc[:, 1:], frame.assign(Jan=np.nan)):
        check(read(lacking.to_csv()), {"prices": A[MONTHS.month > 1]}, MONTHS[MONTHS.month > 1])
    with pytest.raises(ValueError, match="runs from 'Jul' into another year"):
        read(frame[ENGLISH[6:] + ENGLISH[:6]].to_csv())


@pytest.mark.parametrize("count", [4, 12])
def test_yearly_series_are_no_grid(read, count):
    rng = np.random.default_rng(count)
    for spread in (0.01, 0.3, 3):
        values = A[:30, None] + spread * rng.standard_normal((30, count))
        frame = pd.DataFrame(values, pd.Index(range(1990, 2020), name="Year")).add_prefix("Area ")
        assert read(frame.to_csv()).shape == (30, count)


def test_monthly_rows_of_series_named_like_quarters_are_no_grid(read):
    series = dict.fromkeys(["Q1", "Q2", "Q3", "Q4"], A)
    text = pd.DataFrame({"Year": MONTHS.year, "Month": MONTHS.month} | series).to_csv(index=False)
    check(read(text), series, MONTHS)


def test_a_second_grid_is_read_by_its_row(read):
    text = grid(ENGLISH)[0].to_csv() + "\nAdjusted\n" + grid(ENGLISH, B)[0].to_csv()
    check(first := read(text), {"prices": A}, MONTHS)
    assert "--header-row 24 reads it" in notes(first)
    check(read(text, header_row=24), {"prices": B}, MONTHS)


def test_futures_named_after_their_months_are_no_grid(read):
    days = pd.bdate_range("2020-01-01", periods=20, name="date")
    frame = pd.DataFrame(A.reshape(20, 12), days, ENGLISH)
    frame.insert(0, "Year", 2021)
    assert len(read(frame.to_csv())) == 20


def test_year_and_month_with_no_names():
    frame = read_prices(FAULTS / "year_month_unnamed.csv")
    assert list(frame.index) == list(pd.date_range("2010-01", periods=120, freq="MS"))
    assert frame.iloc[1].to_dict() == {"AAA": 106.65, "BBB": 77.56}
    assert "taken for the year" in notes(frame)


@pytest.mark.parametrize(
    ("header", "row", "dates"),
    [
        (",,A,B\n", "{t.year},{t.month}", MONTHS),
        ("Monat,Jahr,A,B\n", "{t:%b},{t.year}", MONTHS),
        ("Year,Period,A,B\n", "{t.year},M{t:%m}", MONTHS),
        (",,A,B\n", "{first},{t:%B}", MONTHS),
        ("Año,Trim,A,B\n", "{t.year},{t.quarter}", QUARTERS),
        (",,A,B\n", "{t.year},Q{t.quarter}", QUARTERS),
        ("year,quarter,A,B\n", "{t.year}.0,{t.quarter}.0", QUARTERS),
        ("Jahr,Monat,Tag,A,B\n", "{t.year},{t.month},{t.day}", pd.bdate_range("2020", periods=240)),
    ],
)
def test_dates_in_parts(read, header, row, dates):
    stamps = [row.format(t=t, first=t.year if t.month == 1 else "") for t in dates]
    lines = [f"{stamp},{a},{b}\n" for stamp, a, b in zip(stamps, A, B, strict=True)]
    for rows in (lines, lines if "first" in row else lines[::-1]):
        check(read(header + "".join(rows)), {"A": A, "B": B}, dates)


def test_sdmx_files():
    frame = read_prices(FAULTS / "sdmx_one_each")
    assert frame.shape == (80, 2) and frame.iloc[0].to_dict() == {"AAA": 107.99, "BBB": 80}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "FLOW,FREQ,ITEM,UNIT,AREA,TIME_PERIOD,OBS_VALUE,UNIT_MULT,DECIMALS",
            "X,M,P,I,{n},{t:%Y-%m},{v},0,2",
        ),
        ("LAST UPDATE,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG", "19/01/24 23:00:00,{n},{t:%Y-M%m},{v},"),
        ("REF_DATE,GEO,UOM_ID,SCALAR_ID,VALUE,STATUS,DECIMALS", "{t:%Y-%m},{n},17,0,{v},,1"),
    ],
)
def test_attributes_are_not_series(read, header, row):
    a, b = (
        "".join(row.format(n=n, t=t, v=v) + "\n" for t, v in zip(MONTHS, values, strict=True))
        for n, values in (("DE", A), ("FR", B))
    )
    check(read(f"{header}\n{a}"), {"prices": A}, MONTHS)
    check(read(f"{header}\n{a}{b}"), {"DE": A, "FR": B}, MONTHS)


@pytest.mark.parametrize(
    "spelling",
    [
        "R6.1.{}",
        "R06/01/{}",
        "令和6年1月{}日",
        "113/01/{}",
        "民國113年1月{}日",
        "{}/01/2567",
        "2567-01-{}",
    ],
)
def test_years_of_an_era(read, spelling):
    frame = read(table("date,NA,0700", "{d},{a},{b}", [spelling.format(d[-2:]) for d in DAYS]))
    check(frame, PANEL)
    assert "era were converted" in notes(frame)


def test_japanese_eras_follow_each_other(read):
    days = ["S64.1.6", "平成元年1月9日", "H31.4.26", "R1.5.7"]
    text = "基準日,1年\n" + "".join(f"{day},{i}.5\n" for i, day in enumerate(days))
    expected = ["1989-01-06", "1989-01-09", "2019-04-26", "2019-05-07"]
    check(read(text.encode("cp932")), {"1年": [0.5, 1.5, 2.5, 3.5]}, expected)
    assert read_prices(FAULTS / "japanese_era.csv").loc["2023-01-02"].tolist() == [1.08, 0.8]


@pytest.mark.parametrize("clock", ["16:00", "9:30:05", "4:00 PM", "15:59 ET"])
def test_a_row_dated_only_by_its_time_is_skipped(read, clock):
    frame = read(table(f"date,NA,0700\n{clock},1,2", "{d},{a},{b}"))
    check(frame)
    assert f"row 2 '{clock}'" in notes(frame)
    assert len(read_prices(FAULTS / "time_only_first_row.csv")) == 80
