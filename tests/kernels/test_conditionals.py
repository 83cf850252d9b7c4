import jax
import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from jaxcoint.kernels import (
    State,
    draw_autoregression,
    draw_regression,
    draw_variance,
    jump_mode,
    jump_order,
    lag_moments,
    log_density,
)
from tests.kernels.chains import BOUND, assert_mean
from tests.kernels.data import consumption, simulate
from tests.kernels.oracles import least_squares, normalised
from tests.kernels.oracles_paper import Paper

DRAWS = 20_000


def problem(intercept, order=3):
    y, x = simulate(0, 60, 0.1, 2, level=5)
    beta = np.linalg.lstsq(x, y)[0] + 0.01
    xi = np.array([0.1, -0.2]) * (np.arange(2, 4) <= order)
    state = State(beta, 0.3 * intercept, 0.4 * (order > 0), xi, 1.3, order)
    return Paper(y, x, 3, intercept), lag_moments(y, x, 3, intercept), state


@jax.jit(static_argnames=("kernel", "min_order", "heat"))
def _draws(kernel, moments, state, min_order=None, heat=None):
    options = {} if heat is None else {"min_order": min_order, "heat": heat}
    keys = jax.random.split(jax.random.key(0), DRAWS)
    return jax.vmap(lambda key: kernel(key, moments, state, **options))(keys)


def draws(*args, **options):
    return jax.tree.map(np.asarray, _draws(*args, **options))


def assert_normal(values, mean, covariance):
    z = np.linalg.solve(np.linalg.cholesky(covariance), (values - mean).T).T
    assert_mean(z, 0)
    assert_mean(z[:, :, None] * z[:, None], np.eye(len(mean)))
    assert stats.kstest(z.ravel(), "norm").pvalue > 1e-5


def assert_only_changed(new, state, *changed):
    for name in set(State._fields) - set(changed):
        assert np.all(getattr(new, name) == getattr(state, name)), name


def assert_dynamics(paper, state, new, order):
    dynamics = np.column_stack([new.rho, new.xi])[new.order == order]
    assert not dynamics[:, order:].any()
    if order:
        fit = paper.autoregression(paper.line_of(state)[None], order)[0]
        assert_normal(dynamics[:, :order], fit.coefficients[0], state.sigma2 * fit.inverse[0])


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("order", range(4))
def test_log_density_and_the_three_conditionals(order, intercept):
    paper, moments, state = problem(intercept, order)
    assert float(log_density(moments, state)) == pytest.approx(paper.log_density(state), abs=1e-8)

    new = draws(draw_autoregression, moments, state)
    assert_only_changed(new, state, "rho", "xi")
    assert_dynamics(paper, state, new, order)

    new, fit = draws(draw_regression, moments, state), least_squares(paper.filtered(state))
    assert_only_changed(new, state, "beta", *["intercept"] * intercept)
    lines = np.column_stack([new.intercept, new.beta])[:, 0 if intercept else 1 :]
    assert_normal(lines, fit.coefficients, state.sigma2 * fit.inverse)

    new, shocks = draws(draw_variance, moments, state), paper.shocks(state)
    assert_only_changed(new, state, "sigma2")
    assert stats.kstest(shocks @ shocks / new.sigma2, stats.chi2(len(shocks)).cdf).pvalue > 1e-5


def test_coefficients_that_the_model_lacks_are_ignored():
    paper, moments, state = problem(False, 0)
    cluttered = state._replace(intercept=9.0, rho=0.7, xi=np.ones(2))
    assert float(log_density(moments, cluttered)) == pytest.approx(paper.log_density(state))
    clean, other = (draws(draw_regression, moments, s) for s in (state, cluttered))
    np.testing.assert_array_equal(other.beta, clean.beta)


@pytest.mark.parametrize(("min_order", "heat"), [(0, 0.0), (0, 1.0), (1, 3.0), (2, 800.0)])
def test_the_order_jump_from_every_order(min_order, heat):
    orders = np.arange(min_order, 4)
    distance = abs(orders[:, None] - orders)
    proposal = np.array([normalised(np.where(d > 0, -heat * d, -np.inf)) for d in distance])
    for i, order in enumerate(orders):
        paper, moments, state = problem(True, order)
        line = paper.line_of(state)[None]
        target = normalised(np.array([paper.log_collapsed(line, k, 1.3)[0] for k in orders]))
        expected = np.minimum(proposal[i], proposal[:, i] * target / target[i])
        expected[i] = 1 - expected.sum()

        new, accepted = draws(jump_order, moments, state, min_order=min_order, heat=heat)
        shares = np.bincount(new.order, minlength=4) / DRAWS
        assert not shares[:min_order].any()
        error = np.sqrt(abs(expected * (1 - expected)) / DRAWS)
        assert np.all(abs(shares[min_order:] - expected) <= BOUND * error + 1e-12)
        np.testing.assert_array_equal(accepted, new.order != order)
        assert_only_changed(new, state, "order", "rho", "xi")
        assert_dynamics(paper, state, new, shares.argmax())


def test_the_mode_jump_keeps_its_target_and_crosses_between_modes():
    sigma2 = 0.2

    def target(noise, points):
        paper = Paper(*consumption(0, noise), 2, False)
        grid, volume = paper.grid(points)
        return paper, grid, normalised(paper.log_collapsed(grid, 2, sigma2) + volume)

    def imbalance(noise):
        _, grid, weight = target(noise, 400)
        return weight[grid[:, 0] > 0.95].sum() - 0.5

    noise = brentq(imbalance, 0.1, 0.7, xtol=0.002)
    paper, grid, weight = target(noise, 40_000)
    moments = lag_moments(*consumption(0, noise), 2, False)
    before = np.random.default_rng(0).choice(grid[:, 0], DRAWS, p=weight)

    def jump(key, beta):
        return jump_mode(key, moments, State(beta, 0.0, 0.9, 0.0, sigma2, 2))

    new, accepted = jax.vmap(jump)(jax.random.split(jax.random.key(0), DRAWS), before)
    after = np.asarray(new.beta)[:, 0]
    np.testing.assert_array_equal(accepted, abs(after - before) > 1e-12)
    assert np.mean((before > 0.95) != (after > 0.95)) > 0.05
    for edge in np.quantile(before, np.linspace(0.05, 0.95, 10)):
        assert_mean(after < edge, weight[grid[:, 0] < edge].sum(), weight.max())
    fit = paper.autoregression(after[:, None], 2)[0]
    z = (np.asarray(new.rho) - fit.coefficients[:, 0]) / np.sqrt(sigma2 * fit.inverse[:, 0, 0])
    assert stats.kstest(z, "norm").pvalue > 1e-5
