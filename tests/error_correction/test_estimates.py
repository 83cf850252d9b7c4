"""Estimates, standard errors, forecasts and responses against statsmodels and simulation."""

from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.vector_ar.vecm import select_order

from jaxcoint import CointegrationWarning, johansen_rank, vecm
from tests.error_correction.systems import peer, random_system
from tests.rank.oracles import TERMS, system

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
close = partial(assert_allclose, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("case", TERMS)
@pytest.mark.parametrize(
    ("size", "rank", "lags", "seasonal", "num_exog"),
    [(2, 1, 0, None, 0), (3, 1, 2, 4, 0), (4, 2, 1, None, 2), (5, 3, 3, 12, 1), (2, 2, 1, 4, 1)],
)
def test_everything_equals_statsmodels(case, size, rank, lags, seasonal, num_exog):
    data = random_system(size + lags, size, rank, rows=203)
    outside = np.random.default_rng(0).normal(size=(210, num_exog))
    exog, future = (outside[:203], outside[203:]) if num_exog else (None, None)
    ours = vecm(data, rank=rank, lags=lags, deterministic=case, seasonal=seasonal, exog=exog)
    theirs = peer(data, rank, lags, case, seasonal, exog)

    close(ours.vectors, theirs.beta)
    close(ours.vector_terms, theirs.det_coef_coint)
    close(ours.loadings, theirs.alpha)
    close(ours.loadings_se, theirs.stderr_alpha)
    close(ours.short_run, theirs.gamma)
    close(ours.short_run_se, theirs.stderr_gamma)
    # statsmodels puts the trend after the seasons.
    order = sorted(ours.terms, key=lambda name: "cstx".index(name[0]))
    close(ours.terms[order], theirs.det_coef)
    close(ours.terms_se[order], theirs.stderr_det_coef)
    close(ours.covariance, theirs.sigma_u)
    close(ours.log_likelihood, theirs.llf)
    close(ours.residuals, theirs.resid)
    # Above rank 1 it has the same numbers, but fills by column what it computed by row.
    errors = pd.concat([ours.vectors_se, ours.vector_terms_se]).to_numpy()
    assert not errors[:rank].any()
    close(errors[rank:].ravel(), theirs.stderr_coint[rank:].ravel("F"))

    forecast = ours.forecast(7, 0.8, future)
    expected = theirs.predict(7, 0.2, future)
    close([forecast[part] for part in ("mean", "lower", "upper")], expected)
    close(ours.impulse_response(9), theirs.ma_rep(9))
    close(ours.impulse_response(9, orthogonal=True), theirs.orth_ma_rep(9))
    check = ours.residual_checks.loc["autocorrelation"]
    whiteness = theirs.test_whiteness(int(check.lags), adjusted=True)
    # It centres residuals that need not have a mean of zero.
    if TERMS[case][0]:
        close([check.statistic, check.pvalue], [whiteness.test_statistic, whiteness.pvalue])
    assert check.df == whiteness.df


def test_standard_errors_match_the_spread_of_estimates_at_rank_two():
    rng, count, fits = np.random.default_rng(0), 120, []
    for _ in range(count):
        shocks = rng.standard_normal((500, 4))
        walks = shocks[:, 2:].cumsum(0) * [1, 30]
        y = np.c_[walks @ [[1, 2], [0.1, -0.1]] + shocks[:, :2] * [1, 6], walks]
        fits.append(vecm(y, rank=2, lags=0, seasonal=False))
    ratios = [(f.vectors[2:] - np.array([[-1, -2], [-0.1, 0.1]])) / f.vectors_se[2:] for f in fits]
    low, high = stats.chi2.interval(1 - 1e-3 / 4, count)
    assert ((low < (squares := np.square(ratios).sum(0))) & (squares < high)).all()


def test_units_do_not_matter():
    data, units = random_system(0, rank=2), np.array([1e-9, 1e12, 1, 1e5])
    plain, scaled = (vecm(d, rank=2, lags=1) for d in (data, data * units))
    for name in "vectors", "vectors_se":
        close(getattr(scaled, name) * units[:, None] / units[:2], getattr(plain, name))
    close(scaled.forecast(3)["upper"] / units, plain.forecast(3)["upper"])
    tests = [fit.test("c = 0", "d = 0", bootstrap=0).statistic for fit in (plain, scaled)]
    close(*tests)


def test_rank_zero_is_an_autoregression_of_the_steps():
    data = random_system(1, 3, 0)
    fit, steps = vecm(data, rank=0, lags=1), np.diff(data, axis=0)
    gamma = np.linalg.lstsq(steps[:-1], steps[1:])[0].T
    close(fit.short_run[1], gamma)
    close(fit.forecast(1)["mean"].iloc[0], data.iloc[-1] + gamma @ steps[-1])
    assert fit.vectors.shape == (3, 0) and "no relation" in str(fit)


def test_the_relations_are_what_the_loadings_answer():
    data = random_system(2)
    fit = vecm(data, rank=1, lags=0, deterministic="restricted-trend")
    explained = fit.relations.to_numpy()[:-1] @ fit.loadings.T + fit.terms["constant"]
    close(np.diff(data, axis=0) - explained, fit.residuals)


def test_the_lags_and_the_rank_are_chosen_as_the_peers_do():
    data = random_system(3, 3, 1, rows=600)
    fit = vecm(data, deterministic="constant", seasonal=4, seed=4)
    theirs = select_order(data.to_numpy(), fit.lag_criteria.index[-1], "n", seasons=4)
    for name in fit.lag_criteria:
        close(fit.lag_criteria[name], theirs.ics[name])
    assert (fit.lags, fit.rank) == (theirs.bic, 1) == (1, 1)
    assert fit.rank_table.equals(johansen_rank(data, seasonal=4, seed=4).table)


def test_the_shortest_sample_gets_no_lags_and_a_shorter_one_the_reason():
    assert vecm(system(0, 11, 2), rank=1).lags == 0
    with pytest.raises(ValueError, match="too few rows"):
        vecm(system(0, 10, 2), rank=1)


def test_the_checks_tell_autocorrelation_from_changing_variance():
    with pytest.warns(CointegrationWarning, match="residuals are autocorrelated"):
        vecm(random_system(0, rows=600), rank=1, lags=0)
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(60):
        shocks = rng.standard_normal((400, 3)) * np.repeat([1, 1, 6, 1, 1, 1, 1, 1], 50)[:, None]
        fit = vecm(shocks.cumsum(0), rank=0, lags=0, seasonal=False)
        alarms += fit.residual_checks["pvalue"] <= 0.05
    assert alarms["autocorrelation, robust"] <= stats.binom.isf(1e-3, 60, 0.05)
    assert min(alarms["autocorrelation"], alarms["changing variance"]) > 50
    lengths = (fit.residuals @ np.linalg.inv(fit.covariance) * fit.residuals.to_numpy()).sum(axis=1)
    expected = acorr_ljungbox(lengths.rank(), [10]).to_numpy()[0]
    close(fit.residual_checks.loc["changing variance", ["statistic", "pvalue"]], expected)


def test_bands_of_responses_are_as_wide_as_the_estimates_vary():
    fits = [vecm(system(seed, 400, 2), rank=1, lags=1, seasonal=False) for seed in range(150)]
    for orthogonal in False, True:
        spread = np.std([fit.impulse_response(3, orthogonal) for fit in fits], axis=0)
        bands = np.array(
            [f.impulse_response_bands(3, orthogonal, bootstrap=199) for f in fits[:20]]
        )
        widths = np.mean(bands[:, 1] - bands[:, 0], axis=0) / (2 * stats.norm.isf(0.05))
        # A standard deviation from 150 draws has a relative error of 6%.
        assert_allclose(widths, spread, rtol=4 * 0.06, atol=1e-12)


@pytest.mark.parametrize("size", [2, 4])
def test_price_discovery_equals_every_ordering_of_the_long_run_response(size):
    fit = vecm(random_system(size, size, size - 1), rank=size - 1, lags=1)
    impact, covariance = fit.impulse_response(3000)[-1, 0], fit.covariance.to_numpy()
    shares = []
    for order in map(list, permutations(range(size))):
        parts = (impact[order] @ np.linalg.cholesky(covariance[np.ix_(order, order)])) ** 2
        shares.append((parts / parts.sum())[np.argsort(order)])
    close(fit.price_discovery().T, [impact / impact.sum(), np.min(shares, 0), np.max(shares, 0)])


def test_price_discovery_needs_one_trend():
    with pytest.raises(ValueError, match="for 4 series is rank 3; this model has rank 1"):
        vecm(random_system(0), rank=1, lags=1).price_discovery()
