"""The posterior of the relation v, the pull e and the moves b, as a weighted set of nodes.

With s the p series' weights in v, each in units of that series' shocks, the priors are

    v   density |s|^2 prod_i (p s_i^2 / |s|^2 + 0.2) on the sphere
    e   log-uniform from 1 / n to 2
    b   normal about a pattern of shares in closing the gap, given v and e = -v'b

Each series has a pattern in which it does nearly all the closing, and there are two in which all
take part. Given v, e and the pattern, b integrates in closed form. The gap in the last row
conditioned on counts as a draw from its stationary law. See docs/estimates.md.

Arrays are laid out as (pull, pattern, relation, *batch), after any axis of series.
"""

import math
from typing import NamedTuple

import numpy as np
from jaxtyping import Array, Float

from jaxcoint.data import Moments
from jaxcoint.methods.system._likelihood import Likelihood
from jaxcoint.methods.system._nodes import relation_nodes
from jaxcoint.numerics import (
    Matrix,
    apply,
    column,
    exp,
    largest,
    materialise,
    materialise_apart,
    namespace,
    total,
)

# The gap closes within the sample, on average, and does not overshoot so far as to grow.
SLOWEST, FASTEST = 1.0, 2.0
# Each pattern's probability and the sd of its shares: for all those of one series alone, for a
# joint one, and for a joint one so loose that it admits any shares.
ALONE, JOINT, FREE = (0.35, 0.1), (0.45, 0.6), (0.2, 3.0)
# The prior of v favours relations in which every series counts. This floor admits the others.
BALANCE_FLOOR = 0.2
# The first gap has a Student t law, so that a sample may start far from the relation.
START_DEGREES = 4
# The window of e, in standard errors either side of its estimate, and the nodes in it.
_WINDOW, _PULLS = 3.5, 6
# Keeps a pattern finite where its series has no weight, and a window from closing.
_TINY = 1e-4


class Density(NamedTuple):
    """The posterior density at some values of e, as `factor` exp(`exponent`)."""

    e: Array
    say: Array  # the prior's share in the posterior mean of across
    exponent: Array
    factor: Array


class Posterior(NamedTuple):
    """What each node for v says of b = across - e v, in which `across` is orthogonal to v."""

    v: Float[Array, "series relation *batch"]
    # The prior, and the log likelihood at the least-squares b.
    weight: Float[Array, "pattern relation *batch"]
    best_fit: Float[Array, "relation *batch"]
    # The least-squares estimates of e and of across, and their precision.
    pull: Float[Array, "relation *batch"]
    across: Float[Array, "series relation *batch"]
    precision: Float[Array, "relation *batch"]
    # The prior mean of across / e, and its prior variance in units of 1 / precision.
    pattern: Float[Array, "series pattern relation *batch"]
    looseness: Float[Array, "pattern relation *batch"]
    # The first row of each of the `Lines`, at v; None without an intercept.
    start: tuple[Array, Array, Array] | None
    # The window of sqrt(e) that holds the mass.
    low: Float[Array, "pattern relation *batch"]
    span: Float[Array, "pattern relation *batch"]

    def at(self, points: Array) -> Density:
        """At points from 0 to 1 of each window."""
        xp, root = namespace(self), self.low[None] + self.span[None] * points
        e = root * root
        say = 1 / (1 + self.looseness[None] * e * e)
        parts = zip(self.across, self.pattern, strict=True)
        miss = total((seen[None, None] - e * expected[None]) ** 2 for seen, expected in parts)
        squares = self.precision[None, None] * ((e - self.pull[None, None]) ** 2 + say * miss)
        factor = (self.weight * self.span)[None] * xp.sqrt(say) ** (len(self.v) - 1)
        factor = factor / root if self.start is None else factor * root * self._first_gap(e)
        return Density(e, say, self.best_fit[None, None] - squares / 2, factor)

    def _first_gap(self, e: Array) -> Array:
        """Its Student t density, over e. Its distance from the mean is level + step / e."""
        level, step, unit = (part[None, None] for part in self.start or ())
        damping = _damping(e)
        variance = e + unit * damping  # times e^2 and the damping
        inverse = 1 / (variance + damping * (e * level + step) ** 2 * (1 / START_DEGREES))
        return namespace(e).sqrt((variance * inverse) ** START_DEGREES * inverse * damping)

    def masses(self) -> tuple[Array, Array, Array]:
        """At Gauss-Legendre nodes: e, the prior's say, and the mass up to a constant."""
        points, weights = np.polynomial.legendre.leggauss(_PULLS)
        e, say, exponent, factor = self.at(column((points + 1) / 2, self.low))
        say, exponent = materialise((say, exponent))
        top = materialise(materialise(largest(largest(exponent))).max(0))
        mass = factor * exp(exponent - top[None, None, None]) * column(weights, self.low)
        return e, say, materialise_apart(mass)


def stationary_variance(e: Array) -> Array:
    """The gap's, for shocks of variance 1."""
    return 1 / (e * _damping(e))


def _damping(e: Array) -> Array:
    """1 + rho, but held at 1 where the gap overshoots."""
    return 2 - namespace(e).minimum(e, 1)


def posterior_of(moments: Moments, model: Likelihood, count: int) -> Posterior:
    """The posterior on so many nodes for v."""
    xp, size = namespace(model), len(model.levels)
    v, weight = materialise(relation_nodes(model, count))
    squares = total(v * apply(model.levels[:, :, None], v))
    b, squares = materialise((apply(model.score[:, :, None], v) / squares[None], squares))
    pull, precision = -total(v * b), squares / materialise(model.lag_doubt)[None]
    prior, pattern, variance = _priors(model.standard_weights, v)
    odds = column([ALONE[0] / size] * size + [JOINT[0], FREE[0]], pull)
    across, looseness, start = b + pull[None] * v, variance * precision[None], None
    if lines := model.lines:
        level, step = (total(line[0][:, None] * v) for line in (lines.level, lines.step))
        start = level, step, lines.covariance[0, :1]
    weight, best_fit = odds * (weight * prior)[None], squares * total(b * b) / 2
    parts = materialise((weight, best_fit, pull, across, precision, pattern, looseness, start))
    _, _, pull, across, precision, pattern, looseness, _ = parts

    # e's likelihood is nearly normal, once the prior's say is fixed.
    slowest = (SLOWEST / moments._rows)[None, None]
    say = 1 / (1 + looseness * xp.clip(pull[None], slowest, FASTEST) ** 2)
    gain = 1 + say * total(pattern * pattern)
    estimate = (pull[None] + say * total(pattern * across[:, None])) / gain
    return Posterior(v, *parts, *_window(estimate, 1 / (precision[None] * gain), slowest))


def relation_prior(s: Array) -> Array:
    """v's density, from the series' standard weights."""
    square = total(s * s)
    return math.prod(len(s) * s * s / square[None] + BALANCE_FLOOR, start=square)


def _priors(standard: Matrix, v: Array) -> tuple[Array, Array, Array]:
    """v's density, and each pattern's mean and variance of across / e.

    In a joint pattern the series' shares are in proportion to s_i^2.
    """
    xp, size, back = namespace(v), len(v), standard.swapaxes(0, 1)[:, :, None]
    s = materialise(apply(standard[:, :, None], v))
    square = total(s * s)
    alone = back / xp.where(abs(s) < _TINY, _TINY, s)[None]
    joint = (apply(back, s) / square[None])[:, None]
    variance = column(np.square([ALONE[1]] * size + [JOINT[1], FREE[1]]), square) / square[None]
    return relation_prior(s), v[:, None] - xp.concatenate([alone, joint, joint], 1), variance


def _window(estimate: Array, variance: Array, slowest: Array) -> tuple[Array, Array]:
    """Where a normal likelihood, cut to the prior's range, has its mass: a start and a length."""
    xp = namespace(estimate)
    centre = xp.clip(estimate, slowest, FASTEST)
    beyond, reach = abs(centre - estimate), _WINDOW**2 * variance
    half = xp.maximum(reach / (xp.sqrt(beyond * beyond + reach) + beyond), _TINY * centre)
    low = xp.sqrt(xp.maximum(centre - half, slowest))
    return materialise_apart((low, xp.sqrt(xp.minimum(centre + half, FASTEST)) - low))
