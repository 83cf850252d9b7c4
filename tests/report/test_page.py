import shutil

import numpy as np
import pytest

import jaxcoint
from jaxcoint._names import printable
from jaxcoint.io import read_table, write_table
from jaxcoint.report import write_report
from jaxcoint.report._refit import refit, scanned_rows
from jaxcoint.report._terminal import scan_text
from jaxcoint.simulation import simulated_market

OFFLINE = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)


@pytest.fixture(scope="module")
def browsed(hostile, tmp_path_factory):
    """The page open in Chromium, the table it shows, and what it requested and complained of."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    prices, table = hostile
    table = table.copy()
    table.loc[[1, 2, 3], "holdout_half_life"] = np.nan, np.inf, 1000
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(table, prices, path, top=2)
    requests, complaints = [], []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.goto(path.as_uri())
        yield page, table, [url for url in requests if url != path.as_uri()], complaints
        browser.close()


def test_the_page_stands_alone_and_its_figures_load(browsed):
    page, _, requests, complaints = browsed
    assert [url for url in requests if not url.startswith("data:")] == []
    assert complaints == []
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 3


def test_names_notes_and_warnings_stay_text(browsed):
    page, table, *_ = browsed
    shown = page.locator("#pairs bdi").all_text_contents()
    assert set(shown) == set(map(printable, [*table["y"], *table["x"]]))
    assert (page.title(), page.locator("script").count()) == ("Cointegration scan", 1)
    text = page.inner_text("body")
    assert "Read from <b>bold</b>.csv" in text
    assert "or more: [red]{{7*7}}:smile:" in text
    assert table.attrs["summary"] in text


@pytest.mark.parametrize(
    ("heading", "column"),
    [("z", "zscore"), ("later half-life", "holdout_half_life"), ("p", "pvalue")],
)
def test_a_heading_sorts_both_ways_with_gaps_last(browsed, heading, column):
    page, table, *_ = browsed
    for ascending in True, False:
        page.get_by_role("button").get_by_text(heading, exact=True).click()
        ranks = page.locator("#pairs tbody td:first-child").all_text_contents()
        expected = table.sort_values(column, ascending=ascending, kind="stable").index + 1
        assert list(map(int, ranks)) == list(expected)


def test_a_figure_shows_the_tables_spread_with_the_held_out_rows(hostile):
    prices, table = hostile
    row = table.iloc[0].to_dict()
    _, figure = refit(row, scanned_rows(prices[::-1], table.attrs), table)
    spread, used = figure.axes[1].lines[0].get_ydata(), prices["2020-02-01":].dropna()
    expected = np.log(used[row["y"]]) - row["beta"] * np.log(used[row["x"]]) - row["intercept"]
    np.testing.assert_allclose(spread, expected, atol=1e-6)
    fitted = spread[:-80]
    assert (spread[-1] - fitted.mean()) / fitted.std() == pytest.approx(row["zscore"], rel=0.02)


def test_a_saved_scan_of_a_simulated_market_is_labelled_and_bounded(tmp_path):
    prices = simulated_market(40, 100, 1)
    write_table(jaxcoint.scan(prices), tmp_path / "scan.json")
    write_report(read_table(tmp_path / "scan.json"), prices, tmp_path / "r.html", top=0)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "SIMULATED DATA" in page
    assert page.count("<tr") == 1 + 500


def test_a_bare_array_and_a_scan_with_nothing_tested_get_a_page(tmp_path):
    values = simulated_market(2, 100, 1).to_numpy()
    for prices, words in (values, "<section"), (values[:30], "No pair could be tested"):
        write_report(jaxcoint.scan(prices), prices, tmp_path / "r.html")
        assert words in (tmp_path / "r.html").read_text("utf-8")


def test_a_table_with_an_earlier_releases_hedge_ratios_gets_a_page(tmp_path):
    prices = simulated_market(4, 300, 1, half_life=2)
    table = jaxcoint.scan(prices)
    table["beta"] += 3 * table["beta_sd"]
    y, x = (np.log(prices[table[side]].to_numpy()) for side in "yx")
    table["spread_sd"] = (y - table["beta"].to_numpy() * x).std(0, ddof=1)
    write_report(table, prices, tmp_path / "r.html", top=1)
    assert "<section" in (tmp_path / "r.html").read_text("utf-8")


def test_a_rolling_page_counts_only_the_pairs_that_are_ever_discoveries(tmp_path):
    prices = simulated_market(6, 300, 1, half_life=1)
    table = jaxcoint.rolling_scan(prices, window=200, step=100, fdr=0.01)
    write_report(table, prices, tmp_path / "r.html")
    said = "The 1 pair that is a discovery in some window, and then the next 14 pairs by p-value."
    assert said in (tmp_path / "r.html").read_text("utf-8")


def test_a_break_is_shown_with_its_date_its_formula_and_its_own_spread(tmp_path):
    prices = simulated_market(2, 300, 1, half_life=1)
    prices.iloc[120:, 0] *= 1.2
    table = jaxcoint.scan(prices, method="gregory-hansen", holdout=40)
    row = table.iloc[0].to_dict()
    date = f"{row['break_at']:%Y-%m-%d}"
    assert abs(prices.index.get_loc(row["break_at"]) - 120) <= 5
    assert f" {date} " in scan_text(table, 1)
    write_report(table, prices, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert f"<td>{date}</td>" in page and f"before {date}, then" in page
    spread = refit(row, scanned_rows(prices, table.attrs), table)[1].axes[1].lines[0].get_ydata()
    # The shift is 0.18, and none of it is left before the break, after it or in the holdout.
    assert max(abs(part.mean()) for part in (spread[:110], spread[130:260], spread[260:])) < 0.02


def test_other_prices_or_a_table_without_attrs_are_refused(hostile, tmp_path):
    prices, table = hostile
    path = tmp_path / "r.html"
    for other in prices[:-1], prices.iloc[:, 1:], prices ** [2, 1, 1, 1, 1]:
        with pytest.raises(ValueError, match="pass the prices that were scanned"):
            write_report(table, other, path)
    bare = table.copy()
    bare.attrs = {}
    with pytest.raises(ValueError, match="attrs"):
        write_report(bare, prices, path)
    assert not list(tmp_path.iterdir())
