import re
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

from jaxcoint.simulation import SCENARIOS
from jaxcoint.simulation._autoregression import autoregress, stationary_shocks
from jaxcoint.simulation._scenarios import draw_order_selection, draw_with_truth
from tests.simulation.data import batched

COUNT, LENGTH = 6000, 24
COINTEGRATED = np.arange(COUNT) % 2 == 0
LEVEL = 1e-4


@cache
def sample(scenario):
    def draw(key, cointegrated):
        if scenario == "order-selection":
            return draw_order_selection(key, LENGTH, cointegrated)
        return draw_with_truth(scenario, key, LENGTH, cointegrated)

    return batched(draw, jax.random.split(jax.random.key(0), COUNT), COINTEGRATED)


def residuals(draw):
    return draw.y - draw.alpha[:, None] - draw.beta[:, None] * draw.x


def innovations(draw):
    """The residual's shocks, with zeros taken for the time before the sample."""
    residual = residuals(draw)
    shocks = residual.copy()
    for lag, phi in enumerate(draw.phi.T, start=1):
        shocks[:, lag:] -= phi[:, None] * residual[:, :-lag]
    return shocks


def assert_white_noise(*blocks):
    """Every column is standard normal and uncorrelated with every other."""
    values = np.hstack(blocks)
    assert stats.kstest(values.ravel(), "norm").pvalue > LEVEL
    identity = np.eye(values.shape[1])
    error = (values.T @ values / len(values) - identity) / np.sqrt((1 + identity) / len(values))
    assert np.abs(error).max() < stats.norm.isf(LEVEL / error.size)


def companion(phi):
    return np.vstack([phi, np.eye(len(phi))[:-1]])


@pytest.mark.parametrize("scenario", ["paper-ar1", "paper-ar3", "order-selection"])
def test_paper_designs(scenario):
    draw = sample(scenario)
    assert_white_noise(np.diff(draw.x), innovations(draw)[:, 3:])
    for values in (draw.alpha, draw.beta):
        assert stats.kstest(values / 5, "uniform").pvalue > LEVEL
    assert_array_equal(np.count_nonzero(draw.phi, axis=1), draw.order)
    assert_allclose(draw.phi[~COINTEGRATED].sum(axis=1), 1)
    assert draw.phi[COINTEGRATED].sum(axis=1).max() < 1


def test_selected_order_is_uniform():
    orders, counts = np.unique(sample("order-selection").order, return_counts=True)
    assert orders.tolist() == [1, 2, 3]
    assert stats.chisquare(counts).pvalue > LEVEL


@pytest.mark.parametrize(
    ("scenario", "order", "cointegrated"),
    [
        ("paper-ar1", 1, True),
        ("common-trend", 1, True),
        ("paper-ar3", 3, True),
        ("paper-ar3", 3, False),
        ("order-selection", 1, True),
        ("order-selection", 2, False),
    ],
)
def test_coefficients_match_rejection_by_eigenvalues(scenario, order, cointegrated):
    draw = sample(scenario)
    phi = draw.phi[(draw.order == order) & (cointegrated == COINTEGRATED), :order]
    if not cointegrated:
        phi = phi.cumsum(axis=1)[:, :-1] - 1  # the coefficients of the differences
    proposals = np.random.default_rng(0).uniform(size=(15_000, phi.shape[1]))
    roots = np.abs(np.linalg.eigvals([companion(row) for row in proposals])).max(axis=1)
    expected = proposals[(roots > 0.8) & (roots < 1)]
    for weights in [*np.eye(phi.shape[1]), np.ones(phi.shape[1])]:
        assert stats.ks_2samp(phi @ weights, expected @ weights).pvalue > LEVEL


@pytest.mark.parametrize("phi", [[0.97], [0.2, 0.3, 0.45], [0.5, 0.4, 0.0]])
def test_start_has_the_stationary_covariance(phi):
    weights = jnp.array(phi)
    paths = batched(lambda unit: autoregress(weights, stationary_shocks(weights, unit)), np.eye(6))
    shock = np.diag(np.eye(6)[0])
    expected = linalg.solve_discrete_lyapunov(companion(np.pad(phi, (0, 6 - len(phi)))), shock)
    assert_allclose(paths.T @ paths, expected)


@pytest.mark.parametrize("scenario", ["paper-ar1-zero-start", "paper-ar3-zero-start"])
def test_zero_start(scenario):
    draw = sample(scenario)
    assert_white_noise(innovations(draw))
    assert_array_equal(draw.phi, sample(scenario.removesuffix("-zero-start")).phi)


@pytest.mark.parametrize(
    ("scenario", "variance"), [("paper-ar1", 1), ("endogenous", 2), ("drift", 1)]
)
def test_stationary_start(scenario, variance):
    draw = jax.tree.map(lambda field: field[COINTEGRATED], sample(scenario))
    assert_white_noise(residuals(draw)[:, :1] * np.sqrt((1 - draw.phi**2) / variance))


def test_endogenous_and_swapped():
    draw = sample("endogenous")
    assert_white_noise(np.diff(draw.x), innovations(draw)[:, 1:] - np.diff(draw.x))
    draw = sample("swapped")
    shocks = -innovations(draw)[:, 1:] / draw.beta[:, None]
    assert_white_noise(np.diff(draw.y), shocks - 0.5 * np.diff(draw.y))


def test_common_trend():
    draw = sample("common-trend")
    assert stats.kstest((draw.beta - 0.5) / 1.5, "uniform").pvalue > LEVEL
    gap = innovations(draw)[:, 1:] / draw.beta[:, None] / 2**0.5
    middle = np.diff(draw.y / draw.beta[:, None] + draw.x) / 2
    # dW + (dA + dB) / 2, where a difference of an AR(1) has variance 2 / (1 + phi).
    assert_white_noise(gap, middle[:, :1] / np.sqrt(1 + 1 / (1 + draw.phi)))


def test_drift():
    draw = sample("drift")
    steps, shocks = np.diff(draw.x), innovations(draw)[:, 1:]
    variance = 1 / (LENGTH - 1) + 0.1**2 * np.column_stack([np.ones(COUNT), ~COINTEGRATED])
    means = np.column_stack([steps.mean(axis=1), shocks.mean(axis=1)]) / np.sqrt(variance)
    assert_white_noise(means[COINTEGRATED])
    assert_white_noise(means[~COINTEGRATED])


def test_generator_gives_the_same_data_from_old_style_keys():
    keys = jax.random.split(jax.random.PRNGKey(0), COUNT)
    pair = batched(lambda key, flag: SCENARIOS["swapped"](key, LENGTH, flag), keys, COINTEGRATED)
    assert_allclose(pair, sample("swapped")[:2], atol=1e-10)


@pytest.mark.parametrize("scenario", ["paper-ar3", "common-trend", "drift"])
def test_lowers_for_cuda_in_float32(scenario):
    with jax.enable_x64(False):
        generate = jax.jit(lambda key, flag: SCENARIOS[scenario](key, 30, flag))
        exported = jax.export.export(generate, platforms=["cuda"])(jax.random.PRNGKey(0), True)
    assert not re.search(r"custom_call @\w*callback", exported.mlir_module())
    assert [(out.shape, out.dtype) for out in exported.out_avals] == [((30,), np.float32)] * 2


def test_bad_requests_name_their_cause():
    with pytest.raises(ValueError, match="paper-ar1, paper-ar3"):
        draw_with_truth("paper", jax.random.key(0), 10, True)
    with pytest.raises(ValueError, match="at least 1"):
        SCENARIOS["drift"](jax.random.key(0), 0, True)
