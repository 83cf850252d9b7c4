"""Which baskets count as discoveries."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import false_discovery_control

import jaxcoint
from jaxcoint.baskets._variants import without_components

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


def walks(count, length=600, seed=0):
    steps = np.random.default_rng(seed).standard_normal((length, count))
    return pd.DataFrame(steps.cumsum(0), columns=list("ABCDEFGHIJKLMNOP")[:count])


def reverting(length=600, rho=0.5, seed=100):
    return lfilter([1], [1, -rho], np.random.default_rng(seed).standard_normal(length))


def search(values, **options):
    """The table, indexed by each basket's sorted names."""
    table = jaxcoint.scan_baskets(values, transform="none", **options)
    names = table.filter(regex=r"^(y|x\d)$").to_numpy()
    return table.set_axis(["".join(sorted(row)) for row in names])


def found(table):
    return sorted(table.index[table["cointegrated"]])


def holding(table, names):
    return table[[set(names) <= set(basket) for basket in table.index]]


def test_a_basket_that_holds_a_pair_or_a_stationary_series_is_no_discovery():
    values = walks(8)
    values["A"] = values["B"] + values["C"] + reverting()
    values["D"] = values["E"] + reverting(seed=101)
    values["H"] = reverting(seed=102)
    table = search(values)
    assert found(table) == ["ABC"]
    pair, alone = holding(table, "DE").drop("DEH"), holding(table, "H").drop("DEH")
    assert len(pair) == 5 and (pair["pvalue"] < 1e-6).all() and pair["qvalue"].isna().all()
    assert set(zip(pair["status"], pair["explained_by"], strict=True)) == {
        ("cointegrated subset", "D / E")
    }
    assert set(zip(alone["status"], alone["explained_by"], strict=True)) == {
        ("stationary series", "H")
    }
    assert table.attrs["flagged"]["stationary"] == ["H"]


def test_a_basket_of_four_holds_no_cointegrated_three():
    values = walks(8)
    values["A"] = values["B"] + values["C"] + reverting()
    values["E"] = values["F"] + values["G"] - values["H"] + reverting(seed=101)
    table = search(values, size=4)
    assert found(table) == ["EFGH"]
    assert set(holding(table, "ABC")["explained_by"]) == {"A / B / C"}


def test_a_stand_in_for_one_member_is_a_variant():
    values = walks(7)
    values["A"] = values["B"] + values["C"] + reverting()
    values["D"] = values["C"] + 0.12 * values["D"]
    table = search(values)
    assert found(table) == ["ABC"]
    assert table.loc["ABD", "pvalue"] < 0.05 / 35
    assert table.loc["ABD", ["status", "explained_by"]].tolist() == ["weaker variant", "A / B / C"]


def test_baskets_that_share_one_member_are_each_found():
    values = walks(9)
    for seed, (cross, leg) in enumerate(["BC", "DE", "FG"]):
        values[cross] = values["A"] - values[leg] + reverting(seed=100 + seed)
    values["A"] += reverting(rho=0, seed=104)
    assert found(search(values)) == ["ABC", "ADE", "AFG"]


def test_an_echo_that_shares_one_member_is_a_variant():
    values = walks(7)
    values["A"] = values["B"] + values["C"] + 2 * reverting()
    values[["D", "E"]] = values[["B", "C"]].to_numpy() + 0.2 * values[["D", "E"]]
    table = search(values)
    assert found(table) == ["ABC"]
    assert "ADE" in found(search(values, noise_check=False))
    assert table.loc["ADE", ["status", "explained_by"]].tolist() == ["weaker variant", "A / B / C"]


def test_taking_out_a_spread_leaves_the_permanent_component():
    walk, spread = walks(1, 20_000)["A"].to_numpy(), reverting(20_000)
    series = np.array([walk + 0.7 * spread, walk])
    series[1, 5] = np.nan
    left = without_components(series, spread[None])
    assert np.isnan(left[:, 5]).all()
    # The slope's standard error is about sqrt(2 / (n (1 - rho))), which is 0.014.
    assert np.nanstd(left - walk, 1).max() < 4 * 0.014 * spread.std()


def test_qvalues_count_every_basket_that_was_searched(table):
    tested = table[table["status"] == "ok"]
    assert table.attrs["counts"]["searched"] == 364 and len(table) == 60
    padded = np.r_[tested["pvalue"], np.ones(364 - len(tested))]
    np.testing.assert_allclose(tested["qvalue"], false_discovery_control(padded)[: len(tested)])
    assert table["cointegrated"].equals(table["qvalue"] <= 0.05)
    assert tested["pvalue"].is_monotonic_increasing and tested.index[-1] == len(tested) - 1
