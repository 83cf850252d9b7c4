"""The paper's exact tests for a first-order residual, R_t = phi R_{t-1} + eps_t.

Everything is written in e = 1 - phi, which keeps its precision near a unit root.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxcoint._errors import check_flag
from jaxcoint.data import Moments, check_single
from jaxcoint.methods._averages import conditional_averages, in_caller_units, mix_nodes
from jaxcoint.methods._given_rho import GivenRho, given_rho
from jaxcoint.methods._records import Fit
from jaxcoint.methods.paper._ar1_cells import cell_edges, condition
from jaxcoint.numerics import column, exp, largest, log, log_total, materialise, namespace, total

_NODES_PER_CELL = 6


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
    check_flag("stationary_start", stationary_start)
    e = 1 - jnp.asarray(phi, moments._gram.dtype)
    return _on_grid(moments, e.ravel(), bool(stationary_start)).reshape(e.shape)


@jax.jit(static_argnums=2)
def _on_grid(moments: Moments, e: Array, stationary_start: bool) -> Array:
    if not (stationary_start and moments.intercept):
        return _evaluate(moments, e, False)[0]
    inside = (e > 0) & (e < 2)
    values = _evaluate(moments, jnp.where(inside, e, 1), True)[0]
    # The product keeps a NaN in phi or in the moments.
    return jnp.where(inside, values, jnp.where(e == 0, 0, -jnp.inf) + 0 * e * values)


@jax.jit
def ar1_log_bayes_factor(moments: Moments) -> Float[Array, ""]:
    """-ln K for phi uniform on (-1, 1) against phi -> 1; positive favours cointegration."""
    check_single(moments)
    return log_evidence(moments)


@jax.jit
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


def summarise(moments: Moments) -> Fit:
    """Both tests, and the posterior means under the flat prior."""
    rule, dof = quadrature(moments, False), moments._rows - moments._design.num_slopes
    averages = conditional_averages(rule.e, rule.posterior, dof[None, None])
    log_bayes_factor = log_evidence(moments)
    return Fit(
        statistic=log_bayes_factor,
        log_bayes_factor=log_bayes_factor,
        prob_stationary=_prob_stationary(rule),
        order_probs=column([0, 1], dof) + 0 * dof[None],
        estimates=in_caller_units(moments, mix_nodes(rule.log_mass, averages)[1]),
    )


def _prob_stationary(rule: Quadrature) -> Array:
    cells = log_total(rule.log_mass)
    mass = exp(cells - largest(cells)[None])
    return total(namespace(mass).where(rule.e[0] > 0, mass, 0)) / total(mass)


def quadrature(moments: Moments, stationary: bool) -> Quadrature:
    """A Gauss-Legendre rule over 0 < e < 2 with a stationary start, or else over the real line."""
    xp, edges = namespace(moments), cell_edges(moments, stationary)
    points, weights = np.polynomial.legendre.leggauss(_NODES_PER_CELL)
    span = edges[1:] - edges[:-1]
    # Edges clipped to the range coincide; such cells get a harmless node and no mass.
    start, empty = xp.where(span > 0, edges[:-1], 1), xp.where(span > 0, 0, -1e30 + span)
    bend = 0 * span
    if stationary:
        # The integrand has a square-root edge at phi = -1, so nodes are spaced in sqrt(2 - e).
        roots = xp.sqrt(2 - edges)
        bend = span / xp.where(span > 0, roots[:-1] + roots[1:], 1) ** 2
    log_span = log(xp.where(span > 0, span, 1)) + empty
    start, span, log_span, bend = materialise((start, span, log_span, bend))
    u = column((points + 1) / 2, span)
    e = start[None] + span[None] * u * (1 + bend[None] * (1 - u))
    stretch = 1 + bend[None] * (1 - 2 * u) if stationary else 1
    log_likelihood, posterior = _evaluate(moments, e, stationary, stretch)
    log_mass = log_likelihood + log_span[None] + column(np.log(weights / 2), span)
    return Quadrature(e, edges, log_mass, posterior)


def _evaluate(
    moments: Moments, e: Array, stationary: bool, factor: Any = 1
) -> tuple[Array, GivenRho]:
    """The log of `factor` times the likelihood over a unit root's. e's axes precede the batch."""
    sums = moments._sums
    for _ in range(e.ndim - moments._rows.ndim):
        sums = sums.expanded()
    dof = sums.count - moments._design.num_slopes
    limit = given_rho(sums, 0 * dof, None)
    unit, offset = materialise((limit.fit.rss, limit.log_likelihood(dof, limit.fit.rss)))
    posterior = condition(sums, e, stationary, moments.intercept)
    # Joining the determinant saves the factor a logarithm of its own.
    scaled = posterior._replace(gain=posterior.gain * (1 / factor**2))
    return scaled.log_likelihood(dof, unit) - offset, posterior
