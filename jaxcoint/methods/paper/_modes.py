"""The posterior's two modes, and the jump between them.

One mode lies near the regression in levels and one near the regression in differences. Plain
Gibbs can stay in the wrong one for hundreds of steps.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxcoint.methods.paper._model import Model, Point
from jaxcoint.methods.paper._moves import draw_dynamics, draw_line, log_collapsed
from jaxcoint.numerics import (
    Factor,
    Scalars,
    Square,
    dot,
    exp,
    factorise,
    log,
    log_product,
    multiply,
    once,
    total,
    unroll,
    varying,
)

_CLIMBS = 4
# A mode's width given (rho, xi) understates its marginal width.
_INFLATION = 1.3


class Mode(NamedTuple):
    """A mode, and a Student t with 4 degrees of freedom about its (alpha, beta)."""

    point: Point
    root: Square
    inverse_root: Square
    height: Array  # the t's density at its centre, relative to the other mode's


def climb(model: Model, rho: Array, max_order: int, steps: int) -> Point:
    """Alternate least squares at the largest order, from the regression that AR(1) rho implies."""
    zero = 0 * model.count
    dynamics = [varying(rho - 1, zero)] + [zero] * (max_order - 1)
    fit = factorise(model.filtered_gram(dynamics))
    line = fit.back(fit.scores)

    def improve(_: int, point: Point) -> Point:
        point = point._replace(order=max_order)
        point = draw_dynamics(model.autoregression(point.line), point, [zero] * max_order)
        return draw_line(model, point, [zero] * len(line))._replace(order=None)

    start = Point(line, dynamics, zero + 1, None)
    point = jax.lax.fori_loop(0, steps, improve, start)
    return point._replace(sigma2=model.squared_shocks(point) / model.count)


def line_roots(model: Model, point: Point) -> tuple[Array, Array, Array]:
    """A square root of (alpha, beta)'s conditional covariance, its inverse, and ln |inverse|."""
    fit = factorise(model.filtered_gram(point.dynamics))
    scale = jnp.sqrt(point.sigma2 / jnp.stack(fit.pivots))
    root = jax.vmap(lambda v: jnp.stack(fit.back(list(v))), out_axes=1)(jnp.diag(scale))
    if isinstance(fit.lower, list):
        size = len(scale)
        rows = [[*row, 1.0, *[0.0] * (size - len(row) - 1)] for row in fit.lower]
        lower = jnp.array(rows, scale.dtype)
    else:
        lower = fit.lower + jnp.eye(len(scale), dtype=scale.dtype)
    return root, lower.T / scale[:, None], -log_product(list(scale))


def find_modes(model: Model, max_order: int) -> tuple[Mode, Mode]:
    """Climb from the regression in levels and from that in differences."""

    def from_start(rho: Array) -> tuple[Point, Array, Array, Array]:
        point = climb(model, rho, max_order, _CLIMBS)
        return point, *line_roots(model, point._replace(sigma2=point.sigma2 * _INFLATION**2))

    points, roots, inverses, log_heights = jax.lax.map(
        from_start, jnp.arange(2, dtype=model.count.dtype)
    )
    heights = jnp.exp(log_heights - log_heights.max())
    levels, differences = (
        Mode(
            jax.tree.map(lambda a, i=i: a[i], points),
            unroll(roots[i]),
            unroll(inverses[i]),
            heights[i],
        )
        for i in range(2)
    )
    return levels, differences


def choose(condition: Array, if_true: Any, if_false: Any) -> Any:
    """`jnp.where` over two pytrees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), if_true, if_false)


def _proposal_density(modes: tuple[Mode, Mode], line: Scalars) -> Array:
    def density(mode: Mode) -> Array:
        offset = [a - b for a, b in zip(line, mode.point.line, strict=True)]
        z = multiply(mode.inverse_root, offset)
        base = 1 / (1 + dot(z, z) / 4)
        return mode.height * base ** (2 + len(z) // 2) * (jnp.sqrt(base) if len(z) % 2 else 1)

    return total(map(density, modes))


def jump_mode(
    model: Model, modes: tuple[Mode, Mode], point: Point, normals: Scalars, uniforms: Scalars
) -> tuple[Point, Factor, Array]:
    """Propose (alpha, beta) about either mode, and accept or not with (rho, xi) integrated out.

    They must therefore be drawn next; the autoregression at the new line is returned for that.
    """
    mode = choose(uniforms[0] < 0.5, *modes)
    stretch = jnp.sqrt(-2 / log(uniforms[1] * uniforms[2]))
    offset = multiply(mode.root, normals)
    proposed = point._replace(
        line=[once(c + stretch * d) for c, d in zip(mode.point.line, offset, strict=True)]
    )
    new, old = model.autoregression(proposed.line), model.autoregression(point.line)
    ratio = exp(log_collapsed(model, new, proposed) - log_collapsed(model, old, point))
    threshold = uniforms[3] * _proposal_density(modes, proposed.line)
    accept = (
        once(jnp.where(threshold < ratio * _proposal_density(modes, point.line), 1, 0 * ratio)) > 0
    )
    line, fit = choose(accept, (proposed.line, new), (point.line, old))
    return point._replace(line=line), fit, accept
