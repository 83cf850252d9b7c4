"""The wild bootstrap against a plain simulation, and its rate of false alarms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from jaxcoint import CointegrationWarning, johansen_rank
from jaxcoint.rank._bootstrap import fitted_process, wild_bootstrap
from jaxcoint.rank._cases import CASES
from jaxcoint.rank._copies import random_signs
from jaxcoint.rank._rank_tests import trace_pvalue
from jaxcoint.rank._regression import likelihood_ratios, reduced_rank_fit, reduced_rank_regression
from jaxcoint.rank._regressors import build_regressors
from jaxcoint.rank._sample import system_of
from tests.rank.oracles import TERMS, naive, naive_copy, system

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


def fit_of(y, lags=1, case="constant", seasonal=None):
    return reduced_rank_fit(build_regressors(system_of(y), lags, CASES[case], seasonal))


@pytest.mark.parametrize(
    ("case", "size", "lags", "seasonal", "rank"),
    [
        *((case, 3, 1, None, 1) for case in TERMS),
        ("constant", 2, 0, None, 0),
        ("restricted-constant", 5, 2, 4, 2),
    ],
)
def test_each_copy_equals_a_plain_simulation_and_fit(case, size, lags, seasonal, rank):
    y = 50 + system(1, 300, size)
    y[[40, 41, 200] if seasonal else []] = np.nan
    fit = fit_of(y, lags, case, seasonal)

    def statistics(root):
        vector = reduced_rank_regression(root)[1][..., 0]
        return np.hstack([likelihood_ratios(root)[:, ::-1].cumsum(1), vector / vector[:, :1]])

    process = fitted_process(fit.regressors, fit.at_rank(rank))
    found = wild_bootstrap(fit.regressors, process, statistics, 3, seed=7)
    words = random_signs(np.random.default_rng([7, 0]), fit.root.rows, 3).reshape(-1, 3)
    for ours, packed in zip(found, words.T, strict=True):
        signs = [(-1) ** (int(word) >> bit & 1) for word in packed for bit in range(32)]
        copy = naive_copy(y, lags, case, seasonal, rank, signs)
        _, traces, vectors, _ = naive(copy, lags, case, seasonal)
        assert_allclose(ours, [*traces[::-1], *vectors[:, 0]], rtol=1e-6)


def crash(rng):
    shocks = rng.standard_normal((250, 3)) + rng.standard_normal((250, 1))
    shocks[200:215] *= 8
    return shocks.cumsum(0)


@pytest.mark.parametrize(
    ("draw", "rank"), [(crash, 0), (lambda rng: system(rng, 250, 2), 1)], ids=["crash", "no drift"]
)
def test_false_alarms_hold_where_the_asymptotic_test_fails(draw, rank):
    rng, count = np.random.default_rng(0), 300
    samples = [draw(rng) for _ in range(count)]
    alarms = sum(trace_pvalue(fit_of(y), rank, 19, i) <= 0.05 for i, y in enumerate(samples))
    low, high = stats.binom.interval(0.999, count, 0.05)
    assert low <= alarms <= high
    critical = johansen_rank(samples[0], bootstrap=0).table.trace_critical[rank]
    assert sum(fit_of(y).ratios[rank:].sum() > critical for y in samples) > 2 * high


@pytest.mark.parametrize(("case", "drift"), [("restricted-constant", 0), ("constant", 1)])
def test_in_a_long_calm_sample_the_two_pvalues_agree(case, drift):
    y = system(2, 2000, 3) + drift * np.arange(2000)[:, None] * [2, 1, 1]
    table = johansen_rank(y, deterministic=case, bootstrap=1999).table
    assert abs(table.bootstrap_pvalue[1] - table.trace_pvalue[1]) < 4 * 0.5 / np.sqrt(1999)


def test_the_seed_decides_the_pvalues_and_they_decide_the_rank():
    y = system(0, size=3, rank=0)
    first, again, other = (johansen_rank(y, seed=seed).table for seed in (5, 5, 6))
    assert first.equals(again) and not first.equals(other)
    pvalue = first.bootstrap_pvalue[0]
    assert johansen_rank(y, seed=5, level=pvalue).rank > 0
    assert johansen_rank(y, seed=5, level=pvalue * 0.999).rank == 0


def test_without_the_bootstrap_only_its_column_changes():
    on, off = (johansen_rank(system(0, size=3), bootstrap=count) for count in (99, 0))
    assert on.table.iloc[:, :-1].equals(off.table.iloc[:, :-1])
    assert off.table.bootstrap_pvalue.isna().all() and "bootstrap" not in str(off)


def test_a_level_finer_than_the_bootstrap_needs_both_tests():
    y = system(0, size=3)
    pvalue = johansen_rank(y, bootstrap=0).table.trace_pvalue[0]
    results = [johansen_rank(y, level=level) for level in (pvalue * 2, pvalue / 2)]
    assert [result.rank for result in results] == [1, 0]
    assert "finer than the bootstrap" in str(results[0])


def test_a_relation_found_in_few_rows_is_doubted():
    for rows, doubted in (30, True), (60, False):
        result = johansen_rank(system(0, rows, 3), deterministic="none", level=0.2)
        assert result.rank and any("fewer than 36 rows" in w for w in result.warnings) == doubted


def test_an_explosive_model_falls_back_on_the_asymptotic_test():
    y = system(0, size=2, rank=0)
    y[-5:, 0] += 3.0 ** np.arange(4, 9)
    with pytest.warns(CointegrationWarning, match="explosive"):
        result = johansen_rank(y)
    assert np.isnan(result.table.bootstrap_pvalue[0])
    assert result.rank == johansen_rank(y, bootstrap=0).rank


def test_thirty_series_have_a_rank_beyond_the_asymptotic_table():
    y = system(0, 600, 30, rank=1)
    result = johansen_rank(y, lags=0, deterministic="restricted-constant", bootstrap=99, level=0.01)
    assert result.rank == 1 and result.table.bootstrap_pvalue.count() == 2
    assert list(result.table.trace_pvalue.notna()) == [False] * 18 + [True] * 12
    assert "nan" not in str(result)
    with pytest.raises(ValueError, match=r"bootstrap is 0; .* at least 19 replications"):
        johansen_rank(y, bootstrap=0)


def test_a_row_with_its_own_dummy_has_no_effect_on_the_copies():
    y, dummy = system(3, size=2, rank=0), np.arange(160) == 159
    moved = y + 40 * dummy[:, None]
    tables = [johansen_rank(d, exog=dummy, deterministic="none").table for d in (y, moved)]
    pd.testing.assert_frame_equal(*tables)
