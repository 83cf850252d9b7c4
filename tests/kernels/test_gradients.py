import jax
import numpy as np
import pytest
from scipy.optimize import minimize

from jaxcoint.kernels import (
    State,
    ar1_log_bayes_factor,
    lag_moments,
    log_bayes_factor,
    log_density,
    posterior_mode,
)
from jaxcoint.methods.paper import _ar1
from jaxcoint.methods.robust import _evidence as _robust
from tests.kernels.data import consumption, on_numpy, prices, simulate
from tests.kernels.oracles_paper import Paper

KERNELS = {
    "robust": (log_bayes_factor, _robust.log_evidence, 2),
    "ar1": (ar1_log_bayes_factor, _ar1.log_evidence, 1),
}


def gradient_of(name, intercept):
    kernel, _, order = KERNELS[name]
    return jax.jit(jax.grad(lambda y, x: kernel(lag_moments(y, x, order, intercept)), (0, 1)))


def central_difference(f, step=1e-5):
    return (f(step) - f(-step)) / (2 * step)


@pytest.mark.parametrize("name", KERNELS)
def test_log_bayes_factors_against_finite_differences(name):
    gradient, rng = gradient_of(name, True), np.random.default_rng(0)
    _, batched, order = KERNELS[name]
    for seed, phi in enumerate([-0.5, 0, 0.9, 1, 1.03]):
        y, x = simulate(seed, 120, phi, endogeneity=0.5, drift=0.1)
        by_y, by_x = map(np.asarray, gradient(y, x))
        for dy, dx in (rng.normal(size=y.shape), 0 * x), (0 * y, rng.normal(size=x.shape)):

            def moved(h, y=y, x=x, dy=dy, dx=dx):
                return on_numpy(batched, y + h * dy, x + h * dx, order, True)

            found = by_y @ dy + (by_x * dx).sum()
            assert found == pytest.approx(central_difference(moved), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("name", "intercept"), [("robust", False), ("ar1", True)])
def test_log_bayes_factors_in_float32(name, intercept):
    gradient, rng = gradient_of(name, intercept), np.random.default_rng(0)
    _, batched, order = KERNELS[name]
    for seed, rho in enumerate([0, 0.9, 0.997, 1]):
        y, x = prices(seed, rho)
        with jax.enable_x64(False):
            by_y, by_x = map(np.asarray, gradient(y, x))
        assert np.isfinite(by_x).all()
        dy = by_y / np.linalg.norm(by_y) + rng.normal(size=y.shape) / np.sqrt(len(y))

        def moved(h, y=y, x=x, dy=dy):
            return on_numpy(batched, y + h * dy, x.astype(float), order, intercept)

        assert by_y @ dy == pytest.approx(central_difference(moved, 1e-3), rel=0.02)


def test_log_density_against_finite_differences_even_in_float32():
    y, x = simulate(0, 80, 0.8, 2)
    point = y, x, np.linalg.lstsq(x, y)[0], 0.3, 0.7, np.array([0.1, 0.2]), 1.2

    def density(y, x, *fields):
        return log_density(lag_moments(y, x, 3), State(*fields, 2))

    gradient = jax.jit(jax.grad(density, range(7)))(*(np.float32(a) for a in point))
    for i, slope in enumerate(gradient):
        direction = np.random.default_rng(i).normal(size=slope.shape)

        def moved(h, i=i, direction=direction):
            y, x, *fields = (a + h * direction if j == i else a for j, a in enumerate(point))
            return Paper(y, x, 3).log_density(State(*fields, 2))

        found = (np.asarray(slope) * direction).sum()
        assert found == pytest.approx(central_difference(moved), rel=5e-3)


@pytest.mark.parametrize(("intercept", "dtype"), [(True, "float64"), (False, "float32")])
def test_posterior_mode_is_the_highest_point(intercept, dtype):
    data = [consumption(0, noise) for noise in (0.15, 0.3, 0.7)] + [simulate(0, 160, 0.5)]
    data = np.array([(y, x.ravel()) for y, x in data], dtype)
    modes = jax.jit(jax.vmap(lambda z: posterior_mode(lag_moments(*z, 3, intercept))))(data)
    for i, (y, x) in enumerate(data.astype(float)):
        paper = Paper(y, x, 3, intercept)
        lines = paper.grid(400)[0]

        def log_squares(line, paper=paper):
            return np.log(paper.autoregression(line[None], 3)[1][0])

        start = lines[paper.autoregression(lines, 3)[1].argmin()]
        line = minimize(log_squares, start, method="Nelder-Mead", tol=1e-9).x
        fit, squares = paper.autoregression(line[None], 3)
        (rho, *xi), sigma2 = fit.coefficients[0], squares[0] / (paper.count + 2)
        best = State(line[-1], line[0] * intercept, rho, xi, sigma2, 3)
        mode = State(*(np.asarray(field)[i] for field in modes))
        assert mode.beta[0] == pytest.approx(best.beta, abs=2e-3)
        assert paper.log_density(mode) == pytest.approx(paper.log_density(best), abs=5e-3)
