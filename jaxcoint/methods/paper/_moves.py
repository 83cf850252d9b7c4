"""The samplers' conditionals and jumps, each a function of the random numbers it uses."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.scipy.special import erfc
from jaxtyping import Array

from jaxcoint.methods.paper._model import Model, Point
from jaxcoint.numerics import Factor, Scalars, factorise, log, log_product, once, total


def _up_to(order: Any, values: Scalars, otherwise: float = 0.0) -> Scalars:
    """The values of the first `order` regressors, padded to the buffer's length."""
    if isinstance(order, int):
        return [value if i < order else 0 * value + otherwise for i, value in enumerate(values)]
    return [jnp.where(i < order, value, otherwise) for i, value in enumerate(values)]


def _perturbed(fit: Factor, sigma2: Array, normals: Scalars) -> Scalars:
    triples = zip(fit.scores, fit.pivots, normals, strict=True)
    return [score + jnp.sqrt(sigma2 / pivot) * z for score, pivot, z in triples]


def draw_dynamics(fit: Factor, point: Point, normals: Scalars) -> Point:
    """(rho, xi) | alpha, beta, s2, k ~ N((Z'Z)^-1 Z'R, s2 (Z'Z)^-1), Z holding R's k lag terms."""
    first, *rest = fit.back(_up_to(point.order, _perturbed(fit, point.sigma2, normals)))
    return point._replace(dynamics=[jnp.where(point.order == 0, -1, first), *rest])


def draw_line(model: Model, point: Point, normals: Scalars) -> Point:
    """(alpha, beta) | rho, xi, s2 ~ N((W'W)^-1 W'V, s2 (W'W)^-1), for filtered (1, X) and Y."""
    fit = factorise(model.filtered_gram(point.dynamics))
    return point._replace(line=fit.back(_perturbed(fit, point.sigma2, normals)))


def draw_variance(model: Model, point: Point, normal: Array, uniform: Array) -> Point:
    """s2 | the rest ~ sum eps^2 / chi^2_n, by one round of Marsaglia and Tsang's method.

    The round succeeds with a probability that does not depend on the state (above 99% for any
    usable n) and is then an exact draw. Otherwise s2 stays, so the posterior is left exactly
    invariant without a loop.
    """
    d = model.count / 2 - 1 / 3
    cube = (1 + normal * (1 / jnp.sqrt(9 * d))) ** 3
    accept = log(uniform) < normal * normal / 2 + d * (1 - cube + log(cube))
    drawn = model.squared_shocks(point) / (2 * d * cube)
    return point._replace(sigma2=once(jnp.where(accept, drawn, point.sigma2)))


def log_collapsed(model: Model, fit: Factor, point: Point) -> Array:
    """ln p(k, alpha, beta | s2) up to a constant, with (rho, xi) integrated out.

    That is -(RSS_k + R_m^2) / (2 s2) + ln |2 pi s2 (Z'Z)^-1| / 2. Order 0 fixes rho at 0.
    """
    precision = 1 / point.sigma2
    gains = [u * u * d for u, d in zip(fit.scores, fit.pivots, strict=True)]
    rss = fit.rss + total(
        gain - kept for gain, kept in zip(gains, _up_to(point.order, gains), strict=True)
    )
    rss = rss + jnp.where(point.order == 0, fit.pivots[0] * (1 + 2 * fit.scores[0]), 0)
    volume = _up_to(point.order, [d * precision * (0.5 / math.pi) for d in fit.pivots], 1.0)
    return -((rss + model.start_weight * point.line[0] ** 2) * precision + log_product(volume)) / 2


class OrderProposal(NamedTuple):
    """q(k' | k), proportional to exp(-heat |k' - k|) over the allowed orders other than k."""

    cumulative: np.ndarray
    log_normaliser: np.ndarray

    @staticmethod
    def of(min_order: int, max_order: int, heat: float) -> "OrderProposal":
        """Tabulate it."""
        orders = np.arange(max_order + 1)
        distance = np.abs(orders[:, None] - orders)
        # Orders below min_order are never left, but their rows must be finite.
        nearest = np.maximum(min_order - orders, 1)[:, None]
        decay = np.exp(-heat * np.maximum(distance - nearest, 0))
        cumulative = np.cumsum(decay * (distance > 0) * (orders >= min_order), axis=1)
        return OrderProposal(cumulative[:, :-1] / cumulative[:, -1:], np.log(cumulative[:, -1]))


def jump_order(
    model: Model, fit: Factor, point: Point, proposal: OrderProposal, uniforms: Scalars
) -> tuple[Point, Array]:
    """Propose k' and accept with probability p(k' | ...) q(k | k') / (p(k | ...) q(k' | k)).

    (rho, xi) are proposed from their conditional at k', which cancels from the ratio, so they
    must be drawn after an accepted jump.
    """

    def lookup(table: np.ndarray, order: Array) -> Array:
        cases = [jnp.asarray(value, point.sigma2.dtype) for value in table]
        return total(jnp.where(order == k, case, 0) for k, case in enumerate(cases))

    point = point._replace(order=jnp.asarray(point.order, point.sigma2.dtype))
    passed = [uniforms[0] > lookup(edge, point.order) for edge in proposal.cumulative.T]
    proposed = point._replace(order=once(total(p.astype(point.sigma2.dtype) for p in passed)))
    new, old = (
        log_collapsed(model, fit, p) - lookup(proposal.log_normaliser, p.order)
        for p in (proposed, point)
    )
    order = once(jnp.where(log(uniforms[1]) < new - old, proposed.order, point.order))
    return point._replace(order=order), order != point.order


def prob_nonstationary(fit: Factor, point: Point) -> Array:
    """P(rho >= 1 | alpha, beta, s2, k), whose average is far less noisy than a count of draws."""
    weights = fit.first_column()
    mean = total(_up_to(point.order, [w * u for w, u in zip(weights, fit.scores, strict=True)]))
    spread = total(
        _up_to(point.order, [w * w / d for w, d in zip(weights, fit.pivots, strict=True)])
    )
    tail = erfc(-mean / jnp.sqrt(2 * point.sigma2 * spread)) / 2
    return jnp.where(point.order == 0, 0 * fit.pivots[0], tail)
