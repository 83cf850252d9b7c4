"""Bars that are told by their values, and series that must not be taken for one."""

import numpy as np
import pandas as pd
import pytest

from jaxcoint.io import read_prices
from jaxcoint.io._internal import Notes, as_panel
from tests.io.panels import FAULTS, check, notes

DAYS = pd.bdate_range("2022-01-03", periods=200)
NAMES = ["Päivä", "alfa", "βήτα", "гамма", "दो", "ε", "zeta", "η", "θ", "λ2", "κ"]


def quotes(seed, overnight=0.5):
    """Each day is twenty trades along a random walk, after a move overnight."""
    rng = np.random.default_rng(seed)
    steps = rng.standard_normal((len(DAYS) + 1, 20)) / np.sqrt(20)
    steps[:, 0] = overnight * rng.standard_normal(len(steps))
    trades = 80 * np.exp(0.015 * steps.cumsum().reshape(steps.shape))
    fields = dict(open=trades[:, 0], high=trades.max(1), low=trades.min(1), close=trades[:, -1])
    frame = pd.DataFrame(fields).assign(vwap=trades.mean(1), previous=lambda f: f.close.shift())
    frame["volume"] = rng.integers(1_000, 90_000, len(frame))
    frame["change"] = 100 * frame.close.pct_change()
    frame["adjusted"] = frame.close * 0.98 ** (np.arange(len(frame))[::-1] // 60)
    return frame.iloc[1:].set_axis(DAYS).round(2)


def disguised(frame, fields):
    chosen = frame[fields.split() if isinstance(fields, str) else fields]
    return chosen.set_axis(NAMES[1 : 1 + chosen.shape[1]], axis=1).rename_axis(NAMES[0])


@pytest.mark.parametrize("folder", ["exchange_bars", "vietnamese_bars"])
def test_files_that_were_read_as_many_series(folder):
    frame = read_prices(FAULTS / folder)
    assert frame.shape == (80, 2) and frame.iloc[0].to_dict() == {"AAA": 107.99, "BBB": 80}
    assert read_prices(FAULTS / folder / "AAA.csv").equals(frame[["AAA"]])
    assert read_prices(FAULTS / folder / "AAA.csv", layout="wide").shape[1] >= 5


@pytest.mark.parametrize("seed", range(12))
def test_the_close_is_found_in_any_order_among_any_fields(read, seed):
    rng, frame = np.random.default_rng(seed), quotes(seed, overnight=seed % 3 / 4)
    extras = [name for name in frame.columns[4:] if rng.random() < 0.5]
    table = disguised(frame, list(rng.permutation([*frame.columns[:4], *extras])))
    rows = [table, table[::-1], table.sample(frac=1, random_state=rng)][seed // 4]
    found = read(rows.to_csv(**({"sep": ";", "decimal": ","} if seed % 2 else {})))
    check(found, {"prices": frame["adjusted" if "adjusted" in extras else "close"]}, DAYS)
    assert "values of a bar" in notes(found) and "--price-column" in notes(found)


@pytest.mark.parametrize(
    "fields", ["high low close", "low close vwap high", "close previous high low"]
)
def test_a_bar_needs_no_open(read, fields):
    frame = quotes(1)
    check(read(disguised(frame, fields).to_csv()), {"prices": frame.close}, DAYS)


def test_turnover_called_value_is_not_the_price(read):
    frame = quotes(2)
    table = disguised(frame, "close open high low").assign(Volume=frame.volume)
    text = table.assign(Value=frame.volume * frame.close).to_csv()
    check(read(text), {"prices": frame.close}, DAYS)


def test_early_years_with_only_a_close_and_days_with_no_trade(read):
    frame = quotes(3)
    frame.loc[DAYS[:70], ["open", "high", "low"]] = np.nan
    frame.loc[DAYS[100::7], ["open", "high", "low"]] = 0
    check(read(disguised(frame, "close open high low").to_csv()), {"prices": frame.close}, DAYS)


def test_a_settlement_outside_the_range_is_still_the_close(read):
    frame = quotes(4, overnight=0.1)
    frame.loc[DAYS[::5], "high"] = np.maximum(frame.open, frame.close - 0.01)
    check(read(disguised(frame, "close open high low").to_csv()), {"prices": frame.close}, DAYS)


@pytest.mark.parametrize("label", ["ticker", "Mã"])
def test_bars_in_a_long_table(read, label):
    frames = {"AAA": quotes(5), "BBB": quotes(6)}
    parts = [disguised(f, "close high low open").assign(**{label: n}) for n, f in frames.items()]
    for table in (pd.concat(parts), pd.concat(parts).sort_index()):
        check(read(table.to_csv()), {name: f.close for name, f in frames.items()}, DAYS)


def test_two_bars_side_by_side_are_two_series(read):
    both = pd.concat([quotes(7), quotes(8).add_suffix("2")], axis=1)
    table = disguised(both, "open high low close open2 high2 low2 close2")
    check(read(table.to_csv()), {NAMES[4]: both.close, NAMES[8]: both.close2}, DAYS)


def test_a_close_that_cannot_be_told(read):
    rng, frame = np.random.default_rng(0), quotes(9)
    for name in ("open", "close"):
        frame[name] = rng.uniform(frame.low, frame.high).round(2)
    text = disguised(frame, "close open high low").to_csv()
    with pytest.raises(ValueError, match=r"close cannot be told.*--price-column"):
        read(text)
    check(read(text, price_column="alfa"), {"prices": frame.close}, DAYS)
    usual = read(disguised(frame, "open high low close").to_csv())
    check(usual, {"prices": frame.close}, DAYS)
    assert "only be told by the usual order" in notes(usual)


def test_a_range_that_is_never_reached_still_widens_with_the_move(read):
    rng, frame = np.random.default_rng(0), quotes(11)
    frame["open"] = (frame.close + 0.5 * rng.standard_normal(len(DAYS))).round(2)
    ends = frame[["open", "close"]]
    frame["high"], frame["low"] = ends.max(axis=1) + 0.5, ends.min(axis=1) - 0.5
    for fields in (
        "open high low close",
        "close change open high low",
        "low close open high previous",
    ):
        check(read(disguised(frame, fields).to_csv()), {"prices": frame.close}, DAYS)


def test_a_bar_in_python_is_one_series_with_a_warning():
    frame, said = quotes(10), Notes()
    panel = as_panel(disguised(frame, "close open high low volume"), said)
    np.testing.assert_array_equal(panel, frame[["close"]])
    assert "values of a bar" in said.warnings()[0]


@pytest.mark.parametrize("memory", [0, 0.5, 0.95, 1])
@pytest.mark.parametrize("drift", [0, 1])
def test_correlated_series_are_never_a_bar(read, memory, drift):
    rng = np.random.default_rng(0)
    for gap in (0, 1, 2, 3, 5, 20):
        own = rng.standard_normal((len(DAYS), 4)) * np.sqrt(1.002 - memory**2)
        for t in range(1, len(DAYS)):
            own[t] += memory * own[t - 1]
        market = 100 + (rng.standard_normal((len(DAYS), 1)) + drift).cumsum(0)
        table = pd.DataFrame(
            market + 0.4 * (own + gap * np.array([0, 1, -1, 0.2])), DAYS, NAMES[1:5]
        )
        assert read(table.round(2).to_csv()).shape == as_panel(table, Notes()).shape == (200, 4)
        if memory > 0.9:  # With no header, the usual order is believed unless the gaps last.
            assert read(table.to_csv(header=False)).shape == (200, 4)
