import json

import jax
import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control
from statsmodels.tsa.stattools import adfuller

from jaxcoint import CointegrationWarning, coint, scan
from jaxcoint.calibration._pvalues import unit_root_pvalues
from jaxcoint.data import _products
from jaxcoint.data._design import Design
from jaxcoint.data._reduce import reduce_batch
from jaxcoint.simulation import simulated_market
from tests.series import autoregression, market

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
FIELDS = (
    *("n_obs", "pvalue", "log_bayes_factor", "prob_stationary", "beta", "beta_sd"),
    *("intercept", "rho", "half_life", "zscore"),
)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def ragged(rng):
    """Late starts, early ends, scattered gaps, a second calendar and a near copy."""
    prices = market(rng, series=10)
    for column in rng.choice(10, 5, replace=False):
        prices.iloc[: rng.integers(120), column] = np.nan
    prices.iloc[rng.integers(200, 300) :, rng.integers(10)] = np.nan
    prices.iloc[rng.choice(300, 12), 2] = np.nan
    prices.iloc[::5, 3:6] = np.nan
    prices["S09"] = prices["S08"] * np.exp(1e-6 * rng.standard_normal(300))
    return prices


@pytest.mark.parametrize(
    "options", [{}, {"method": "ar1"}, {"intercept": False}, {"max_order": 2, "transform": "none"}]
)
@pytest.mark.parametrize(("seed", "chunk_size"), [(0, None), (1, 9)])
def test_every_row_equals_coint_on_the_rows_both_series_have(options, seed, chunk_size):
    prices = ragged(np.random.default_rng(seed))
    table = scan(prices, chunk_size=chunk_size, **options)
    options = dict(options)
    values = prices if options.pop("transform", None) else np.log(prices)
    assert len(table) == 45 and (table.y < table.x).all()
    for row in table.itertuples():
        one = coint(*values[[row.y, row.x]].dropna().to_numpy().T, **options)
        for name in FIELDS:
            np.testing.assert_allclose(getattr(row, name), getattr(one, name), 1e-6, err_msg=name)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("max_order", [1, 5])
def test_products_give_the_moments_of_the_closed_up_series(seed, max_order, monkeypatch):
    rng = np.random.default_rng(seed)
    values = np.log(market(rng, series=12, length=400).to_numpy().T.copy())
    for row in values:
        first = rng.choice([0, rng.integers(60)])
        row[:first] = row[first + rng.integers(1, 9, rng.integers(3))] = np.nan
        row[rng.integers(400, size=rng.integers(5))] = row[-rng.integers(1, 9)] = np.nan
        row[200 + rng.integers(5) : 206] = np.nan
    members = rng.permuted(np.stack(np.triu_indices(12, 1), 1), axis=1)
    direct = reduce_batch(values[members], Design(1, max_order))
    monkeypatch.delattr(_products, "reduce_batch")
    reduced = _products.reduce_members(values, members, Design(1, max_order), 1e-16, np.arange(12))
    ((index, found),) = reduced
    assert len(index) == 66
    for a, b in zip(jax.tree.leaves(found), jax.tree.leaves(direct), strict=True):
        np.testing.assert_allclose(a, b[..., index], 1e-9, 1e-8)


def test_order_of_columns_and_rows_and_chunk_size_do_not_matter(rng):
    prices = ragged(rng)
    table = scan(prices)
    pd.testing.assert_frame_equal(
        scan(prices.iloc[::-1, rng.permutation(10)]), table, check_exact=True
    )
    pd.testing.assert_frame_equal(scan(prices, chunk_size=1), table, rtol=1e-7)
    as_text = prices.set_axis(prices.index.strftime("%Y-%m-%d")).iloc[::-1]
    pd.testing.assert_frame_equal(scan(as_text), table)
    pd.testing.assert_frame_equal(scan(prices.reset_index()), table)


def test_ranking_qvalues_and_counts(rng):
    table = scan(market(rng, series=20), fdr=0.1)
    assert (table.y[0], table.x[0]) == ("S00", "S01") and table.cointegrated[0]
    tested = table[table.status == "ok"]
    assert tested.pvalue.is_monotonic_increasing
    np.testing.assert_allclose(tested.qvalue, false_discovery_control(tested.pvalue))
    assert (table.cointegrated == (table.qvalue <= 0.1)).all()
    found, luck = table.cointegrated.sum(), round(0.05 * len(tested))
    assert f"{len(tested)} pairs tested, {found} discover" in table.attrs["summary"]
    assert f"about {luck} would pass that by luck" in table.attrs["summary"]
    assert json.loads(json.dumps(table.attrs)) == table.attrs


def test_planted_pairs_are_found_in_a_simulated_market():
    prices = simulated_market(200, 1000, 20, seed=0)
    table = scan(prices)
    found = {frozenset(pair) for pair in table.loc[table.cointegrated, ["y", "x"]].to_numpy()}
    planted = set(map(frozenset, prices.attrs["planted"]))
    # About one false find is expected, and five would be a 1 in 300 event.
    assert len(found & planted) >= 18 and len(found - planted) <= 4
    row = table[table.refined].iloc[1000]
    assert row.pvalue == pytest.approx(coint(np.log(prices[row.y]), np.log(prices[row.x])).pvalue)


def test_bad_columns_are_named_and_never_stop_a_scan(rng):
    prices = market(rng, series=9)
    clean = scan(prices[["S00", "S01"]])
    prices.iloc[100, 2], prices.iloc[100, 3] = 0, np.inf
    prices.iloc[150:, 4] /= 2
    prices.iloc[20:40, 5] = prices.iloc[20, 5]
    prices.iloc[:260, 6] = np.nan
    prices = prices.assign(flat=5.0, twin=prices.S07, text="n/a", empty=np.nan)
    prices["line"] = np.exp(np.arange(300) / 100)
    with pytest.warns(CointegrationWarning, match="split would: S04"):
        table = scan(prices)
    assert table.attrs["flagged"] == {
        "non-positive": ["S02"],
        "infinite": ["S03"],
        "split-like jump": ["S04"],
        "stale": ["S05"],
        "constant": ["flat"],
        "duplicated": ["S07", "twin"],
        "not numeric": ["empty", "text"],
    }
    rows = table.set_index(["y", "x"])
    assert rows.status["S07", "twin"] == "identical series"
    assert rows.status["S00"].to_dict() == {
        **dict.fromkeys(["S01", "S04", "S05", "S07", "S08", "twin"], "ok"),
        **dict.fromkeys(["S06", "text", "empty"], "too few rows"),
        "S02": "non-positive prices",
        "S03": "infinite values",
        "flat": "constant series",
        "line": "linear series",
    }
    assert rows.n_obs["S00", "S06"] == 40
    assert rows.pvalue["S00", "S01"] == pytest.approx(clean.pvalue[0])
    skipped = table[table.status != "ok"]
    assert skipped[list(FIELDS[1:])].isna().all(axis=None) and not skipped.cointegrated.any()


def test_a_scan_with_nothing_usable_still_returns_its_table():
    table = scan(pd.DataFrame({"a": [1.0, 2, 3], "b": [2.0, 1, 5]}))
    assert table.status.tolist() == ["too few rows"] and table.attrs["counts"]["tested"] == 0


@pytest.mark.parametrize("phi", [0.0, 0.9, 0.97])
def test_a_stationary_series_makes_no_discoveries(rng, phi):
    false = []
    for _ in range(10):
        prices = market(rng, series=15, length=1000)
        prices["rate"] = 5 + 0.1 * autoregression(rng, phi, 1000)
        table = scan(prices)
        assert table.cointegrated[0] and "S00" not in table.attrs["flagged"].get("stationary", [])
        false.append(table.cointegrated[table.x == "rate"].sum())
    assert sum(false) <= 1


def test_groups_pairs_and_against_pick_rows_of_the_full_scan(rng):
    prices = ragged(rng)
    full = scan(prices).set_index(["y", "x"]).log_bayes_factor
    groups = {name: i % 3 for i, name in enumerate(prices.columns[:-1])}
    grouped = scan(prices, groups=groups, chunk_size=4)
    assert len(grouped) == 9 and (grouped.y.map(groups) == grouped.x.map(groups)).all()
    assert grouped.attrs["flagged"]["ungrouped"] == ["S09"]
    listed = scan(prices, pairs=[("S07", "S01"), ("S00", "S02"), ("S01", "S07"), ("S00", "nope")])
    assert sorted(zip(listed.y, listed.x, strict=True)) == [("S00", "S02"), ("S07", "S01")]
    assert listed.attrs["flagged"]["unknown"] == ["nope"]
    against = scan(prices, against="S04", chunk_size=9)
    assert len(against) == 9 and (against.y == "S04").all()
    for row in pd.concat([grouped, listed, against]).itertuples():
        assert row.log_bayes_factor == pytest.approx(full[tuple(sorted([row.y, row.x]))], 1e-6)
        assert row.beta == pytest.approx(
            coint(np.log(prices[row.y]), np.log(prices[row.x])).beta[0]
        )


def test_start_and_end_are_inclusive(rng):
    prices = market(rng)
    table = scan(prices, start="2020-02-03", end="2020-10")
    pd.testing.assert_frame_equal(table, scan(prices.loc["2020-02-03":"2020-10-30"]))
    assert table.attrs["rows"] == {"count": 195, "first": "2020-02-03", "last": "2020-10-30"}


def test_holdout_selects_on_the_earlier_part_and_describes_the_later(rng):
    prices = market(rng, series=5, length=400)
    prices.iloc[350:353, 2] = np.nan
    table, earlier = scan(prices, holdout=0.25), scan(prices.iloc[:300])
    columns = earlier.columns.drop("zscore")
    pd.testing.assert_frame_equal(table[columns], earlier[columns])
    for same in (100, str(prices.index[300].date())):
        pd.testing.assert_frame_equal(scan(prices, holdout=same), table)
    for row in table.itertuples():
        spread = (np.log(prices[row.y]) - row.beta * np.log(prices[row.x])).dropna()
        before, after = spread.iloc[:300], spread.iloc[300:]
        assert row.holdout_n_obs == len(after)
        assert row.holdout_shift == pytest.approx((after.mean() - before.mean()) / before.std())
        assert row.holdout_sd_ratio == pytest.approx(after.std() / before.std())
        assert row.zscore == pytest.approx((after.iloc[-1] - before.mean()) / before.std())
    assert table.holdout_pvalue[0] < 0.01 and table.holdout_half_life[0] < 3
    assert table.holdout_pvalue[1:].median() > 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"transform": "sqrt"}, "log, none"),
        ({"fdr": 0}, "between 0 and 1"),
        ({"start": "2030-01-01"}, "no row"),
        ({"start": "yesterday-ish"}, "give a date"),
        ({"holdout": 0.99}, "on each side"),
        ({"against": "nope"}, "not a series"),
        ({"against": "S00", "pairs": [("S00", "S01")]}, "only one"),
        ({"pairs": ["S00", "S01"]}, "list of"),
        ({"groups": {"nope": 1}}, "no group"),
        ({"order": 2}, "does not apply"),
        ({"prices": np.ones(9)}, "a column per series"),
        ({"prices": np.ones((9, 1))}, "two series"),
        ({"prices": pd.DataFrame(np.ones((9, 2)), columns=["a", "a"])}, "two columns are named"),
        ({"prices": np.ones((3, 20_001))}, "limit of 20,000 series"),
        ({"prices": np.ones((3, 10_001))}, "limit of 50,000,000"),
    ],
)
def test_bad_arguments_name_the_cause(rng, options, message):
    with pytest.raises(ValueError, match=message):
        scan(**{"prices": market(rng), **options})


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_holdout_is_statsmodels_dickey_fuller_test(rng):
    prices = market(rng, series=7, length=1200)
    for row in scan(prices, holdout=600).itertuples():
        spread = (np.log(prices[row.y]) - row.beta * np.log(prices[row.x])).to_numpy()[600:]
        # statsmodels refits on more rows once it has chosen, so trim those away.
        lags = adfuller(spread, maxlag=4, autolag="BIC")[2]
        t, pvalue, _, store = adfuller(spread[4 - lags :], lags, autolag=None, regresults=True)
        assert row.holdout_pvalue == pytest.approx(unit_root_pvalues(*np.c_[[t, 600]])[0], 1e-6)
        assert row.holdout_pvalue == pytest.approx(pvalue, abs=0.01)
        if (rho := 1 + store.resols.params[0]) < 1:
            assert row.holdout_half_life == pytest.approx(np.log(0.5) / np.log(rho))
