"""The Bayesian methods with a trend, against quadrature."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp

from jaxcoint import coint, kernels
from jaxcoint.backends import NumPy, SeriesStore, draws_of
from jaxcoint.methods import get
from tests.kernels import oracles_robust as robust
from tests.kernels.chains import WARMUP, assert_mean, assert_posterior, run
from tests.kernels.oracles import adaptive_rule, beside, compress, least_squares
from tests.kernels.oracles_ar1 import Ar1
from tests.kernels.oracles_paper import Paper
from tests.terms.data import trending, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


@pytest.mark.parametrize("phi", [0.3, 0.9, 1])
@pytest.mark.parametrize("length", [90, 2000])
def test_ar1_takes_time_as_a_regressor(rng, phi, length):
    y, x = trending(rng, length, phi=phi)
    y = with_gaps(y)
    time = np.flatnonzero(~np.isnan(y))
    expected = Ar1(y[time], np.c_[time, x[time]]).summary()
    result, sd = coint(y, x, method="ar1", trend="ct"), expected["beta_sd"]
    for name in "log_bayes_factor", "prob_stationary", "rho":
        assert_allclose(getattr(result, name), expected[name], atol=1e-3)
    assert_allclose((np.r_[result.trend_slope, result.beta] - expected["beta"]) / sd, 0, atol=2e-3)
    assert abs(result.intercept - expected["intercept"]) < 2e-3 * expected["intercept_sd"]
    assert_allclose([result.draws["trend_slope"].std(), *result.beta_sd], sd, 0.1)


def test_rjmcmc_takes_time_as_a_regressor(rng):
    y, x = trending(rng, 80, phi=0.6)
    expected = Paper(y, np.c_[np.arange(80), x], 2).posterior(0, 70)
    with jax.enable_x64(True):
        states, info = run(kernels.lag_moments(y, x, 2, trend="ct"), min_order=0)
    assert isinstance(states, kernels.TrendState)
    slope = np.asarray(states.trend_slope)
    assert_mean(slope[WARMUP:].mean(0), expected["beta_mean"][0], 0.01 * expected["beta_sd"][0])
    beta_alone = {name: expected[name][1:] for name in ("beta_mean", "beta_sd")}
    assert_posterior((states, info), {**expected, **beta_alone})


def test_gibbs_reports_the_slope_of_its_draws(rng):
    y, x = trending(rng, 150)
    method, series = get("gibbs", order=1, trend="ct", num_chains=64), np.stack([x[:, 0], y])[None]
    estimates = NumPy().evaluate(method, *SeriesStore.of_batch(series)).fit.estimates
    draws = draws_of(method, series[0]).values
    for name in "trend_slope", "beta", "intercept":
        assert_allclose(getattr(estimates, name).item(), draws[name].mean())
    assert_allclose(estimates.beta_sd.item(), draws["beta"].std(), 1e-6)
    expected = Ar1(y, np.c_[np.arange(150), x]).summary()
    assert_mean(np.c_[draws["trend_slope"].mean(1), draws["beta"].mean(1)], expected["beta"])


def test_the_samplers_parts_carry_the_slope(rng):
    y, x = trending(rng, 80)
    state = kernels.TrendState(np.array([2.0]), 1.0, 0.7, np.zeros(0), 1.5, 1, 0.05)
    paper = Paper(y, np.c_[np.arange(80), x], 1)
    with jax.enable_x64(True):
        moments = kernels.lag_moments(y, x, 1, trend="ct")
        expected = paper.log_density(state._replace(beta=[0.05, 2]))
        assert_allclose(kernels.log_density(moments, state), expected)
        assert kernels.draw_regression(jax.random.key(0), moments, state).trend_slope != 0.05
        with pytest.raises(TypeError, match="expected a TrendState"):
            kernels.log_density(moments, kernels.State(*state[:-1]))


class TrendEquation(robust.Equation):
    """Robust's equation for detrended series, with time in the relation and no other drift."""

    def __init__(self, z, time, order, max_order):
        clock = np.c_[np.ones(len(time)), time]
        z = np.c_[time, z - clock @ np.linalg.lstsq(clock, z)[0]]
        steps, t = np.diff(z, axis=0, prepend=np.nan), np.arange(max_order, len(z))
        lags = np.hstack([np.empty((len(t), 0)), *(steps[t - i, 1:] for i in range(1, order))])
        self.one, self.lags, self.levels, self.steps = compress(
            np.ones(len(t)), lags, z[t - 1], steps[t]
        )
        self.n, self.p, self.start = len(t), z.shape[1] - 2, z[max_order - 1]
        self.dof = len(t) - self.p - 1 - lags.shape[1]
        self.rss = least_squares(beside(self.one, self.lags, self.steps[:, 1:])).rss

    def log_bayes_factor(self, e, g):
        e, dx = e[:, None, None], self.steps[:, 1 : 1 + self.p * bool(g)]
        table, constant = beside(dx, self.lags, e * self.one, self.steps + e * self.levels), 0
        if g:
            root = np.linalg.qr(robust._leftover(dx, self.lags), mode="r") / np.sqrt(g * self.n)
            table, constant = robust._below(table, root), np.linalg.slogdet(root)[1]
        root = np.sqrt(e * (2 - e) / (1 + g))
        table = robust._below(
            table, root * np.r_[np.zeros(table.shape[-1] - self.p - 3), 1, self.start]
        )
        unit_root = self.log_marginal(least_squares(beside(self.lags, self.steps)))
        return (
            constant + np.log(root[:, 0, 0]) + self.log_marginal(least_squares(table)) - unit_root
        )


def robust_log_bayes_factor(y, x):
    time, terms = np.flatnonzero(~np.isnan(y)), []
    for z in np.c_[x, y][time], np.c_[y, x][time]:
        equations = [TrendEquation(z, time, order, 5) for order in range(1, 6)]
        n = equations[0].n
        score = np.array([-n * np.log(q.rss) - q.lags.shape[1] * np.log(n) for q in equations]) / 2
        score[0] += np.log(n / robust.FIRST_ORDER_ROWS)
        edges = np.linspace(np.log(robust.SLOWEST / n), 0, 13)
        for q, log_order in zip(equations, score - logsumexp(score), strict=True):
            for weight, *_, g in robust.COINTEGRATED:
                mass = adaptive_rule(lambda u, q=q, g=g: q.log_bayes_factor(np.exp(u), g), edges)[1]
                terms.append(logsumexp(mass) + log_order + np.log(weight / -edges[0] / 2))
    return logsumexp(terms)


@pytest.mark.parametrize("phi", [0.3, 0.9, 1])
@pytest.mark.parametrize(("length", "gaps"), [(40, False), (150, True), (1500, False)])
def test_robust_agrees_with_explicit_regressions(rng, phi, length, gaps):
    y, x = trending(rng, length, phi=phi)
    y = with_gaps(y) if gaps else y
    assert_allclose(
        coint(y, x, method="robust", trend="ct").statistic, robust_log_bayes_factor(y, x), atol=0.01
    )


def test_the_kernels_keep_float32(rng):
    y, x = trending(rng, 500)
    moments = kernels.lag_moments(np.float32(y), np.float32(x), 1, trend="ct")
    found = kernels.ar1_log_bayes_factor(moments)
    assert found.dtype == np.float32 and moments.trend == "ct" and moments.num_regressors == 1
    assert_allclose(found, coint(y, x, method="ar1", trend="ct").statistic, atol=0.01)
