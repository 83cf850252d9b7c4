import re

import jaxcoint
from jaxcoint.report._terminal import scan_text
from jaxcoint.report._wording import against_the_truth
from jaxcoint.simulation import simulated_market


def test_names_stay_text_and_odd_ones_are_marked(hostile):
    prices, table = hostile
    text = scan_text(table, 20)
    assert all(name in text for name in prices.columns[:4])
    assert "_esc\\x1b[2J" in text
    assert "\x1b" not in text
    assert f"{prices.columns[2]} !" in text
    assert f"{prices.columns[0]} !" not in text


def test_a_row_shows_the_tables_figures(hostile):
    _, table = hostile
    best = table.iloc[0]
    fitted, later = (line.split() for line in scan_text(table, 1).splitlines() if best.y in line)
    assert fitted[0] == "*"
    shown = f"{best.half_life:.1f} {best.y_share:.2f} {best.zscore:+.2f} {best.n_obs}"
    assert fitted[-4:] == shown.split()
    assert later[-3:] == [f"{best.holdout_shift:+.2f}", f"{best.holdout_sd_ratio:.2f}", "80"]


def test_long_names_fold_to_fit_a_terminal_and_figures_stay_whole(hostile, monkeypatch):
    from rich.console import Console
    from rich.text import Text

    monkeypatch.setattr(Console, "is_terminal", True)
    monkeypatch.setenv("COLUMNS", "80")
    text = Text.from_ansi(scan_text(hostile[1], 20))
    assert max(line.cell_len for line in text.split()[:-1]) <= 80
    assert "…" not in text.plain


def test_columns_that_do_not_fit_go_into_a_second_grid(monkeypatch):
    from rich.console import Console
    from rich.text import Text

    table = jaxcoint.scan_baskets(simulated_market(4, 300, 1, size=4, half_life=1), size=4)
    whole = next(line for line in scan_text(table, 1).splitlines() if line.startswith("*  "))
    monkeypatch.setattr(Console, "is_terminal", True)
    monkeypatch.setenv("COLUMNS", "80")
    lines = Text.from_ansi(scan_text(table, 1)).plain.splitlines()
    first, second = (line for line in lines if line.startswith("*  "))
    assert len(first) <= 80 and first.split() + second.split()[5:] == whole.split()


def test_a_count_of_one_is_singular():
    prices = simulated_market(2, 300, 1, half_life=1)
    text = scan_text(jaxcoint.scan(prices, audit=1), 5, prices.attrs["planted"])
    text += scan_text(jaxcoint.rolling_scan(prices, window=150, step=150), 5)
    text += scan_text(jaxcoint.rolling_scan(prices, window=300, step=300), 5)
    assert "of the 1 pair planted" in text and "1 test," in text and "of 1 pair in all" in text
    assert not re.search(r"\b1 (pairs|tests|windows|discoveries|flipped copies)", text)


def test_finding_nothing_is_said_plainly():
    prices = simulated_market(3, 100, 0)
    assert "No pair is a discovery" in scan_text(jaxcoint.scan(prices, fdr=1e-9), 5)
    assert "No pair could be tested: too few" in scan_text(jaxcoint.scan(prices[:30]), 5)


def test_planted_pairs_are_compared_with_the_discoveries(hostile):
    table = hostile[1][:3].assign(y=["A", "C", "E"], x=["B", "D", "F"])
    table["cointegrated"] = [True, True, False]
    said = against_the_truth(table, [("B", "A"), ("E", "F")])
    assert said.startswith("Found 1 of the 2 pairs")
    assert said.endswith("A/B. Missed: E/F. Found but not planted: C/D.")
