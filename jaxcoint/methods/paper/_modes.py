"""The posterior's two modes, and the jump between them.

One mode lies near the regression in levels and one near the regression in differences. Plain
Gibbs can stay in the wrong one for hundreds of steps.
"""

from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxcoint.methods.paper._model import Model, Point
from jaxcoint.methods.paper._moves import collapsed_ratio
from jaxcoint.numerics import (
    Factor,
    Scalars,
    Square,
    dot,
    factorise,
    log,
    log_product,
    multiply,
    namespace,
    once,
    repeat,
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

    def improve(_: int, point: Point) -> Point:
        fit = model.autoregression(point.line)
        dynamics = fit.back(fit.scores)
        fit = factorise(model.filtered_gram(dynamics))
        return Point(fit.back(fit.scores), dynamics, fit.rss / model.count, None)

    return repeat(
        improve, steps, Point(fit.back(fit.scores), dynamics, fit.rss / model.count, None)
    )


def line_roots(model: Model, point: Point) -> tuple[Array, Array, Array]:
    """A square root of (alpha, beta)'s conditional covariance, its inverse, and ln |inverse|."""
    xp, fit = namespace(model), factorise(model.filtered_gram(point.dynamics))
    scale = xp.sqrt(point.sigma2 / xp.stack(fit.pivots))
    if isinstance(fit.lower, list):
        size = len(scale)
        rows = [[*row, 1.0, *[0.0] * (size - len(row) - 1)] for row in fit.lower]
        lower, root = xp.array(rows, scale.dtype), xp.stack(fit.back(list(xp.diag(scale))))
    else:
        lower = fit.lower + jnp.eye(len(scale), dtype=scale.dtype)
        root = jax.vmap(lambda v: jnp.stack(fit.back(list(v))), out_axes=1)(jnp.diag(scale))
    return root, lower.T / scale[:, None], -log_product(list(scale))


def find_modes(model: Model, max_order: int) -> tuple[Mode, Mode]:
    """Climb from the regression in levels and from that in differences."""
    xp = namespace(model)

    def from_start(rho: Array) -> tuple[Point, Array, Array, Array]:
        point = climb(model, rho, max_order, _CLIMBS)
        return point, *line_roots(model, point._replace(sigma2=point.sigma2 * _INFLATION**2))

    starts = xp.arange(2, dtype=model.count.dtype)
    if xp is jnp:
        both = jax.lax.map(from_start, starts)
        found = [jax.tree.map(itemgetter(i), both) for i in range(2)]
    else:
        found = list(map(from_start, starts))
    highest = xp.maximum(found[0][-1], found[1][-1])
    levels, differences = (
        Mode(point, unroll(root), unroll(inverse), xp.exp(log_height - highest))
        for point, root, inverse, log_height in found
    )
    return levels, differences


def choose(condition: Array, if_true: Any, if_false: Any) -> Any:
    """`where` over two pytrees."""
    if isinstance(condition, np.bool_):
        return if_true if condition else if_false
    return jax.tree.map(partial(jnp.where, condition), if_true, if_false)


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
    ratio = collapsed_ratio(model, (new, proposed), (old, point))
    threshold = uniforms[3] * _proposal_density(modes, proposed.line)
    accept = (
        once(jnp.where(threshold < ratio * _proposal_density(modes, point.line), 1, 0 * ratio)) > 0
    )
    line, fit = choose(accept, (proposed.line, new), (point.line, old))
    return point._replace(line=line), fit, accept
