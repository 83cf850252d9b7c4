"""Finding time where it is not plainly a date, and the day that a daily bar belongs to."""

import numpy as np
import pandas as pd
import pytest

from jaxcoint.io import read_prices
from tests.io.panels import FAULTS, check, notes

DAYS = pd.bdate_range("2024-01-08", periods=90)  # Across the changes of the clocks.
PRICES = np.round(40 + np.sin(np.arange(90)), 2)


def unix(stamps):
    return stamps.as_unit("s").asi8


def csv(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def test_a_column_called_unix_aligns_files():
    frame = read_prices(FAULTS / "unix_column")
    assert frame.shape == (120, 2) and len(frame.dropna()) == 80
    assert frame.BBB.first_valid_index() == pd.Timestamp("2024-02-05")


@pytest.mark.parametrize("name", ["epoch", "ts", "Unix Timestamp", "open_ms", "k", ""])
@pytest.mark.parametrize("per_second", [1, 10**3, 10**9])
def test_unix_times_are_found_under_any_name(read, name, per_second):
    text = csv(f"A,{name}", PRICES[::-1], unix(DAYS)[::-1] * per_second)
    check(read(text), {"A": PRICES}, DAYS)


def test_the_unit_of_unix_times_may_change(read):
    stamps = unix(DAYS) * np.where(np.arange(90) < 40, 10**3, 10**6)
    check(read(csv("open_time,A", stamps, PRICES)), {"A": PRICES}, DAYS)


def test_a_population_is_not_a_unix_time(read):
    people = 1_300_000_000 + np.cumsum(np.random.default_rng(0).integers(1e5, 1e6, 90))
    check(read(csv("people,A", people, PRICES)), {"people": people, "A": PRICES}, None)


def test_year_dot_month():
    frame = read_prices(FAULTS / "year_dot_month.csv")
    assert list(frame.index) == list(pd.date_range("2020-01", "2021-02", freq="MS"))
    assert frame.P["2020-10-01"] == 41.68


@pytest.mark.parametrize("name", ["Date", "month", ""])
@pytest.mark.parametrize(
    ("spell", "frequency"),
    [
        (lambda d: f"{d:%Y.%m}", "MS"),
        (lambda d: f"{d.year}.{d.month}", "MS"),
        (lambda d: f"{d:%m.%Y}", "MS"),
        (lambda d: f"{d:%Y%m}", "MS"),
        (lambda d: f"{d.year + (d.month - 1) / 12:.3f}", "MS"),
        (lambda d: f"{d.year + (d.month - 0.5) / 12:.2f}", "MS"),
        (lambda d: f"{d.year}.{d.quarter}", "QS"),
        (lambda d: f"{d.year + (d.quarter - 1) / 4}", "QS"),
        (lambda d: f"{d:%G-W%V}", "W-MON"),
    ],
)
def test_periods_written_as_numbers(read, name, spell, frequency):
    days = pd.date_range("2019-07-01", periods=90, freq=frequency)
    check(read(csv(f"{name},A", map(spell, days[::-1]), PRICES[::-1])), {"A": PRICES}, days)


@pytest.mark.parametrize(
    ("name", "cell", "options"),
    [
        ("when", lambda i: f"{DAYS[i]:day %j of %Y}", {"date_format": "day %j of %Y"}),
        ("jd", lambda i: 60_000 + i, {}),
        ("elapsed", lambda i: 7.5 * i, {}),
        ("seq", lambda i: 17 + i * i, {}),
    ],
)
def test_files_with_unread_time_are_not_joined_by_position(save, name, cell, options):
    files = [
        save(csv(f"{name},{series}", map(cell, range(i, i + 80)), PRICES[i : i + 80]), series)
        for series, i in (("A", 0), ("B", 10))
    ]
    with pytest.raises(ValueError, match=f"'{name}' looks like time.*--date-column"):
        read_prices(files)
    shared = read_prices(files, date_column=name, **options).dropna()
    assert len(shared) == 70 and shared.A.equals(shared.B)


def test_files_with_no_sign_of_time_are_joined_by_position(save):
    first, second = save(csv("A", PRICES), "a.csv"), save(csv("B", PRICES + 1), "b.csv")
    check(read_prices([first, second]), {"A": PRICES, "B": PRICES + 1}, None)
    with pytest.raises(ValueError, match="has a time column and another file has none"):
        read_prices([first, save(csv("t,B", range(5, 95), PRICES), "b.csv")])


def test_bars_stamped_at_the_open():
    frame = read_prices(FAULTS / "session_open")
    assert list(frame.dropna().index) == list(frame.index) == list(DAYS[:10])
    assert frame.iloc[0].tolist() == [40.52, 25.17]


SESSIONS = [
    ("America/New_York", -7),  # Currencies open at 17:00 on the day before.
    ("America/Chicago", -7),
    ("America/New_York", 9.5),
    ("America/New_York", 16),
    ("America/New_York", 20),
    ("America/Los_Angeles", 13),
    ("Europe/London", 0),
    ("Europe/Berlin", 0),
    ("Asia/Kolkata", 0),
    ("Asia/Tokyo", 0),
    ("Australia/Sydney", 10),
    ("Pacific/Auckland", 0),
]


@pytest.mark.parametrize(("zone", "hour"), SESSIONS)
def test_daily_bars_land_on_their_trading_day(read, zone, hour):
    local = (DAYS + pd.Timedelta(hours=hour)).tz_localize(zone)
    for stamps in (unix(local), local, local.tz_convert("UTC"), local.tz_convert(None)):
        check(read(csv("time,A", stamps, PRICES)), {"A": PRICES}, DAYS)


def test_each_ticker_of_a_long_table_has_its_own_session(read):
    text = "time,ticker,close"
    for i, (zone, hour) in enumerate(SESSIONS):
        local = (DAYS + pd.Timedelta(hours=hour)).tz_localize(zone)
        text += csv("", unix(local), [f"S{i}"] * 90, PRICES)
    check(read(text), {f"S{i}": PRICES for i in range(len(SESSIONS))}, DAYS)


def test_other_weeks_are_left_where_they_are(read):
    sundays, every = DAYS - pd.Timedelta(days=1), pd.date_range("2024-01-01", periods=90)
    riyadh = (sundays + pd.Timedelta(hours=15)).tz_localize("Asia/Riyadh")
    for stamps, days in [
        (sundays, sundays),
        (riyadh, sundays),
        (unix(sundays + pd.Timedelta(hours=7)), sundays),
        (every + pd.Timedelta("23:59:59"), every),
    ]:
        frame = read(csv("time,A", stamps, PRICES))
        check(frame, {"A": PRICES}, days)
        assert "moved" not in notes(frame)


def test_a_date_format_restores_a_lost_zero_and_leaves_other_files_alone(save):
    odd = save(csv("stamp,A", DAYS.strftime("%d%m%Y").astype(int), PRICES), "a.csv")
    plain = save(csv("date,B", DAYS, PRICES), "b.csv")
    frame = read_prices([odd, plain], date_column="stamp", date_format="%d%m%Y")
    check(frame, {"A": PRICES, "B": PRICES}, DAYS)
    with pytest.raises(ValueError, match="does not fit --date-format"):
        read_prices(plain, date_format="%d%m%Y")


def test_days_with_no_year_are_not_months(read):
    with pytest.raises(ValueError, match="'Jan 08' have no year"):
        read(csv("date,A", DAYS.strftime("%b %d"), PRICES))
    months = pd.date_range("2008-01", periods=90, freq="MS")
    check(read(csv("date,A", months.strftime("%b %y"), PRICES)), {"A": PRICES}, months)


def test_hours_in_a_column_of_their_own(read):
    text = csv("Date,Hour,A", ["2024-01-08"] * 24, range(1, 25), PRICES[:24])
    check(read(text), {"A": PRICES[:24]}, pd.date_range("2024-01-08 01:00", periods=24, freq="h"))
