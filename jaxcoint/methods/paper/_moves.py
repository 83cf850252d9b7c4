"""The samplers' conditionals and jumps, each a function of the random numbers it uses."""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import erfc
from jaxtyping import Array

from jaxcoint.methods.paper._model import Model, Point
from jaxcoint.numerics import Factor, Scalars, dot, exp, factorise, log, once, product_ratio, total


def _up_to(order: Any, values: Scalars, otherwise: Any = 0.0) -> Scalars:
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


def draw_line(model: Model, point: Point, normals: Scalars) -> tuple[Point, Array]:
    """(alpha, beta) | rho, xi, s2 ~ N((W'W)^-1 W'V, s2 (W'W)^-1), for filtered (1, X) and Y.

    The sum of eps^2 at the new point comes with it.
    """
    fit = factorise(model.filtered_gram(point.dynamics))
    line = fit.back(_perturbed(fit, point.sigma2, normals))
    return point._replace(line=line), fit.rss + point.sigma2 * dot(normals, normals)


def draw_variance(
    model: Model, point: Point, squares: Array, normal: Array, uniform: Array
) -> Point:
    """s2 | the rest ~ sum eps^2 / chi^2_n, by one round of Marsaglia and Tsang's method.

    The round succeeds with a probability that does not depend on the state (above 99% for any
    usable n) and is then an exact draw. Otherwise s2 stays, so the posterior is left exactly
    invariant without a loop.
    """
    d = model.count / 2 - 1 / 3
    cube = (1 + normal * (1 / jnp.sqrt(9 * d))) ** 3
    accept = log(uniform) < normal * normal / 2 + d * (1 - cube + log(cube))
    drawn = squares / (2 * d * cube)
    return point._replace(sigma2=once(jnp.where(accept, drawn, point.sigma2)))


def collapsed_ratio(model: Model, new: tuple[Factor, Point], old: tuple[Factor, Point]) -> Array:
    """p(k, alpha, beta | s2) at one point over that at another, with (rho, xi) integrated out.

    Each is exp(-(RSS_k + R_m^2) / (2 s2)) |2 pi s2 (Z'Z)^-1|^(1/2). Order 0 fixes rho at 0.
    """
    sigma2 = old[1].sigma2

    def squares(fit: Factor, point: Point) -> Array:
        rss = fit.rss + model.start_weight * point.line[0] ** 2
        if isinstance(point.order, int) and point.order == len(fit.pivots):
            return rss
        terms = enumerate(zip(fit.scores, fit.pivots, strict=True))
        left = total(jnp.where(i < point.order, 0, u * u * d) for i, (u, d) in terms)
        return rss + left + jnp.where(point.order == 0, fit.pivots[0] * (1 + 2 * fit.scores[0]), 0)

    volumes = (_up_to(point.order, fit.pivots, 2 * math.pi * sigma2) for fit, point in (old, new))
    return exp((squares(*old) - squares(*new)) / (2 * sigma2)) * jnp.sqrt(product_ratio(*volumes))


class OrderProposal(NamedTuple):
    """q(k' | k), proportional to exp(-heat |k' - k|) over the allowed orders other than k."""

    cumulative: np.ndarray
    normaliser: np.ndarray

    @staticmethod
    def of(min_order: int, max_order: int, heat: float) -> "OrderProposal":
        """Tabulate it."""
        orders = np.arange(max_order + 1)
        distance = np.abs(orders[:, None] - orders)
        # Orders below min_order are never left, but their rows must be finite.
        nearest = np.maximum(min_order - orders, 1)[:, None]
        decay = np.exp(-heat * np.maximum(distance - nearest, 0))
        cumulative = np.cumsum(decay * (distance > 0) * (orders >= min_order), axis=1)
        return OrderProposal(cumulative[:, :-1] / cumulative[:, -1:], cumulative[:, -1])


def jump_order(
    model: Model, fit: Factor, point: Point, proposal: OrderProposal, uniforms: Scalars
) -> tuple[Point, Array]:
    """Propose k' and accept with probability p(k' | ...) q(k | k') / (p(k | ...) q(k' | k)).

    (rho, xi) are proposed from their conditional at k', which cancels from the ratio, so they
    must be drawn after an accepted jump.
    """

    def lookup(table: np.ndarray, order: Array) -> Array:
        found, *cases = table.astype(point.sigma2.dtype)
        for k, case in enumerate(cases, 1):
            found = jax.lax.select(order == k, case, found)
        return found

    point = point._replace(order=jnp.asarray(point.order, point.sigma2.dtype))
    passed = [uniforms[0] > lookup(edge, point.order) for edge in proposal.cumulative.T]
    proposed = point._replace(order=once(total(p.astype(point.sigma2.dtype) for p in passed)))
    ratio = collapsed_ratio(model, (fit, proposed), (fit, point))
    back, forth = (lookup(proposal.normaliser, p.order) for p in (proposed, point))
    order = once(jnp.where(uniforms[1] * back < ratio * forth, proposed.order, point.order))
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
