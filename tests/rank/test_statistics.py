"""The statistics and estimates against published figures, statsmodels and a naive version."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import danish_data
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen

from jaxcoint import johansen_rank
from tests.rank.oracles import IN_VECM, TERMS, naive, system

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


def with_gaps(y):
    y = y.copy()
    y[[0, 17, 50, 51, 52, 90, 92, 131, -1], [0, 1, 2, 2, 2, 3, 0, 1, 1]] = np.nan
    return y


def test_the_danish_money_demand():
    data = danish_data.load_pandas().data[["lrm", "lry", "ibo", "ide"]]
    result = johansen_rank(data, lags=1, deterministic="restricted-constant", seasonal=4)
    assert_allclose(result.table.trace, [49.144, 19.057, 8.695, 2.352], atol=1e-3)
    # The published p-values come from a gamma approximation to the same laws.
    assert_allclose(result.table.trace_pvalue, [0.128, 0.783, 0.765, 0.709], atol=0.01)
    assert (result.rank, result.n_obs) == (0, 55)
    assert list(result.vectors.index) == [*data, "constant"]


@pytest.mark.parametrize(("deterministic", "det_order"), [("none", -1), ("constant", 0)])
@pytest.mark.parametrize(("size", "lags"), [(2, 1), (5, 3), (12, 2)])
def test_equals_coint_johansen(deterministic, det_order, size, lags):
    y = system(size, 300, size)
    ours = johansen_rank(y, lags=lags, deterministic=deterministic, bootstrap=0)
    theirs = coint_johansen(y, det_order, lags)
    assert_allclose(ours.table.eigenvalue, theirs.eig, atol=1e-10)
    assert_allclose(ours.table.trace, theirs.lr1, atol=1e-7)
    assert_allclose(ours.table.max_eigen, theirs.lr2, atol=1e-7)
    assert_allclose(ours.vectors, theirs.evec / theirs.evec[0], rtol=1e-6)


@pytest.mark.parametrize("deterministic", TERMS)
@pytest.mark.parametrize(("lags", "seasonal"), [(0, None), (1, 4), (3, 12)])
def test_equals_vecm_at_every_rank(deterministic, lags, seasonal):
    y = system(lags, size=3)
    ours = johansen_rank(y, lags=lags, deterministic=deterministic, seasonal=seasonal, bootstrap=0)
    options = {"deterministic": IN_VECM[deterministic], "seasons": seasonal or 0}
    fits = {r: VECM(y, k_ar_diff=lags, coint_rank=r, **options).fit() for r in (1, 2, 3)}
    for rank, fit in fits.items():
        beta, alpha = ours.vectors.to_numpy()[:, :rank], ours.loadings.to_numpy()[:, :rank]
        theirs = np.vstack([fit.beta, fit.det_coef_coint])
        assert_allclose(beta @ np.linalg.inv(beta[:rank]), theirs, rtol=1e-6, atol=1e-8)
        assert_allclose(alpha @ beta[:rank].T, fit.alpha, rtol=1e-6, atol=1e-8)
    ratios = [2 * (fits[3].llf - fits[rank].llf) for rank in (1, 2)]
    assert_allclose(ours.table.trace[1:], ratios, atol=1e-6)


@pytest.mark.parametrize("deterministic", TERMS)
@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(("lags", "seasonal"), [(0, None), (2, None), (1, 4)])
def test_equals_the_naive_version(deterministic, gaps, lags, seasonal):
    y = with_gaps(system(1)) if gaps else system(1)
    result = johansen_rank(
        y, lags=lags, deterministic=deterministic, seasonal=seasonal, bootstrap=0
    )
    ours = result.table.eigenvalue, result.table.trace, result.vectors, result.loadings
    for found, expected in zip(ours, naive(y, lags, deterministic, seasonal), strict=True):
        assert_allclose(found, expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("deterministic", ["none", "restricted-constant", "constant"])
def test_without_a_trend_or_seasons_a_gap_closes_up(deterministic):
    y = pd.DataFrame(with_gaps(system(2)))
    gapped, closed = (johansen_rank(d, deterministic=deterministic) for d in (y, y.dropna()))
    assert_allclose(gapped.table, closed.table)
    assert gapped.n_obs == 151


@pytest.mark.parametrize(("deterministic", "lags"), [("restricted-trend", 2), ("trend", 0)])
def test_a_trend_and_the_seasons_run_on_through_gaps(deterministic, lags):
    y, rng = with_gaps(system(3)), np.random.default_rng(3)
    time = np.arange(len(y))
    added = 5 * time[:, None] * rng.normal(size=4) + 50 * rng.normal(size=(4, 4))[time % 4]
    options = {"lags": lags, "deterministic": deterministic, "seasonal": 4}
    assert_allclose(*(johansen_rank(d, **options).table for d in (y, y + added)), rtol=1e-6)


def test_seasons_that_never_occur_do_not_stand_in_for_a_constant():
    weekdays = system(4, 150)
    week = np.full((30, 7, 4), np.nan)
    week[:, :5] = weekdays.reshape(30, 5, 4)
    seven = johansen_rank(week.reshape(-1, 4), deterministic="restricted-constant", seasonal=7)
    five = johansen_rank(weekdays, deterministic="restricted-constant", seasonal=5)
    assert_allclose(seven.table, five.table, rtol=1e-8)


@pytest.mark.parametrize("deterministic", list(TERMS)[1:])
def test_units_origins_and_mixing_do_not_matter(deterministic):
    y, rng = system(5), np.random.default_rng(5)
    changed = (y @ rng.normal(size=(4, 4)) + 1e7) * [1e-30, 1, 1e30, -1e5]
    tables = (johansen_rank(d, deterministic=deterministic).table for d in (y, changed))
    assert_allclose(*tables, rtol=1e-5)


@pytest.mark.parametrize("rank", range(5))
def test_finds_a_planted_rank(rank):
    y = system(rank, 600, 4, rank)
    assert johansen_rank(y, deterministic="restricted-constant", level=1e-4).rank == rank


def test_the_asymptotic_rank_stops_at_the_first_pvalue_above_the_level():
    y = system(6)
    pvalue = johansen_rank(y, bootstrap=0).table.trace_pvalue[0]
    assert [johansen_rank(y, level=p, bootstrap=0).rank for p in (pvalue, pvalue * 0.99)] == [1, 0]
