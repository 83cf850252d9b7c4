"""What `johansen_rank` takes, what it refuses, and how its result reads."""

import re
import warnings
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from jaxcoint import CointegrationWarning, johansen_rank
from tests.rank.oracles import TERMS, system

Y = system(0, 120, 3)
TABLE = pd.DataFrame(Y, pd.date_range("2020-01-01", periods=120), ["c", "a", "b"])
FORMS = {
    "list": Y.tolist(),
    "dict": dict(TABLE),
    "newest first": TABLE[::-1],
    "date column": TABLE.reset_index(),
    "nullable": TABLE.astype("Float64"),
    "text cells": TABLE.astype(str),
    "masked": np.ma.masked_equal(np.insert(Y, 9, -99, axis=0), -99),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_table_gives_the_same_fit(form):
    options = {"deterministic": "restricted-constant", "level": 1e-4}
    found, expected = johansen_rank(FORMS[form], **options), johansen_rank(Y, **options)
    assert_allclose(found.table, expected.table)
    assert_allclose(found.vectors, expected.vectors)


def test_a_jax_array_in_single_precision():
    found = johansen_rank(jnp.asarray(Y, "float32"), level=1e-4)
    assert_allclose(found.table.trace, johansen_rank(Y, level=1e-4).table.trace, rtol=1e-4)


REFUSED = [
    (Y[:, 0], {}, r"shape \(120,\); choose 2 to 30 series"),
    (Y.T, {}, r"shape \(3, 120\); .* one in each column"),
    ([[1, 2], [3]], {}, "unequal lengths"),
    (TABLE[["a"]], {}, "has 1 series"),
    (pd.DataFrame(system(0, size=31)), {}, "has 31 series"),
    (Y[:0], {}, "too few rows: 0"),
    (Y[:16], {}, "too few rows: 16 .* needs 17"),
    (Y, {"lags": 40}, "too few rows"),
    (Y, {"seasonal": 61}, "seasonal is 61, .* at most 60"),
    (Y, {"seasonal": 10**30}, "longer period"),
    (Y[:17], {"seasonal": 2}, "leave it out"),
    (Y, {"seasonal": 1}, "seasonal is 1"),
    (Y, {"seasonal": True}, "seasonal is True"),
    (Y, {"lags": -1}, "lags is -1"),
    (Y, {"lags": 1.5}, "lags is 1.5"),
    (Y, {"bootstrap": True}, "bootstrap is True"),
    (Y, {"seed": 1.5}, "seed is 1.5"),
    (Y, {"level": 5}, "level is 5"),
    (Y, {"deterministic": "ct"}, "deterministic is 'ct'; choose from none, "),
    (Y + 1j, {}, "complex"),
    (TABLE.assign(d="text"), {}, "no numbers in 'd'"),
    (TABLE.assign(d=np.inf), {}, "infinite value in 'd'"),
    (TABLE.assign(d=0.0), {}, "^'d' is constant"),
    (TABLE.assign(d=np.arange(120) / 7), {}, "^'d' is perfectly linear"),
    (TABLE.assign(d=TABLE.a), {}, "^'a', 'd' are collinear"),
    (TABLE.assign(d=TABLE.a - 3 * TABLE.b + 1e6), {}, "^'a', 'b', 'd' are collinear"),
    (TABLE.assign(d=TABLE.a / 3 + 99).astype("float32"), {}, "^'a', 'd' are collinear"),
    (TABLE.assign(d=TABLE.a.shift()), {}, "moves of 'a', 'd' are collinear"),
    (TABLE.assign(d=TABLE.a + np.arange(120)), {}, "moves of 'a', 'd' are collinear"),
    (TABLE.assign(d=np.arange(120) % 4), {"seasonal": 4}, "moves of 'd' are collinear"),
]


@pytest.mark.parametrize(("data", "options", "cause"), REFUSED, ids=[r[2] for r in REFUSED])
def test_bad_input_gets_one_line_with_the_cause(data, options, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        johansen_rank(data, **options)
    assert "\n" not in str(caught.value)


@pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning", "error::RuntimeWarning")
def test_short_and_gappy_samples_give_finite_figures_or_a_reason():
    rng, fitted = np.random.default_rng(0), 0
    for seed in range(150):
        y = system(seed, rng.integers(10, 70), rng.integers(2, 5))
        y[rng.random(len(y)) < rng.choice([0, 0.1, 0.5]), 0] = np.nan
        options = {"lags": rng.integers(3), "seasonal": rng.choice([None, 2, 4, 12])}
        # One model gets the bootstrap, as each is compiled for itself.
        options["bootstrap"] = 19 * (y.shape[1] == 2 and options == {"lags": 1, "seasonal": None})
        try:
            result = johansen_rank(y, deterministic=rng.choice(list(TERMS)), **options)
        except ValueError as error:
            assert re.match("too few rows|seasonal is|the gaps leave", str(error))
        else:
            fitted += 1
            for frame in result.table.iloc[:, :-1], result.vectors, result.loadings:
                assert np.isfinite(frame).all(axis=None)
    assert fitted > 50


def test_stationary_series_are_doubted():
    with pytest.warns(CointegrationWarning, match="prices, not returns"):
        result = johansen_rank(np.diff(Y, axis=0))
    assert result.rank == 3 and result.warnings[0] in result.summary()


def test_a_rank_that_rests_on_a_short_sample_is_doubted():
    with pytest.warns(CointegrationWarning, match="rank falls from"):
        johansen_rank(system(0, 60, 10, 0), deterministic="restricted-constant", bootstrap=0)
    with warnings.catch_warnings(action="error"):
        johansen_rank(system(0, 2000), deterministic="restricted-constant", level=1e-4)


@pytest.mark.parametrize(
    "dates",
    [pd.date_range("1990", periods=120, freq="ME"), pd.period_range("1990Q1", "2019Q4", freq="Q")],
)
def test_seasons_over_dates_that_skip_a_period_are_doubted(dates):
    table = TABLE.set_axis(dates)
    with pytest.warns(CointegrationWarning, match="skip a period after 1990"):
        johansen_rank(table.drop(dates[2]), seasonal=4, level=1e-4)
    for whole in table, TABLE:
        assert not any("skip" in w for w in johansen_rank(whole, seasonal=4, level=1e-4).warnings)


@pytest.mark.parametrize(("case", "term"), [("constant", ""), ("restricted-trend", "row")])
def test_the_summary_states_the_hypotheses_the_tests_and_the_relation(case, term):
    data = pd.DataFrame(system(0, 600, 3), columns=TABLE.columns)
    result = johansen_rank(data, deterministic=case, level=1e-4)
    text = str(result)
    assert text.startswith("c, a, b: cointegration rank 1 ") and "Null: at most r" in text
    assert all(f"{value:.3f}" in text for value in [*result.table.trace, *result.table.max_eigen])
    formula = re.search(r"relation 0 +(.*)", text)[1]
    point = {"c": 2, "a": 3, "b": 5, **({term: 7} if term else {})}
    assert eval(formula, {}, point) == pytest.approx(result.vectors[0] @ [*point.values()], 1e-4)


def test_names_stay_text():
    result = johansen_rank(TABLE.set_axis(["<script>", "\x1b[2J", "{0}"], axis=1), level=1e-4)
    page = result._repr_html_()
    assert "<script>" not in page and page.count("&lt;script&gt;") == 3
    assert f"<td>{result.table.trace[0]:.3f}</td>" in page and "Null: at most r" in page
    assert "\x1b" not in page + result.summary()


def test_the_manual_prints_what_it_shows(capsys):
    page = (Path(__file__).parents[2] / "docs" / "rank.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out == re.search(r"```text\n(.*?)```", page, re.DOTALL)[1]
