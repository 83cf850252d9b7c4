"""The intermittent model against enumeration, and on data whose state is known."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jaxcoint
from benchmarks.tracking import auc, switching_pair
from jaxcoint.methods.changing._intermittent import prior
from jaxcoint.methods.changing._moves import differences
from jaxcoint.methods.changing._passes import both_passes
from jaxcoint.methods.changing._shocks import TAIL, Shocks
from jaxcoint.methods.changing._switching import MOST_EVIDENCE
from tests.tracking.data import reverting, unoptimised

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")
PASSES = unoptimised(both_passes)
RATES, PULLS, PULL_PROBS = [0.05, 0.2], [0.7, 0.2], [0.4, 0.6]
SMALL = replace(
    prior(np.dtype(float)),
    rate=np.reshape(RATES, (2, 1, 1)),
    pull=np.reshape(PULLS, (1, 2, 1)),
    pull_probs=np.reshape(PULL_PROBS, (1, 2, 1)),
    window=1,
)


class Short:
    """A short pair, and the density of each of its moves under a given line."""

    def __init__(self, seed, rows):
        dx, shocks = np.random.default_rng(seed).standard_normal((2, rows))
        self.x, self.y = dx.cumsum(), 0.3 * dx.cumsum() + reverting(shocks, 0.4)
        self.moves, self.shocks = differences(self.y, self.x)[0], [Shocks.start(dx)]
        for move in list(zip(*self.moves, strict=True))[1:]:
            self.shocks.append(self.shocks[-1].after(self.moves._make(move)))
        self.shocks = [Shocks(*map(float, shocks)) for shocks in self.shocks]

    def odds(self, t, pull, alpha, beta):
        """Of row t's move, with the pull against without it."""
        known, dx, dy = self.shocks[t - 1], self.moves.dx[t], self.moves.dy[t]
        scale = np.sqrt(known.square + dx**2 / known.x_sum)
        free = known.trend + known.slope * dx
        mean = free - pull * (self.y[t - 1] - alpha - beta * self.x[t - 1])
        on = stats.t.pdf(dy, TAIL, mean, scale * np.sqrt(1 - pull / 2))
        return np.minimum(on / stats.t.pdf(dy, TAIL, free, scale), MOST_EVIDENCE)

    def line_through(self, t):
        beta = self.shocks[t].slope
        return self.y[t] - beta * self.x[t], beta


@pytest.mark.parametrize("seed", range(3))
def test_it_is_exact_when_a_new_line_is_known(seed, strict_float64):
    pair, renewal, odds = Short(seed, 8), 0.3, {}
    paths = [
        (share / 4, rate, [(on, pull, 0)])
        for rate, on, (pull, share) in product(RATES, (0, 1), zip(PULLS, PULL_PROBS, strict=True))
    ]
    filtered = [0.5]
    for t in range(1, 8):
        for pull, born in product(PULLS, range(t)):
            odds[pull, born] = pair.odds(t, pull, *pair.line_through(born))
        longer = []
        for weight, rate, path in paths:
            on, pull, born = path[-1]
            routes = [
                (1 - rate, path[-1]),
                (rate * (1 if on else 1 - renewal), (1 - on, pull, born)),
            ]
            if not on:
                new = zip(PULLS, PULL_PROBS, strict=True)
                routes += [(rate * renewal * share, (1, other, t - 1)) for other, share in new]
            for chance, state in routes:
                evidence = odds[state[1:]] if state[0] else 1
                longer.append((weight * chance * evidence, rate, [*path, state]))
        paths, weights = longer, [weight for weight, *_ in longer]
        filtered.append(np.average([path[-1][0] for *_, path in paths], weights=weights))
    on, _, born = np.transpose([path for *_, path in paths], (2, 0, 1))
    alpha, beta = np.array([pair.line_through(t) for t in range(8)]).T[:, born.astype(int)]
    truth = {"prob_cointegrated": on, "beta": beta, "spread": pair.y - alpha - beta * pair.x}

    known = {"spread_width": np.array(0.0), "beta_width": np.array(0.0)}
    past, whole, _ = PASSES(replace(SMALL, renewal=np.array(renewal), **known), pair.moves)
    np.testing.assert_allclose(past["prob_cointegrated"], filtered, atol=1e-12)
    for name, values in truth.items():
        np.testing.assert_allclose(whole[name], np.average(values, 0, weights), atol=1e-12)


def test_merging_paths_stays_close_to_integrating_over_the_line(strict_float64):
    usual, gaps = replace(SMALL, rate=prior(np.dtype(float)).rate[:2], renewal=np.array(0.0)), []
    for seed in range(8):
        pair, (nodes, masses) = Short(seed, 8), np.polynomial.hermite_e.hermegauss(30)
        states = np.array(list(product((0, 1), repeat=8)))
        switches, weights = np.abs(np.diff(states)).sum(1), 0
        beta = np.sqrt(SMALL.beta_width * (1 + 1 / pair.shocks[0].x_sum)) * nodes[:, None]
        for pull, share in zip(PULLS, PULL_PROBS, strict=True):
            spread = np.sqrt(SMALL.spread_width / (2 * pull)) * nodes
            alpha = pair.y[0] - beta * pair.x[0] - spread
            logs = np.log([pair.odds(t, pull, alpha, beta).ravel() for t in range(1, 8)])
            weights += share * np.exp(states[:, 1:] @ logs) @ np.outer(masses, masses).ravel()
        weights *= sum(rate**switches * (1 - rate) ** (7 - switches) for rate in usual.rate.flat)
        _, whole, _ = PASSES(usual, pair.moves)
        gaps.append(np.abs(whole["prob_cointegrated"] - np.average(states, 0, weights)))
    assert np.mean(gaps) < 0.03 and np.max(gaps) < 0.1


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_it_tells_the_state_of_each_row(correlation):
    rng = np.random.default_rng(1)
    pairs = [switching_pair(rng, correlation) for _ in range(24)]
    table = pd.concat(jaxcoint.track(y, x).table for y, x, _ in pairs)
    on = np.array([state for *_, state in pairs])
    resamples = rng.integers(24, size=(20, 24))
    for name, target in ("prob_cointegrated", 0.93), ("prob_cointegrated_filtered", 0.83):
        prob = table[name].to_numpy().reshape(on.shape)
        error = np.std([auc(prob[rows], on[rows]) for rows in resamples])
        assert auc(prob, on) > target - 3 * error and error < 0.04
        bias = (prob - on).mean(1)
        assert abs(bias.mean()) < 0.02 + 3 * stats.sem(bias)


def test_unrelated_pairs_with_crashes_are_seldom_on():
    rng, high = np.random.default_rng(2), []
    for _ in range(16):
        volatility = np.exp(reverting(0.12 * rng.standard_normal(600), 0.98))
        volatility[300:330] *= 5
        dx, own = volatility * rng.standard_t(3, (2, 600))
        table = jaxcoint.track((dx + own).cumsum(), dx.cumsum()).table
        high.append((table.filter(like="prob") > 0.9).mean())
    assert np.mean(high, 0).max() < 0.05


def test_a_trend_is_not_taken_for_a_pull():
    moves = np.random.default_rng(6).standard_normal((8, 2, 500)) + np.array([[1], [0.3]])
    table = pd.concat(jaxcoint.track(*pair).table for pair in moves.cumsum(-1))
    assert (table.filter(like="prob") > 0.9).mean().max() < 0.05


def test_a_lasting_relation_has_one_spell_and_its_own_figures():
    dx, own = np.random.default_rng(3).standard_normal((2, 1500))
    x = dx.cumsum()
    found = jaxcoint.track(2 * x + reverting(0.6 * dx + 0.8 * own, 0.7), x)
    (spell,) = found.spells.itertuples()
    assert spell.ongoing and spell.n_obs > 1400 and spell.prob_cointegrated > 0.95
    assert abs(found.table.beta[750] - 2) < 0.02  # and not 2.6, the slope of the moves
    assert found.half_life_probs.idxmax() == 2 and found.half_life == pytest.approx(1.94, rel=0.25)
    assert found.table.zscore.std() == pytest.approx(1, abs=0.15)


def test_a_pair_may_settle_at_a_new_level():
    dx, shocks = np.random.default_rng(4).standard_normal((2, 700))
    level = np.interp(np.arange(700), (300, 400), (0, 40))
    spells = jaxcoint.track(dx.cumsum() + level + reverting(shocks, 0.3), dx.cumsum()).spells
    np.testing.assert_allclose(spells[["start", "end"]], [[0, 300], [400, 699]], atol=25)


@pytest.mark.parametrize("fault", ["bad tick", "stale"])
def test_faulty_prices_make_no_spell(fault):
    y, x = np.random.default_rng(5).standard_normal((2, 500)).cumsum(1)
    if fault == "stale":
        y[200:400] = y[200]
    else:
        y[250] += 1000
    found = jaxcoint.track(y, x)
    assert found.spells.empty and found.table.prob_cointegrated[200:400].max() < 0.9
