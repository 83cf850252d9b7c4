"""The paper's exact tests for a first-order residual, R_t = phi R_{t-1} + eps_t.

Everything is written in e = 1 - phi. The likelihood can peak within 1 / T of a unit root, within
1 / sqrt(T) of an interior point, or both, so the quadrature's cells are a geometric ladder about
e = 0 joined with a ladder about each of two modes.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxcoint.kernels._arrays import (
    column,
    largest,
    log_total,
    materialise,
    namespace,
    repeat,
    total,
)
from jaxcoint.kernels._elementary import exp, log
from jaxcoint.kernels._estimates import conditional_averages, in_caller_units, mix
from jaxcoint.kernels._linalg import apply
from jaxcoint.kernels._moments import Moments, check_single
from jaxcoint.kernels._spread import GivenRho, Sums, given_rho

_NODES_PER_CELL = 6
_RUNGS_ABOVE, _RUNGS_BELOW = 18, 12
_STANDARD_ERRORS = (-20, -8, -4.5, -2, 0, 2, 4.5, 8, 20)
_MODE_STEPS = 6
# With a stationary start the integrand has a square-root edge at phi = -1.
_NEAR_MINUS_ONE = (1.5, 1.9, 1.99, 1.999)
_FAR = (1.5, 3, 6, 30)


class Quadrature(NamedTuple):
    """Nodes in e, laid out as (node in cell, cell, *batch)."""

    e: Array
    edges: Array  # of the cells
    log_mass: Array  # the likelihood relative to a unit root's, times the width
    posterior: GivenRho


def ar1_log_likelihood(
    moments: Moments, phi: Float[ArrayLike, "*grid"], *, stationary_start: bool = True
) -> Float[Array, "*grid"]:
    """The log marginal likelihood at each phi, less its limit as phi -> 1.

    With an intercept, the first residual is N(0, s2 / (1 - phi^2)), which rules out |phi| > 1,
    or N(0, s2) if `stationary_start` is False. Without one the likelihood is conditional on it.
    """
    check_single(moments)
    e = 1 - jnp.asarray(phi, moments._gram.dtype)
    return _on_grid(moments, e.ravel(), stationary_start).reshape(e.shape)


@jax.jit(static_argnums=2)
def _on_grid(moments: Moments, e: Array, stationary_start: bool) -> Array:
    if not (stationary_start and moments.intercept):
        return _evaluate(moments, e, False)[0]
    inside = (e > 0) & (e < 2)
    values = _evaluate(moments, jnp.where(inside, e, 1), True)[0]
    return jnp.where(inside, values, jnp.where(e == 0, 0, -jnp.inf * jnp.abs(e)))


def ar1_log_bayes_factor(moments: Moments) -> Float[Array, ""]:
    """-ln K for phi uniform on (-1, 1) against phi -> 1; positive favours cointegration."""
    check_single(moments)
    return log_evidence(moments)


def ar1_prob_stationary(moments: Moments) -> Float[Array, ""]:
    """P(phi < 1) under a flat prior on the real line: the paper's credible-interval test."""
    check_single(moments)
    return prob_stationary(moments)


def prob_stationary(moments: Moments) -> Float[Array, "*batch"]:
    """`ar1_prob_stationary` for a batch on trailing axes."""
    return _prob_stationary(quadrature(moments, False))


def log_evidence(moments: Moments) -> Float[Array, "*batch"]:
    """`ar1_log_bayes_factor` for a batch on trailing axes."""
    return log_total(log_total(quadrature(moments, True).log_mass)) - math.log(2)


def summarise(moments: Moments) -> dict[str, Array]:
    """Both tests, and the posterior means under the flat prior."""
    rule, dof = quadrature(moments, False), moments._rows - moments.num_regressors
    averages = conditional_averages(rule.e, rule.posterior, dof[None, None])
    return {
        "log_bayes_factor": log_evidence(moments),
        "prob_stationary": _prob_stationary(rule),
        "order_probs": column([0, 1], dof) + 0 * dof[None],
        **in_caller_units(moments, mix(*mix(rule.log_mass, averages))[1]),
    }


def _prob_stationary(rule: Quadrature) -> Array:
    cells = log_total(rule.log_mass)
    mass = exp(cells - largest(cells)[None])
    return total(namespace(mass).where(rule.e[0] > 0, mass, 0)) / total(mass)


def quadrature(moments: Moments, stationary: bool) -> Quadrature:
    """A Gauss-Legendre rule over 0 < e < 2 with a stationary start, or else over the real line."""
    xp, edges = namespace(moments), _edges(moments, stationary)
    points, weights = np.polynomial.legendre.leggauss(_NODES_PER_CELL)
    span = edges[1:] - edges[:-1]
    # Edges clipped to the range coincide; such cells get a harmless node and no mass.
    start, empty = xp.where(span > 0, edges[:-1], 1), xp.where(span > 0, 0, -1e30 + span)
    log_span = log(xp.where(span > 0, span, 1)) + empty
    start, span, log_span = materialise((start, span, log_span))
    e = start[None] + span[None] * column((points + 1) / 2, span)
    log_likelihood, posterior = _evaluate(moments, e, stationary)
    log_mass = log_likelihood + log_span[None] + column(np.log(weights / 2), span)
    return Quadrature(e, edges, log_mass, posterior)


def condition(sums: Sums, e: Array, stationary: bool, intercept: bool) -> GivenRho:
    """The posterior given e, under either prior for the first residual."""
    precision = e * (2 - e) if stationary else namespace(e).ones_like(e)
    return given_rho(sums, e, precision if intercept else None)


def _evaluate(moments: Moments, e: Array, stationary: bool) -> tuple[Array, GivenRho]:
    """The log likelihood relative to a unit root, with e's own axes in front of the batch."""
    sums = Sums.of(moments._tail)
    for _ in range(e.ndim - moments._rows.ndim):
        sums = sums.expanded()
    dof = sums.count - moments.num_regressors
    limit = given_rho(sums, 0 * dof, None)
    unit, offset = materialise((limit.fit.rss, limit.log_likelihood(dof, limit.fit.rss)))
    posterior = condition(sums, e, stationary, moments.intercept)
    return posterior.log_likelihood(dof, unit) - offset, posterior


def _edges(moments: Moments, stationary: bool) -> Float[Array, "edges *batch"]:
    xp, n = namespace(moments), moments._rows
    sums = Sums.of(moments._tail if xp is np else jax.lax.stop_gradient(moments._tail))
    # Below this, filtering by e changes no series' sum of squares.
    ratios = [sums.level_level[i, i] / sums.step_step[i, i] for i in range(len(sums.step))]
    finest = 0.1 / xp.maximum(sums.count, xp.sqrt(total(ratios)))

    def ladder(rungs: int) -> Array:
        return 2 * exp(log(finest / 2)[None] * column(np.linspace(1, 0, rungs), n))

    mode, error = _modes(sums.expanded(), stationary, moments.intercept)
    around = mode[None] + error[None] * column(_STANDARD_ERRORS, mode)
    fixed = column((0, *(_NEAR_MINUS_ONE if stationary else _FAR)), n) + 0 * finest[None]
    edges = [fixed, ladder(_RUNGS_ABOVE), around.reshape(-1, *n.shape)]
    if stationary:
        return xp.sort(xp.clip(xp.concatenate(edges), 0, 2), axis=0)
    return xp.sort(xp.concatenate([*edges, -ladder(_RUNGS_BELOW)]), axis=0)


def _modes(sums: Sums, stationary: bool, intercept: bool) -> tuple[Array, Array]:
    """Alternate least squares from the levels and the differences regression: e and its error."""
    xp = namespace(sums)

    def improve(_: int, estimate: tuple[Array, Array]) -> tuple[Array, Array]:
        e = xp.clip(estimate[0], 1e-3 / sums.count, 1.999) if stationary else estimate[0]
        posterior = condition(sums, e, stationary, intercept)
        slope, alpha = posterior.fit.slope, posterior.mean_level
        c = xp.concatenate([-slope, xp.ones_like(slope[:1])])
        cross = total(c * apply(sums.level_step, c)) - alpha * total(c * sums.step)
        square = total(c * apply(sums.level_level, c))
        square = square + alpha * (alpha * sums.count - 2 * total(c * sums.level))
        return -cross / square, xp.sqrt(posterior.fit.rss / (sums.count * square))

    start = column([1, 0], sums.count[0]) + 0 * sums.count
    return repeat(improve, _MODE_STEPS, (start, start))
