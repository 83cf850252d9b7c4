"""The system model's estimates and draws, against a plain sampler and against known truths."""

import jax
import numpy as np
import pytest

from jaxcoint import coint, kernels
from jaxcoint.data import Design, reduce_batch
from jaxcoint.methods.system._draws import system_draws
from jaxcoint.methods.system._estimates import estimates_of
from jaxcoint.methods.system._rough import rough_estimates
from jaxcoint.numerics import take
from tests.estimates.plain_sampler import CHAINS, sample
from tests.estimates.planted import planted, stormy
from tests.series import autoregression

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def fit(z, **options):
    return coint(z[..., -1, :], z[..., :-1, :].mT, **options)


@pytest.mark.parametrize(
    ("system", "order", "trend"),
    [
        ({"shares": (0.5, 0.5)}, 1, "c"),
        ({"shares": (0, 1), "lag": np.array([0.4, -0.3])}, 2, "c"),
        ({"shares": (0.3, 0.3, 0.4), "beta": (1, -0.5)}, 1, "c"),
        ({"shares": (0.7, 0.3)}, 1, "ct"),
        ({"shares": (0.7, 0.3)}, 1, "n"),
    ],
)
def test_the_posterior_is_a_plain_samplers(rng, system, order, trend):
    terms = ["n", "c", "ct"].index(trend)
    z = planted(rng, 1, 500, 6, **system)[0] + 3 * bool(terms)
    moments = reduce_batch(z[None], Design(len(z) - 1, order, terms > 0, terms > 1)).moments
    result, draws = take(estimates_of(moments), 0), system_draws(moments, None, 0).values
    levels = np.array([0.05, 0.5, 0.95])
    for name, plain in sample(z.T, order, order, terms).items():
        ours = np.quantile(draws[name].reshape(4000, -1), levels, 0)
        below = (plain[None] < ours[:, None, None]).mean(1)
        error = np.sqrt(below.var(1) / CHAINS + (levels * (1 - levels) / 4000)[:, None])
        # The package fixes the shocks' covariance, which is worth about 1 / sqrt(n) of a quantile.
        assert (abs(below.mean(1) - levels[:, None]) < 4 * error + 0.01).all(), name
        # The point estimates are not quite means.
        assert (abs(getattr(result, name) - plain.mean((0, 1))) < plain.std((0, 1)) / 4).all(), name
    assert result.beta_sd == pytest.approx(draws["beta"][0].std(0), rel=0.1)


@pytest.mark.parametrize(
    ("method", "half_life", "system"),
    [
        ("robust", 15, {"shares": (0.5, 0.5)}),
        ("adaptive", 5, {"shares": (0.5, 0.5), "shocks": stormy}),
        ("adaptive", 15, {"shares": (1, 0), "shocks": stormy}),
        ("adaptive", 8, {"shares": (0.5, 0.5), "lag": np.array([0.4, -0.3])}),
        ("adaptive", 5, {"shares": (0.2, 0.3, 0.5), "beta": (1, -0.5), "shocks": stormy}),
    ],
)
def test_a_planted_relation_is_recovered_and_covered(rng, method, half_life, system):
    z, share = planted(rng, 200, 1000, half_life, **system), system["shares"][-1]
    found = fit(z, method=method)
    assert np.median(found.half_life) == pytest.approx(half_life, rel=0.12)
    assert np.median(found.y_share) == pytest.approx(share, abs=0.06)
    pull = 1 - 0.5 ** (1 / half_life)
    loading = -(1 - np.ravel(system.get("lag", 0))[-1]) * pull * share
    assert np.median(found.loadings[:, 0]) == pytest.approx(loading, abs=0.12 * pull)

    truths = {"half_life": half_life, "beta": system.get("beta", 1.5), "y_share": share}
    results, held = [fit(one, method=method) for one in z[:60]], []
    for name, truth in truths.items():
        low, high = np.swapaxes([result.credible_interval(name) for result in results], 0, 1)
        held.append(np.mean((low <= truth) & (truth <= high)))
    assert min(held) > 0.9 - 3.5 * np.sqrt(0.09 / 60) and np.mean(held) < 0.99


def test_the_half_life_with_lags_is_the_time_that_a_gap_takes_to_halve(rng):
    """The gap is an AR(2) whose coefficients sum to 0.97, which alone would give 22.8 rows."""
    shocks, x = rng.standard_normal((2, 20_000, 8))
    gap, path = np.zeros_like(shocks), [1, 1]
    for t in range(2, len(gap)):
        gap[t] = 1.47 * gap[t - 1] - 0.5 * gap[t - 2] + shocks[t]
    while path[-1] > 0.5:
        path.append(1.47 * path[-1] - 0.5 * path[-2])
    found = coint((gap + x.cumsum(0)).T, x.cumsum(0).T[..., None])
    assert found.half_life.mean() == pytest.approx(len(path) - 2.5, rel=0.08)


@pytest.mark.parametrize("method", ["adaptive", "robust"])
def test_the_choice_of_y_and_of_units_changes_nothing(rng, method):
    related = planted(rng, 6, 300, 8, (0.3, 0.7), lag=0.3, shocks=stormy)
    z = np.concatenate([related, rng.standard_normal(related.shape).cumsum(-1)])
    one, other = fit(z, method=method), fit(z[:, ::-1] * [[1e4], [-0.01]] + 7, method=method)
    beta = one.beta[:, 0]
    np.testing.assert_allclose(other.beta[:, 0], -1e-6 / beta, 1e-5)
    np.testing.assert_allclose(other.half_life, one.half_life, 1e-5)
    np.testing.assert_allclose(other.y_share, 1 - one.y_share, atol=1e-5)
    np.testing.assert_allclose(other.loadings[:, 0], -beta * one.loadings[:, 1], atol=1e-6)
    np.testing.assert_allclose(abs(other.zscore), abs(one.zscore), 1e-4)


def test_without_lags_the_loadings_give_rho_and_the_share(rng):
    z = planted(rng, 8, 300, 8, (0.2, 0.3, 0.5), (1, -0.5))
    found = estimates_of(reduce_batch(z, Design(2, 1)).moments)
    on_y, on_x = found.loadings[0], found.loadings[1:]
    np.testing.assert_allclose(found.rho, 1 + on_y - (found.beta * on_x).sum(0))
    np.testing.assert_allclose(found.y_share, -on_y / (1 - found.rho))


def test_trends_and_seasons_change_only_their_own_terms(rng):
    z, time = planted(rng, 1, 400, 5, (0.5, 0.5), shocks=stormy)[0], np.arange(400)
    z[0, 100:104] = np.nan
    added = np.outer([0.3, -0.2], time) + np.array([[3, -3, 1, -1], [0, 5, 0, -5]])[:, time % 4]
    plain, moved = (fit(series, trend="ct", seasonal=4) for series in (z, z + added))
    for name in "beta", "intercept", "rho", "y_share", "loadings":
        np.testing.assert_allclose(getattr(moved, name), getattr(plain, name), 1e-6, 1e-9)
    assert moved.trend_slope - plain.trend_slope == pytest.approx(-0.2 - 0.3 * plain.beta[0])
    np.testing.assert_allclose(moved.forecast(6), plain.forecast(6), atol=1e-6)


@pytest.mark.parametrize(("size", "rows"), [(2, 20), (2, 500), (4, 200)])
def test_unrelated_series_get_finite_estimates_inside_their_intervals(rng, size, rows):
    z = stormy(rng, (rows, 12, size)).cumsum(0).transpose(1, 2, 0)
    z[:4] = z[:4].cumsum(-1)  # Their steps wander too.
    z[4, 0, 4] += 1e4  # A bad tick, in the row that gives the first gap.
    for result in map(fit, z):
        assert np.isfinite([*result.beta_sd, *result.loadings, result.intercept]).all()
        assert np.isfinite(result.forecast(3)).all(axis=None) and result.half_life < rows
        for name in "half_life", "y_share":
            low, high = result.credible_interval(name, 0.99)
            assert low <= getattr(result, name) <= high


def test_a_drift_that_changes_does_not_bend_the_relation(rng):
    """The level of x predicts its steps far better than the gap does."""
    z = planted(rng, 100, 400, 4, (0, 1), beta=(1,)) + (4 * np.exp(-np.arange(400) / 150)).cumsum()
    found = fit(z)
    assert np.quantile(abs(found.beta - 1), 0.9) < 0.01
    assert np.median(found.half_life) == pytest.approx(4, rel=0.12)


def test_the_screens_estimates_are_near_the_full_ones(rng):
    z = (rng.standard_normal((300, 2, 600)) + rng.standard_normal((300, 1, 600))).cumsum(-1)
    moments = reduce_batch(z * [[3], [0.1]] + 5, Design(1, 2)).moments
    rough, full = rough_estimates(moments), estimates_of(moments)
    assert np.median((1 - rough.rho) / (1 - full.rho)) == pytest.approx(1, abs=0.15)
    assert np.median(abs(rough.beta - full.beta) / full.beta_sd) < 0.6
    assert np.median(abs(rough.y_share - full.y_share)) < 0.15
    swapped = rough_estimates(reduce_batch(z[:, ::-1], Design(1, 2)).moments)
    assert np.median(abs(swapped.y_share + rough.y_share - 1)) < 0.01


@pytest.mark.parametrize(
    ("method", "kernel", "dtype", "tolerance"),
    [
        ("adaptive", lambda y, x: kernels.adaptive_estimates(y, x, 2), "f4", 5e-3),
        ("robust", lambda y, x: kernels.system_estimates(kernels.lag_moments(y, x, 2)), "f8", 1e-7),
    ],
)
def test_the_kernels_give_coints_estimates_under_jit_and_vmap(
    rng, method, kernel, dtype, tolerance
):
    z = planted(rng, 4, 200, 5, (0.4, 0.6), shocks=stormy).astype(dtype)
    expected = fit(z[:3].astype(float), method=method, max_order=2)
    z[3, 0, 50] = np.nan
    with (
        jax.enable_x64(True),
        jax.numpy_dtype_promotion("strict"),
        jax.numpy_rank_promotion("raise"),
    ):
        found = jax.device_get(jax.jit(jax.vmap(kernel))(z[:, 1], z[:, 0]))
    found = vars(found)
    for name in "beta", "beta_sd", "intercept", "rho", "y_share", "loadings":
        assert found[name].dtype == dtype and np.isnan(found[name][3]).all()
        np.testing.assert_allclose(found[name][:3], getattr(expected, name), tolerance, tolerance)


@pytest.mark.parametrize("method", ["adaptive", "robust"])
def test_loadings_agree_with_their_draws_for_series_that_nearly_move_as_one(method):
    """As for two funds on one index, whose spread is closing noise about a slow wander."""
    rng = np.random.default_rng(0)
    for _ in range(4):
        x = 0.01 * rng.standard_normal(1000).cumsum()
        spread = 1e-4 * rng.standard_normal(1000) + 2e-5 * autoregression(rng, 0.95, 1000)
        result = coint(x + spread, x, method=method)
        low, high = result.credible_interval("loadings", 0.5)
        assert ((low < result.loadings) & (result.loadings < high)).all()
