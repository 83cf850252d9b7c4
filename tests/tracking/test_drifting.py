"""The drifting model against statsmodels, and on data whose line is known."""

import jax
import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

import jaxcoint
from benchmarks.tracking import DRIFTS, SETTLED, drifting_pair, least_squares_errors
from jaxcoint.kernels import drifting_log_likelihood
from jaxcoint.methods.changing._averaging import Hypotheses
from jaxcoint.methods.changing._kalman import Drift
from jaxcoint.methods.changing._moves import differences
from jaxcoint.methods.changing._passes import both_passes
from tests.tracking.data import reverting, unoptimised

NAMES = "rho", "spread_var", "intercept_var", "beta_var", "pivot", "first_beta_var"
CASES = [
    (0.6, 1.0, 0.1, 0.01, 0.0, 4.0),
    (0.0, 2.0, 0.0, 0.003, 7.0, 1.0),
    (0.95, 0.5, 0.2, 0.0, 0.0, 100.0),
    (-0.3, 1.0, 0.0, 0.0, 0.0, 1.0),
]
# Bounded moves, so that none counts as a jump.
Y, X = 5 + np.random.default_rng(0).choice([-1.1, -0.9, 0.9, 1.1], (2, 150)).cumsum(1)


def state_space(rho, spread_var, intercept_var, beta_var, pivot, first_beta_var):
    """The model in levels, with states (a, beta, M)."""
    model = KalmanSmoother(1, 3, tolerance=0)
    model.bind(Y.copy())
    model["design"] = np.array([[np.ones(150), X - pivot, np.ones(150)]])
    model["transition"], model["selection"] = np.diag([1, 1, rho]), np.eye(3)
    model["state_cov"] = np.diag([intercept_var, beta_var, spread_var])
    start = Initialization(3)
    start.set(0, "diffuse")
    start.set(1, "known", stationary_cov=[[first_beta_var]])
    start.set(2, "stationary")
    model.initialize(start)
    return model.smooth()


@pytest.mark.parametrize("case", CASES)
def test_the_likelihood_is_that_of_statsmodels(case, strict_float64):
    ours = drifting_log_likelihood(Y, X, **dict(zip(NAMES, case, strict=True)))
    assert float(ours) == pytest.approx(state_space(*case).llf_obs[1:].sum(), abs=1e-8, rel=0)


def test_the_likelihood_skips_gaps_and_has_a_gradient(strict_float64):
    def at(rho, y=Y, x=X):
        return drifting_log_likelihood(y, x, **dict(zip(NAMES, (rho, *CASES[0][1:]), strict=True)))

    gappy = np.insert(Y, [0, 70], np.nan), np.insert(X, [0, 70], 1.0)
    value, slope = jax.value_and_grad(at)(0.6, *gappy)
    np.testing.assert_allclose([value, slope], [at(0.6), (at(0.6001) - at(0.5999)) / 2e-4], 1e-6)


def test_the_average_is_that_of_statsmodels_filters_and_smoothers(strict_float64):
    cases = [CASES[0], (0.8, 1.0, 0.3, 0.002, 3.0, 2.0)]
    drift = Drift(*np.transpose(cases), np.zeros(2))
    model = Hypotheses(
        drift._replace(pivot=drift.pivot - X[0]), np.zeros(2, bool), np.ones(2, bool)
    )
    past, whole, _ = unoptimised(both_passes)(model, differences(Y, X)[0])
    fits = [state_space(*case) for case in cases]
    for ours, kind, row, seen in (past, "filtered", 90, 90), (whole, "smoothed", 30, 149):
        variances = np.array([fit.forecasts_error_cov[0, 0, 1 : seen + 1] for fit in fits])
        squares = (
            np.array([f.forecasts_error[0, 1 : seen + 1] for f in fits]) ** 2 / variances
        ).sum(1)
        weights = variances.prod(1) ** -0.5 * squares ** (-seen / 2)
        means = np.array([getattr(fit, f"{kind}_state")[1:, row] for fit in fits])
        within = np.array([getattr(fit, f"{kind}_state_cov")[1:, 1:, row] for fit in fits])
        total = np.average(within * squares[:, None, None] / (seen - 2), 0, weights)
        total += np.cov(means.T, aweights=weights, bias=True)
        names = "beta", "spread", "beta_var", "covariance", "spread_var"
        expected = [*np.average(means, 0, weights), *total[np.triu_indices(2)]]
        np.testing.assert_allclose([ours[name][row] for name in names], expected, 1e-8)


def test_bands_cover_and_the_filter_beats_rolling_least_squares():
    rng, covered, errors = np.random.default_rng(1), [], []
    for design in [*DRIFTS.values()] * 6:
        y, x, beta = drifting_pair(rng, design, 255)
        table = jaxcoint.track(y, x, model="drifting").table
        covered.append((abs(table.beta - beta) < 1.645 * table.beta_sd).mean())
        ours = ((table.beta_filtered - beta)[SETTLED:] ** 2).mean()
        errors.append([ours, *least_squares_errors(y, x, beta)])
    assert abs(np.mean(covered) - 0.9) < 3 * stats.sem(covered) < 0.15
    ours, *windows = np.sqrt(np.mean(errors, 0))
    assert ours < 0.8 * min(windows)


def test_bayes_factors_tell_the_three_kinds_apart():
    dx, shocks, steps = np.random.default_rng(2).standard_normal((3, 700))
    x, spread = dx.cumsum(), reverting(shocks, 0.3)
    stormy = np.where(np.arange(700) // 100 == 3, 6, 1)
    pairs = {
        "fixed": x + spread,
        "correlated": x + reverting(0.6 * dx + 0.8 * shocks, 0.8),
        "stormy": x + reverting(stormy * shocks, 0.3),
        "mean": x + spread + 0.5 * steps.cumsum(),
        "ratio": (1 + 0.05 * steps.cumsum()) * x + spread,
    }
    found = {name: jaxcoint.track(y, x, model="drifting") for name, y in pairs.items()}
    for name in "fixed", "correlated", "stormy":
        assert "no clear sign of drift" in repr(found[name])
        assert abs(found[name].beta - 1) < 3 * found[name].beta_sd
        line = found[name].table.iloc[-1]
        assert abs(line.intercept) < 3 * line.intercept_sd
    _, mean, ratio = found["mean"].log_bayes_factors
    assert mean > 10 and ratio < mean + 3
    share = (2 / 1.3) / (2 / 1.3 + 0.25)
    assert abs(found["mean"].reverting_share - share) < 3 * found["mean"].reverting_share_sd < 0.2
    assert "the hedge ratio wanders" in repr(found["ratio"])
