"""Nodes for integrating over the relation v, which lies on a sphere."""

from functools import lru_cache

import numpy as np
from jaxtyping import Array, Float

from jaxcoint.methods.system._likelihood import Likelihood
from jaxcoint.numerics import (
    apply,
    cholesky,
    column,
    inverse,
    materialise,
    namespace,
    outer,
    product,
    sandwich,
    total,
)

# Half of a pair's nodes lie within so many standard errors of the likelihood's maximum.
_REACH = 1.5


def relation_nodes(model: Likelihood, count: int) -> tuple[Array, Array]:
    """Unit vectors shaped (series, node, *batch), and their weights.

    They follow a Cauchy law about the centre, scaled by the likelihood's curvature there.
    """
    xp, centre, tangents = namespace(model), model.centre, _tangents(model)
    squares = total(centre * apply(model.levels, centre))[None, None]
    explained = product(model.score.swapaxes(0, 1), model.score)
    most = total(apply(model.score, centre) ** 2)[None, None] / squares
    curvature = (most * model.levels - explained) / (squares * _REACH**2)
    curvature = materialise(curvature + column(np.eye(len(centre)), model.order))
    precision = materialise(sandwich(tangents, curvature))
    axes = materialise(product(tangents.swapaxes(0, 1), cholesky(inverse(precision))))
    points = column(half_sphere(len(centre), count), model.order)
    v = apply(axes[:, :, None], points[:-1]) + centre[:, None] * points[-1:]
    scale = 1 / xp.sqrt(total(v * v))
    return v * scale[None], scale ** len(centre)


def _tangents(model: Likelihood) -> Float[Array, "series-1 series *batch"]:
    """Directions across the centre that do not depend on the series' order, units or signs.

    Each raises one series' weight. They go from the least weight up, and leave out the greatest.
    """
    xp, s = namespace(model), apply(model.standard_weights, model.centre)
    places = column(np.arange(len(s)), model.order)
    lesser = (
        xp.where(i < places, a[None] <= abs(s), a[None] < abs(s)) for i, a in enumerate(abs(s))
    )
    rank = total(flags.astype(s.dtype) for flags in lesser)
    chosen = xp.where(rank[None] == places[:-1, None], xp.copysign(1, s)[None], 0)
    rows = product(materialise(chosen), model.to_moves)
    return materialise(rows - outer(apply(rows, model.centre), model.centre))


@lru_cache
def half_sphere(size: int, count: int) -> np.ndarray:
    """An even number of evenly spread directions, shaped (size, count)."""
    middles = (np.arange(count) + 0.5) / count
    if size == 2:
        return np.stack([np.cos(np.pi * middles), np.sin(np.pi * middles)])
    from scipy.special import betaincinv, ndtri

    # The height is stratified. The rest is a Kronecker sequence, with each point's opposite.
    height, steps = np.sqrt(betaincinv(0.5, (size - 1) / 2, middles)), np.arange(1, count // 2 + 1)
    if size == 3:
        angle = steps * np.pi * (np.sqrt(5) - 1) / 2
        around = np.stack([np.cos(angle), np.sin(angle)])
    else:
        ratio = np.roots([1, *[0] * (size - 2), -1, -1]).real.max()
        around = ndtri((0.5 + np.outer(ratio ** -np.arange(1.0, size), steps)) % 1)
    around = np.stack([around, -around], -1).reshape(size - 1, count)
    return np.vstack([around * np.sqrt((1 - height**2) / (around**2).sum(0)), height])
