import json
from pathlib import Path

import numpy as np
import pytest

import jaxcoint


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_json_holds_the_figures_of_coint_on_logs(run, prices):
    code, out, _ = run("test", "prices.csv", "BBB", "AAA", "--json", "--start", "2020-03")
    logs = np.log(prices["2020-03":])
    found, expected = strict(out), jaxcoint.coint(logs["BBB"], logs["AAA"])
    assert code == 0
    assert (found["format"], found["version"], found["transform"]) == ("jaxcoint-test", 1, "log")
    assert (found["y"], found["x"], found["cointegrated"]) == ("BBB", ["AAA"], True)
    assert found["rows"]["first"] == "2020-03-02"
    for name in "pvalue", "beta", "intercept", "half_life", "zscore", "n_obs", "order_probs":
        np.testing.assert_allclose(found[name], getattr(expected, name), 1e-6)
    interval = np.transpose(expected.credible_interval())
    np.testing.assert_allclose(found["intervals"]["beta"], interval, 1e-6)
    assert found["formula"].startswith(f"ln BBB - {expected.beta[0]:.6g} * ln AAA")


def test_a_pair_with_gaps_matches_its_row_in_a_scan(run, prices):
    prices.iloc[50:60, 0] = prices.iloc[:30, 1] = np.nan
    prices.to_csv("gaps.csv")
    row = jaxcoint.scan(prices, transform="none", pairs=[("AAA", "BBB")]).iloc[0]
    found = strict(run("test", "gaps.csv", "AAA", "BBB", "--transform", "none", "--json").out)
    assert found["n_obs"] == 360
    np.testing.assert_allclose([found["pvalue"], *found["beta"]], [row.pvalue, row.beta], 1e-5)


def test_the_text_states_the_transform_and_the_picture_is_saved(run, prices):
    code, out, _ = run("test", "prices.csv", "aaa", "bbb", "--plot", "pair.PNG")
    assert code == 0
    assert out.startswith("ln AAA on ln BBB: cointegrated")
    assert "log prices over 400 rows" in out
    assert Path("pair.PNG").read_bytes().startswith(b"\x89PNG")


def test_oddities_are_named_once_and_only_for_the_series_tested(run, prices):
    prices.iloc[200:, [2, 4]] /= 4
    prices.to_csv("split.csv")
    _, out, err = run("test", "split.csv", "CCC", "DDD", "--json")
    (warning,) = [text for text in strict(out)["warnings"] if "split" in text]
    assert warning.endswith(": CCC (2020-10-07)")
    assert err.count(f"warning: {warning}\n") == 1


@pytest.mark.parametrize(
    ("args", "y", "x"),
    [
        ("first.csv second.csv", "AAA", ["BBB"]),
        ("first.csv second.csv BBB AAA", "BBB", ["AAA"]),
        ("first.csv more AAA EUR/USD", "AAA", ["EUR/USD"]),
        ("more f*.csv EUR/USD AAA", "EUR/USD", ["AAA"]),
        ("prices.csv CCC AAA BBB", "CCC", ["AAA", "BBB"]),  # CCC is also a folder
    ],
)
def test_files_are_told_from_names(run, prices, args, y, x):
    Path("more").mkdir()
    Path("CCC").mkdir()
    prices["AAA"].to_csv("first.csv")
    prices["BBB"].to_csv("second.csv")
    prices["DDD"].rename("EUR/USD").to_csv("more/fx.csv")
    found = strict(run("test", *args.split(), "--json").out)
    assert (found["y"], found["x"]) == (y, x)


@pytest.mark.parametrize(
    ("args", "advice"),
    [
        ("", "Missing argument"),
        ("odd.csv AAA", "at least one X"),
        ("odd.csv AAA BBC", "did you mean 'BBB'"),
        ("odd.csv AAA aaa", "named twice"),
        ("odd.csv typo.csv AAA BBB", "typo.csv: no such file"),
        ("odd.csv AAA prices.csv", "put the files first"),
        ("odd.csv AAA CCC", "'CCC', which has no log; use --transform none"),
        ("odd.csv AAA DDD", "constant"),
        ("odd.csv EEE FFF", "'EEE' has 200 rows, 2020-10-07"),
        ("odd.csv AAA BBB --level 0", "--level is 0"),
        ("odd.csv AAA BBB --order 2", "--order does not apply"),
        ("odd.csv AAA BBB --plot a.bmp", ".png"),
        ("odd.csv AAA BBB --plot nowhere/a.png", "folder does not exist"),
    ],
)
def test_bad_input_gets_one_line(run, prices, args, advice):
    prices.iloc[7, 2], prices["DDD"] = 0, 5.0
    prices.iloc[:200, 4] = prices.iloc[200:, 5] = np.nan
    prices.to_csv("odd.csv")
    assert advice in run("test", "--json", *args.split()).refusal()
