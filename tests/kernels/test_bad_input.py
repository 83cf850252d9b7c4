import jax
import numpy as np
import pytest

from jaxcoint import kernels
from jaxcoint.kernels import State, gibbs, jump_order, lag_moments, posterior_mode, rjmcmc
from tests.kernels.chains import run
from tests.kernels.data import simulate

Y, X = (a.ravel() for a in simulate(0, 120, 0.8, level=100))
TIME = np.arange(120)
KEY, STATE = jax.random.PRNGKey(0), State(1.0, 0.0, 0.5, np.zeros(2), 1.0, 3)
DEGENERATE = {
    "nan": (np.where(TIME == 0, np.nan, Y), X),
    "infinite": (Y, np.where(TIME == 119, np.inf, X)),
    "zero": (Y, 0 * X),
    "constant x": (Y, 0 * X + 0.1),
    "constant y": (0 * Y + 0.1, X),
    "identical": (X, X),
    "proportional": (0.3 * X, X),
    "shifted": (0.3 * X + 7.1, X),
    "linear x": (Y, 1000 + 0.01 * TIME),
    "linear y": (0.7 * TIME, X),
    "linear spread": (X + 0.1 * TIME, X),
    "lagged copy": (X[1:], X[:-1]),
    "collinear regressors": (Y, np.column_stack([X, 1.7 * X])),
}


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("intercept", [True, False])
def test_degenerate_series_give_nan_moments(intercept, dtype):
    def gram(y, x):
        return np.asarray(lag_moments(y.astype(dtype), x.astype(dtype), 3, intercept)._gram)

    for name, (y, x) in DEGENERATE.items():
        assert np.isnan(gram(y, x)).all(), name
    for y, x in (Y, X), (X + 0.01 * Y, X), (1e-6 * Y, 1e9 * X), (Y + 1e4, X + 1e4):
        assert np.isfinite(gram(y, x)).all()


def test_degenerate_series_give_nan_from_every_kernel():
    first, third = (lag_moments(0.3 * X + 7.1, X, order) for order in (1, 3))
    states, info = run(third, min_order=0)
    figures = [
        kernels.ar1_log_bayes_factor(first),
        kernels.ar1_prob_stationary(first),
        kernels.ar1_log_likelihood(first, [0.5, 1, 2]),
        kernels.log_bayes_factor(lag_moments(X, X, 1, False)),
        kernels.log_density(third, STATE),
        kernels.draw_regression(KEY, third, STATE).beta,
        *(states.beta, states.rho, states.sigma2, info.prob_stationary),
    ]
    for figure in figures:
        assert np.isnan(figure).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: lag_moments(Y, X[1:], 1), "same length"),
        (lambda m: lag_moments(Y[None], X[None], 1), "vmap"),
        (lambda m: lag_moments(Y[:10], X[:10], 3), "too few rows"),
        (lambda m: lag_moments(Y + 1j, X, 1), "complex"),
        (lambda m: lag_moments(Y, X, 0), "max_order is 0"),
        (lambda m: lag_moments(Y, X, 2.0), "max_order is 2.0"),
        (lambda m: lag_moments(Y, X, 2, "no"), "intercept is 'no'"),
        (lambda m: rjmcmc(m, min_order=4), "min_order is 4"),
        (lambda m: rjmcmc(m, heat=-1), "heat is -1"),
        (lambda m: gibbs(m, mode_jump=None), "mode_jump is None"),
        (lambda m: jump_order(KEY, m, STATE, min_order=3), "min_order is 3"),
        (lambda m: posterior_mode(m, num_starts=1), "num_starts is 1"),
        (lambda m: gibbs(m).init({"alpha": 1}), "a position is"),
        (lambda m: gibbs(m).init({"xi": [0.1]}), "xi has shape"),
        (lambda m: gibbs(m).init({"order": 1}), "order is 1"),
        (lambda m: gibbs(m).init({"sigma2": 0}), "sigma2 is 0"),
        (lambda m: gibbs(m).step(KEY, STATE._replace(rho=np.ones(4))), "rho has shape"),
        (lambda m: gibbs(m).step(jax.random.split(KEY), STATE), "one key"),
        (lambda m: kernels.log_density(m, STATE._replace(beta=np.ones(2))), "beta has shape"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(lag_moments(Y, X, 3))


@pytest.mark.parametrize(
    "call",
    [
        kernels.log_bayes_factor,
        kernels.ar1_log_bayes_factor,
        kernels.ar1_prob_stationary,
        lambda m: kernels.ar1_log_likelihood(m, 0.5),
        lambda m: kernels.log_density(m, STATE),
        lambda m: kernels.draw_autoregression(KEY, m, STATE),
        lambda m: kernels.draw_regression(KEY, m, STATE),
        lambda m: kernels.draw_variance(KEY, m, STATE),
        lambda m: kernels.jump_mode(KEY, m, STATE),
        lambda m: jump_order(KEY, m, STATE),
        gibbs,
        rjmcmc,
        posterior_mode,
    ],
)
def test_only_one_data_sets_moments_are_accepted(call):
    with pytest.raises(ValueError, match="vmap"):
        call(jax.vmap(lambda y: lag_moments(y, X, 3))(np.stack([Y, 2 * Y])))
    with pytest.raises(TypeError, match="lag_moments"):
        call(Y)
