"""Independent draws from the posterior of an exact method."""

from typing import Any

import numpy as np

from jaxcoint.data import Moments, to_relation
from jaxcoint.methods._given_rho import GivenRho
from jaxcoint.methods._records import NUM_DRAWS
from jaxcoint.numerics import apply, cholesky


def stratified_choice(rng: np.random.Generator, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Indices in proportion to their mass, and the share of each one's mass beyond its draw."""
    cumulative = np.cumsum(mass)
    stratified = (rng.permutation(NUM_DRAWS) + 0.5) / NUM_DRAWS * cumulative[-1]
    index = np.searchsorted(cumulative, stratified)
    return index, (cumulative[index] - stratified) / mass[index]


def draw_nodes(rng: np.random.Generator, log_mass: Any) -> tuple[list[Any], np.ndarray]:
    """Draw from Gauss-Legendre rules along the last axis: which rule, and a point in (0, 1).

    Each node stands for a cell as wide as its weight.
    """
    index, remaining = stratified_choice(rng, np.exp(log_mass.ravel() - log_mass.max()))
    *rule, node = np.unravel_index(index, log_mass.shape)
    width = np.polynomial.legendre.leggauss(log_mass.shape[-1])[1] / 2
    return rule, np.cumsum(width)[node] - remaining * width[node]


def draw_spread(rng: np.random.Generator, posterior: GivenRho, dof: Any) -> tuple[Any, Any]:
    """The weights (-beta, 1) and alpha, from their Student t given rho."""
    fit = posterior.fit
    sigma = np.sqrt(fit.rss / rng.chisquare(dof, NUM_DRAWS))
    noise: Any = sigma * rng.standard_normal(posterior.alpha.shape)
    weights = np.vstack([apply(cholesky(fit.inverse), noise[:-1]) - fit.slope, np.ones(NUM_DRAWS)])
    alpha = (weights * posterior.alpha).sum(0) + np.sqrt(posterior.alpha_variance) * noise[-1]
    return weights, alpha


def caller_draws(moments: Moments, weights: Any, alpha: Any, e: Any) -> dict[str, Any]:
    """Draws of the working weights, intercept and e, as one chain in the caller's units."""
    slopes, alpha = to_relation(moments, -weights[:-1] / weights[-1], alpha / weights[-1])
    return named_draws(moments._design.first_observed, slopes, alpha, e)


def named_draws(first: int, slopes: Any, intercept: Any, e: Any) -> dict[str, Any]:
    """One chain of the caller's slopes, of which the `first` is any trend's, intercept and e."""
    draws = {"beta": slopes[first:].T[None], "intercept": intercept[None], "rho": 1 - e[None]}
    return draws | ({"trend_slope": slopes[:1]} if first else {})
