"""The shipped table against published values, fresh simulation and exact laws."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.coint_tables import c_sja, c_sjt

from jaxcoint.rank._limit import draw_limits
from jaxcoint.rank._null import STATISTICS, TABLE_VERSION, Law, load, null_law, shipped
from jaxcoint.rank._tabulate import NUM_DRAWS, PROBABILITIES, fit_tail, simulate, tabulate
from tests.rank.accuracy import tail_ratio
from tests.rank.oracles import TERMS, walk_limits

EVERY_LAW = list(product(TERMS, STATISTICS, range(1, 13)))
# The chance that a correct table fails one test, shared among that test's comparisons.
FALSE_ALARM = 1e-3


@pytest.mark.parametrize(("case", "det_order"), [("none", -1), ("constant", 0), ("trend", 1)])
def test_critical_values_agree_with_the_published_ones(case, det_order):
    levels = np.array([0.1, 0.05, 0.01])
    # The published values are simulated too; they are taken to be as precise as ours.
    bound = stats.norm.isf(FALSE_ALARM / 144) * np.sqrt(2 * levels * (1 - levels) / NUM_DRAWS)
    for (name, published), n in product(zip(STATISTICS, (c_sjt, c_sja), strict=True), range(1, 13)):
        pvalues = [null_law(case, name, n).pvalue(x) for x in published(n, det_order)]
        assert (np.abs(pvalues - levels) < bound).all(), (name, n)


def test_the_table_agrees_with_a_fresh_run_of_its_script():
    draws = simulate(4000, seed=1).reshape(len(EVERY_LAW), -1)
    levels = np.array([0.99, 0.75, 0.5, 0.25, 0.05, 0.01, 0.001])
    low, high = stats.binom.interval(1 - FALSE_ALARM / len(draws) / len(levels), 4000, levels)
    for key, values in zip(EVERY_LAW, draws, strict=True):
        counts = [(values > null_law(*key).critical_value(level)).sum() for level in levels]
        assert ((low <= counts) & (counts <= high)).all(), key


@pytest.mark.parametrize("case", TERMS)
@pytest.mark.parametrize(("n", "num_draws"), [(1, 3000), (3, 1500), (8, 500)])
def test_the_table_agrees_with_random_walks_extrapolated_in_their_steps(case, n, num_draws):
    shocks = np.random.default_rng(n).standard_normal((num_draws, 400, n))
    halved = (shocks[:, ::2] + shocks[:, 1::2]) / np.sqrt(2)
    extrapolated = 2 * walk_limits(shocks, case) - walk_limits(halved, case)
    for name, values in zip(STATISTICS, extrapolated, strict=True):
        law = null_law(case, name, n)
        mean = np.mean([law.critical_value(p) for p in np.arange(0.5, 500) / 500])
        assert abs(values.mean() - mean) < stats.norm.isf(FALSE_ALARM / 60) * stats.sem(values)


def test_the_expansion_gives_the_chi_square_that_one_drifting_trend_has():
    draws = draw_limits(np.random.default_rng(0), 2000, size=2, num_terms=32)
    for case in "constant", "trend":
        values = draws[list(TERMS).index(case), 0, 0]
        assert stats.kstest(values, stats.chi2(1).cdf).pvalue > FALSE_ALARM
        assert null_law(case, "trace", 1).pvalue(40) == pytest.approx(stats.chi2.sf(40, 1))


@pytest.mark.parametrize("degrees", [1, 12, 200])
def test_the_tail_model_extends_a_known_law(degrees):
    truth = stats.chi2(degrees, loc=3)
    # Evenly spread quantiles stand for a sample with no Monte Carlo error.
    draws = truth.isf(np.arange(1, 200_000) / 200_000)
    law = Law(PROBABILITIES, truth.isf(PROBABILITIES), *fit_tail(draws))
    levels = np.geomspace(0.9, 1e-12, 30)
    assert_allclose([law.pvalue(x) for x in truth.isf(levels)], levels, rtol=0.05)


@pytest.mark.parametrize(("case", "name", "n"), [("none", "trace", 1), ("trend", "max_eigen", 2)])
def test_the_far_tail_agrees_with_rare_event_simulation(case, name, n):
    rng = np.random.default_rng(0)
    ratios = [tail_ratio(rng, case, name, n, 1e-6, 150, num_terms=48) for _ in range(8)]
    error = stats.t(7).isf(FALSE_ALARM / 4) * stats.sem(np.log(ratios))
    assert abs(np.log(ratios).mean()) < error < np.log(10)


def test_pvalues_fall_without_a_jump_and_invert_to_critical_values():
    levels = np.array([0.99999, 0.9999, 0.5, 0.05, 0.002001, 0.002, 0.001999, 1e-6, 1e-100])
    for key in EVERY_LAW:
        law = null_law(*key)
        values = [law.critical_value(level) for level in levels]
        assert (np.diff(values) > 0).all() and values[6] - values[4] < 0.01, key
        assert_allclose([law.pvalue(x) for x in values], levels, rtol=1e-6)
        assert (law.pvalue(0), law.pvalue(1e6)) == (1, 0)


def test_the_script_makes_a_table_like_the_shipped_one():
    fresh = tabulate(np.random.default_rng(0).chisquare(5, (1, 2, 1, 2000)))
    assert fresh.keys() == shipped().keys() and shipped()["num_draws"] == NUM_DRAWS
    assert_allclose(fresh["probabilities"], shipped()["probabilities"])


@pytest.mark.parametrize("arrays", [{"version": TABLE_VERSION + 1}, {"quantiles": [1.0]}])
def test_a_table_of_another_version_is_refused(tmp_path, arrays):
    np.savez(tmp_path / "table.npz", **arrays)
    with pytest.raises(ValueError, match="reads version 1"):
        load(tmp_path / "table.npz")
