"""Independent draws from one data set's posterior, in NumPy. The draws are on the last axis."""

from typing import Any, NamedTuple

import jax
import numpy as np

from jaxcoint.data import Moments
from jaxcoint.methods._draws import named_draws, stratified_choice
from jaxcoint.methods._records import NUM_DRAWS, Draws
from jaxcoint.methods.system._estimates import gap_line, part_of_y, relation_of, y_first
from jaxcoint.methods.system._likelihood import Likelihood, detrended, likelihood_of
from jaxcoint.methods.system._posterior import Posterior, posterior_of
from jaxcoint.numerics import apply, cholesky, column, take

# Nodes for v, as for the point estimates, and cells in a window of e.
_RELATIONS, _CELLS = (2048, 4096, 4096, 8192, 16384), 24


class Dynamics(NamedTuple):
    """Draws of the whole system, in the caller's units and with y last among the series."""

    weights: np.ndarray  # (-beta, 1)
    intercept: Any
    trend_slope: Any
    pull: np.ndarray  # e
    moves: Any  # b
    loadings: np.ndarray  # a
    lags: np.ndarray  # (series, lag * series, draw): the Gammas side by side


def system_draws(moments: Moments, lost: Any, seed: int) -> Draws:
    """For the moments of a batch of one. `lost` is `step_gain`'s, or None without weights.

    The draws' weights are y's squared weight in the relation, as for `slope_errors`.
    """
    rng, model = np.random.default_rng(seed), likelihood_of(moments, lost)
    posterior = posterior_of(moments, model, _RELATIONS[: moments.num_regressors][-1])
    v, e, b = _draw_adjustment(rng, _draw_nodes(rng, posterior))
    line = None
    if model.lines:
        mean, covariance = gap_line(model, v, e)
        noise: Any = rng.standard_normal(mean.shape)
        line = mean + apply(cholesky(covariance), noise)
    slopes, intercept = relation_of(moments, model, v, line)
    y_weight, y_share = part_of_y(model, v, b)
    moves, lags = apply(model.to_moves, b) * y_weight, _draw_lags(rng, moments, model, v, b)
    loadings = moves - (lags * np.tile(moves, (lags.shape[1] // len(v), 1))).sum(1)

    first = moments._design.first_observed
    values = named_draws(first, slopes, intercept, e)
    values |= {"y_share": y_share[None], "loadings": y_first(loadings).T[None]}
    weights, trend_slope = np.vstack([-slopes[first:], np.ones(NUM_DRAWS)]), slopes[:first].sum(0)
    dynamics = Dynamics(weights, intercept, trend_slope, e, moves, loadings, lags)
    return Draws(values, np.square(y_weight)[None], dynamics)


def _draw_nodes(rng: np.random.Generator, posterior: Posterior) -> Posterior:
    """A batch of posteriors, each with one relation and one pattern that were drawn by mass."""
    mass: Any = posterior.masses()[2].sum(0)[..., 0]
    pattern, relation = np.unravel_index(stratified_choice(rng, mass.ravel())[0], mass.shape)

    def at_relation(a: np.ndarray) -> np.ndarray:
        return a[..., 0].take(relation, -1, mode="clip")[..., None, :]

    by_pattern = {
        name: getattr(posterior, name)[..., pattern, relation, 0][..., None, None, :]
        for name in ("weight", "pattern", "looseness", "low", "span")
    }
    blank: dict[str, Any] = dict.fromkeys(by_pattern)
    return jax.tree.map(at_relation, posterior._replace(**blank))._replace(**by_pattern)


def _draw_adjustment(rng: np.random.Generator, nodes: Posterior) -> tuple[Any, Any, Any]:
    """v, e and b."""
    _, _, exponent, factor = nodes.at(column((np.arange(_CELLS) + 0.5) / _CELLS, nodes.low))
    cumulative = np.cumsum(factor * np.exp(exponent - exponent.max(0)), 0)
    cell = (cumulative < rng.random(NUM_DRAWS) * cumulative[-1]).sum(0, keepdims=True)
    e, say, *_ = nodes.at((cell + rng.random(NUM_DRAWS)) / _CELLS)
    e, say, v = e.ravel(), say.ravel(), nodes.v[:, 0]
    noise = rng.standard_normal(v.shape) * np.sqrt((1 - say) / nodes.precision)
    across = say * e * nodes.pattern[:, 0, 0] + (1 - say) * nodes.across[:, 0]
    return v, e, across + noise - v * (e + (v * noise).sum(0))


def _draw_lags(
    rng: np.random.Generator, moments: Moments, model: Likelihood, v: Any, b: Any
) -> Any:
    """The Gammas given v and b, by regressing dz_t - b g_{t-1} on each dz_{t-i} - b g_{t-1}."""
    size, count = len(v), int(model.order[0]) - 1
    if not count:
        return np.zeros((size, 0, NUM_DRAWS))
    observed = (slice(moments._design.first_observed, None),) * 2
    basis, whitening = take((moments._basis[observed], moments._whitening[observed]), 0)
    gram, model = detrended(moments)[..., 0], take(model, 0)
    gram[-size:] = model.gain @ gram[-size:]
    gram[:, -size:] = gram[:, -size:] @ model.gain.T
    levels, steps = slice(-2 * size, -size), np.r_[: count * size, -size:0]
    weights, moves = (model.to_working @ v).T, (whitening @ model.to_moves @ b).T
    squares = (weights @ gram[levels, levels] * weights).sum(1, keepdims=True)
    moves, with_gap = np.tile(moves, count + 1), weights @ gram[levels][:, steps]
    shift = moves[:, :, None] * (with_gap - squares * moves / 2)[:, None]
    gram = gram[steps[:, None], steps] - shift - shift.mT
    own, cross = gram[:, :-size, :-size], gram[:, :-size, -size:]
    noise = np.linalg.cholesky(own) @ rng.standard_normal(cross.shape)
    lags = np.linalg.solve(own, cross + noise @ np.linalg.cholesky(model.covariance).T).mT
    return (basis @ lags @ np.kron(np.eye(count), whitening)).transpose(1, 2, 0)
