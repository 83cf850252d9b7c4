"""The default test: its kernel, its error rates on rough data, and what must not fool it."""

import warnings
from functools import partial

import jax
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from jaxcoint import CointegrationWarning, coint, scan
from jaxcoint.backends import NumPy
from jaxcoint.kernels import adaptive_log_bayes_factor
from jaxcoint.methods import get
from tests.kernels import oracles_adaptive
from tests.series import autoregression, market, pair, turbulent, within_sampling_error

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def rough_pair(rng, length, phi, batch=(), regressors=None):
    shocks, *steps = turbulent(rng, ((regressors or 1) + 1, *batch, length))
    x = np.cumsum(steps, -1)
    y = 1 + x.sum(0) + lfilter([1], [1, -phi], shocks)
    return y, x[0] if regressors is None else np.moveaxis(x, 0, -1)


def slowing(rng, shape, share=1.0):
    """Logs that rise ever more slowly, as a price index's do."""
    return (share * 4 * np.exp(-np.arange(shape[-1]) / 150) + rng.standard_normal(shape)).cumsum(-1)


def skewed(rng, shape):
    """Walks that fall sharply and climb slowly."""
    return (1 - rng.standard_exponential(shape)).cumsum(-1)


def bouncing(rng):
    steps = lfilter([1, -0.4], [1], rng.standard_normal((2, 300)))
    return steps.cumsum(-1)


CASES = {
    "normal": lambda rng: pair(rng, 150, 0.9),
    "short": lambda rng: pair(rng, 40, 0.5),
    "unrelated": lambda rng: rough_pair(rng, 400, 1.0),
    "related": lambda rng: rough_pair(rng, 600, 0.95),
    "basket": lambda rng: rough_pair(rng, 250, 0.85, regressors=3),
    "bouncing": bouncing,
    "momentum": lambda rng: autoregression(rng, 0.4, (2, 300)).cumsum(-1),
    "changing drift": lambda rng: slowing(rng, (2, 360)),
    "skewed": lambda rng: skewed(rng, (2, 300)),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("max_order", "intercept"), [(5, True), (1, True), (2, False)])
def test_agrees_with_a_slow_independent_version(rng, case, max_order, intercept):
    y, x = CASES[case](rng)
    expected = oracles_adaptive.log_bayes_factor(y, x, max_order, intercept)
    # Not through coint, which would simulate p-values for some of these options.
    method, series = get("adaptive", max_order=max_order, intercept=intercept), np.c_[x, y].T[None]
    (found,) = NumPy().statistics(method, series)
    assert found == pytest.approx(expected, abs=0.01, rel=0.01)


def test_the_public_kernel_maps_and_differentiates(rng):
    y, x = rough_pair(rng, 120, 0.8, batch=(3,))
    y[2, 7] = np.nan
    with (
        jax.enable_x64(True),
        jax.numpy_dtype_promotion("strict"),
        jax.numpy_rank_promotion("raise"),
    ):
        kernel = jax.value_and_grad(partial(adaptive_log_bayes_factor, max_order=1))
        value, slope = map(np.asarray, jax.jit(jax.vmap(kernel))(y, x))

    def evidence(y):
        return coint(y, x[:2], max_order=1).log_bayes_factor

    np.testing.assert_allclose(value[:2], evidence(y[:2]), 1e-9)
    assert np.isnan(value[2])
    nudge = 1e-5 * rng.standard_normal(120)
    change = (evidence(y[:2] + nudge) - evidence(y[:2] - nudge)) / 2
    # The quadrature's window moves with the data, and the gradient follows it.
    np.testing.assert_allclose(slope[:2] @ nudge, change, 1e-4)


def test_the_public_kernel_holds_in_float32(rng):
    y, x = (1000 + np.array(rough_pair(rng, 1000, 0.97))).astype(np.float32)
    found = adaptive_log_bayes_factor(y, x, 1)
    assert found.dtype == np.float32
    assert found == pytest.approx(coint(y, x, max_order=1).log_bayes_factor, abs=0.05, rel=0.02)


def test_the_order_and_the_units_of_the_series_do_not_matter(rng):
    y, x = rough_pair(rng, 300, 0.97, batch=(40,))
    base = coint(y, x).pvalue
    np.testing.assert_allclose(coint(x, y).pvalue, base, 1e-7)
    np.testing.assert_allclose(coint(1e6 * (y - 50), -1e-4 * x + 3).pvalue, base, 1e-6)
    time = np.arange(300)
    tilted = coint(y + 0.7 * time, x - 3 * time, trend="ct").pvalue
    np.testing.assert_allclose(tilted, coint(y, x, trend="ct").pvalue, 1e-6)


def test_through_a_crash_it_keeps_its_size_and_finds_more_than_robust(rng):
    unrelated, related = (
        rough_pair(rng, 300, phi, batch=(n,)) for phi, n in ((1, 8000), (0.95, 2000))
    )
    null = {m: coint(*unrelated, method=m).pvalue for m in ("adaptive", "robust")}
    assert 0.025 <= np.mean(null["adaptive"] <= 0.05) <= 0.07
    assert np.mean(null["adaptive"] <= 0.001) <= 0.001 + 4 * np.sqrt(0.001 / 8000)
    assert np.mean(null["robust"] <= 0.001) > 0.004
    power = {
        m: np.mean(coint(*related, method=m).pvalue <= np.quantile(null[m], 0.01)) for m in null
    }
    assert power["adaptive"] > 2 * power["robust"]


@pytest.mark.parametrize(("sign", "trend"), [(1, "c"), (-1, "c"), (1, "ct")])
def test_skewed_shocks_fake_no_relation(rng, sign, trend):
    y, x = skewed(rng, (2, 1500, 400))
    assert 0.02 <= np.mean(coint(y, sign * x, trend=trend).pvalue <= 0.05) <= 0.07
    if trend == "c":
        assert np.mean(coint(y, sign * x, symmetric=True).pvalue <= 0.05) > 0.15


def test_its_estimates_hold_through_a_crash(rng):
    result = coint(*rough_pair(rng, 600, 0.9, batch=(200,)))
    low, high = result.credible_interval("beta", 0.9)
    assert within_sampling_error((low < 1) & (high > 1), 0.9)
    assert np.median(result.half_life) == pytest.approx(np.log(0.5) / np.log(0.9), rel=0.15)


def blemished(kind, rng, count=1500, length=300):
    prices = 50 * np.exp(0.015 * rng.standard_normal((2, count, length)).cumsum(-1))
    match kind:
        case "wild tick":
            prices[0, :, 140] *= 1000
        case "bad tick":
            prices[0, :, 140] *= 10
        case "bad last tick":
            prices[0, :, -1] *= 10
        case "early split":
            prices[0, :, 8:] /= 2
        case "two splits":
            prices[0, :, 140:] /= 2
            prices[1, :, 143:] /= 2
        case "split and its reversal":
            prices[0, :, 140:144] /= 2
        case "negative price":
            prices[0, :, 140] = -37
    return prices


@pytest.mark.parametrize(
    ("kind", "transform"),
    [
        *(
            (kind, transform)
            for kind in ("bad tick", "wild tick", "early split", "two splits")
            for transform in (np.log, np.asarray)
        ),
        ("split and its reversal", np.log),
        ("bad last tick", np.log),
        ("negative price", np.asarray),
    ],
)
def test_a_blemish_fakes_no_relation_and_is_named(rng, kind, transform):
    y, x = transform(blemished(kind, rng))
    assert np.mean(coint(y, x).pvalue <= 0.01) <= 0.03
    days = pd.bdate_range("2020-01-01", periods=300)
    date = days[{"early split": 8, "bad last tick": -1}.get(kind, 140)].date()
    with pytest.warns(CointegrationWarning, match=rf"jump.* AAA \({date}\)"):
        coint(pd.Series(y[0], days, name="AAA"), pd.Series(x[0], days, name="BBB"))


def test_ordinary_series_draw_no_warning(rng):
    walks = rng.standard_normal((2, 1000, 200)).cumsum(-1)
    for y, x in walks, 4 + walks / 50, np.exp(4 + walks / 50):
        assert [text for text in coint(y, x).warnings if "jump" in text] == []


def test_a_changing_drift_fakes_no_relation_and_hides_none(rng):
    x = slowing(rng, (400, 360))
    unrelated = coint(slowing(rng, x.shape, 0.8), x)
    assert np.mean(unrelated.pvalue <= 0.05) <= 0.07
    related = coint(x + 1.5 * autoregression(rng, 0.8, x.shape), x)
    assert (related.status == "ok").all() and related.cointegrated.mean() > 0.95
    assert np.median(abs(related.beta - 1)) < 0.01


def test_an_inverse_fund_is_not_cointegrated_with_its_index(rng):
    moves = 0.015 * rng.standard_normal((400, 1000))
    rate = np.interp(np.arange(1000), [0, 350, 700, 1000], [0, 2e-4, 2e-4, 1.5e-4])
    inverse = np.log1p(-moves + 2 * rate + 1e-4 * rng.standard_normal(moves.shape)).cumsum(1)
    index = np.log1p(moves).cumsum(1)
    assert np.mean(coint(inverse, index, method="robust").pvalue <= 0.001) > 0.05
    assert np.mean(coint(inverse, index).pvalue <= 0.001) < 0.03


def test_a_line_is_refused_though_its_partner_has_gaps(rng):
    prices = market(rng, series=3)
    prices.iloc[[40, 41, 200], 2], prices["line"] = np.nan, np.exp(np.arange(300) / 100)
    with pytest.raises(ValueError, match="linear"):
        coint(np.log(prices["line"]), np.log(prices["S02"]))
    table = scan(prices)
    assert (table.status[table.x == "line"] == "linear series").all()


def test_only_robust_warns_of_changing_volatility(rng):
    y, x = rng.standard_normal((2, 500)) * np.where(abs(np.arange(500) - 300) < 25, 5, 1)
    prices = pd.DataFrame({"a": y, "b": x}).cumsum() + 500
    with pytest.warns(CointegrationWarning, match="volatility changes"):
        coint(prices.a, prices.b, method="robust")
    assert any(
        "volatility changes" in text for text in scan(prices, method="robust").attrs["warnings"]
    )
    with warnings.catch_warnings(action="error"):
        coint(prices.a, prices.b)
        coint(*pair(rng, 500), method="robust")
