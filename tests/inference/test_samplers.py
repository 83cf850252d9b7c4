"""The samplers through `coint` and `scan`. One file, so that their programs compile once."""

import json
from functools import partial
from pathlib import Path

import arviz
import jax
import numpy as np
import pandas as pd
import pytest

from jaxcoint import CointegrationWarning, coint, lag_moments, scan
from jaxcoint.methods.paper._chains import Chains, run_chains
from jaxcoint.methods.paper._convergence import convergence
from tests.series import autoregression, market, pair, within_sampling_error

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
REFERENCE = Path(__file__).parents[1] / "data" / "reference"
JUMP = {"method": "rjmcmc", "max_order": 3}
FIELDS = "prob_stationary", "pvalue", "beta", "beta_sd", "intercept", "rho", "r_hat", "ess"


@pytest.mark.parametrize(
    ("options", "case"),
    [(JUMP, "rjmcmc min_order=0 max_order=3"), ({"method": "gibbs", "order": 3}, "gibbs order=3")],
)
def test_reference_answers_within_monte_carlo_error(options, case):
    for name, answers in json.loads((REFERENCE / "expected.json").read_text()).items():
        data = pd.read_csv(REFERENCE / f"{name}.csv")
        runs = [coint(data.y, data.x, seed=seed, **options) for seed in range(25)]
        for field, value in answers["intercept=True"][case].items():
            found = np.array([getattr(run, field.removesuffix("_mean")) for run in runs])
            error = found.std(0, ddof=1) / np.sqrt(len(runs))
            # The reference itself is good to 1e-4.
            assert np.all(abs(found.mean(0) - value) < 4.5 * error + 1e-4), (name, field)


def test_a_single_run_keeps_the_draws_it_summarises():
    result = coint(*pair(np.random.default_rng(0), 200), num_samples=777, **JUMP)
    draws = result.draws
    assert draws["beta"].shape == (8, 777, 1) and draws["xi"].shape == (8, 777, 2)
    for name in ("beta", "intercept", "rho"):
        np.testing.assert_allclose(draws[name].mean((0, 1)), getattr(result, name))
    np.testing.assert_allclose(draws["beta"].std(), result.beta_sd)
    np.testing.assert_allclose(np.bincount(draws["order"].ravel()) / (8 * 777), result.order_probs)
    moved = np.mean(np.diff(draws["order"]) != 0)
    assert result.jump_acceptance == pytest.approx(moved, abs=2 / 777)
    assert result.converged and "converged: R-hat" in result.summary()

    data = result.to_arviz()
    np.testing.assert_array_equal(data.posterior["beta"].sel(regressor="x"), draws["beta"][..., 0])
    assert float(arviz.rhat(data)["rho"]) < 1.05


def test_chains_are_independent_within_and_between_data_sets():
    rng = np.random.default_rng(0)
    chains = np.vstack([coint(*pair(rng, 200), **JUMP).draws["sigma2"] for _ in range(3)])
    correlations = np.corrcoef(chains)[np.triu_indices(24, 1)]
    assert abs(correlations).max() < 4.5 / np.sqrt(500)


def test_convergence_figures_match_theory_and_arviz():
    draws = autoregression(np.random.default_rng(0), 0.6, (300, 4, 2000))
    draws[0, 0] += 2
    spans = draws.transpose(1, 2, 0).reshape(1, 4, 20, 100, 300)
    r_hat, ess = convergence(spans.sum(3), (spans**2).sum(3), np.full(20, 100))
    for i in range(3):
        assert r_hat[0, i] == pytest.approx(float(arviz.rhat(draws[i], method="split")))
    assert r_hat[0, 0] > 1.1
    assert ess[0, 1:].mean() == pytest.approx(8000 * 0.4 / 1.6, rel=0.08)


def test_short_chains_say_that_they_have_not_converged():
    y, x = pair(np.random.default_rng(0), 200, phi=0.98)
    with pytest.warns(CointegrationWarning, match="not converged"):
        result = coint(y, x, num_samples=40, num_warmup=0, num_chains=1, **JUMP)
    assert result.ess < 100 and not result.converged and "NOT converged" in result.summary()
    assert coint(y, x, **JUMP).converged


def test_rescaling_and_shifting_give_the_same_chains():
    y, x = pair(np.random.default_rng(0), 200, phi=0.95)
    base, moved = coint(y, x, **JUMP), coint(1e9 * (y + 300), 1e-6 * (x - 50), **JUMP)
    for name in ("prob_stationary", "order_probs", "rho"):
        np.testing.assert_allclose(getattr(moved, name), getattr(base, name), 1e-7)
    np.testing.assert_allclose(moved.beta, base.beta * 1e15, 1e-7)
    assert coint(y, x, seed=1, **JUMP).rho != base.rho


def test_a_scans_row_equals_coint_whatever_the_chunk_size():
    prices = market(np.random.default_rng(0), series=6)
    prices.iloc[50:53, 2], prices["flat"] = np.nan, 3.0
    table = scan(prices, seed=7, **JUMP)
    pd.testing.assert_frame_equal(scan(prices, seed=7, chunk_size=9, **JUMP), table, rtol=1e-8)
    assert table.status.value_counts().to_dict() == {"ok": 15, "constant series": 6}
    for row in table[table.status == "ok"].itertuples():
        one = coint(np.log(prices[row.y]), np.log(prices[row.x]), seed=7, **JUMP)
        for name in FIELDS:
            np.testing.assert_allclose(getattr(row, name), getattr(one, name), 1e-7, err_msg=name)


def test_pvalues_of_unrelated_walks_are_uniform():
    walks = np.random.default_rng(0).standard_normal((2, 1500, 110)).cumsum(-1)
    pvalue = coint(*walks, **JUMP).pvalue
    assert within_sampling_error(pvalue <= 0.05, 0.05) and within_sampling_error(pvalue <= 0.5, 0.5)


def test_chains_of_a_high_order_call_no_lapack():
    """Batched LAPACK calls from all threads at once leave XLA no thread to run them on."""
    y, x = pair(np.random.default_rng(0), 80)
    moments = lag_moments(y, x, 20)
    chains = partial(run_chains, Chains(0, 1.0, 1, 0))
    batch = jax.tree.map(lambda a: a[..., None], moments)
    program = jax.jit(chains).lower(batch, np.zeros(2, np.uint32), np.arange(3))
    assert "lapack" not in program.as_text()
