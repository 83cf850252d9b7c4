"""The posterior's point estimates, in the caller's units.

They describe one relation, so they agree with each other, and with those for any other choice of y.
e is its posterior mean. v is the leading eigenvector of the mean of e v v', since a ratio of
weights has no mean. b is the mean of b v' applied to that v.
"""

from typing import Any

import jax
from jaxtyping import Array, Float

from jaxcoint.data import Moments, Vector, check_single, to_relation
from jaxcoint.methods._records import Estimates
from jaxcoint.methods.system._centre import leading_vector
from jaxcoint.methods.system._likelihood import Likelihood, likelihood_of
from jaxcoint.methods.system._posterior import (
    START_DEGREES,
    posterior_of,
    stationary_variance,
)
from jaxcoint.numerics import Matrix, apply, materialise, namespace, outer, product, total

# Nodes for v with one regressor, two and so on; the last serves any more. Up to five regressors
# they put a typical estimate within a tenth of a posterior standard deviation of the exact one.
_RELATIONS = 16, 64, 128, 512, 1024


@jax.jit
def system_estimates(moments: Moments) -> Estimates:
    """The robust method's estimates, from the model of the whole system."""
    check_single(moments)
    return estimates_of(moments)


def estimates_of(moments: Moments, lost: Array | None = None) -> Estimates:
    """For a batch on trailing axes. `lost` is `step_gain`'s, or None without weights."""
    model, first = likelihood_of(moments, lost), moments._design.first_observed
    square, pulled_square, response = _averages(moments, model)
    e, v = total(pulled_square[i, i] for i in range(len(square))), leading_vector(pulled_square)
    # Doubt about v leaves -v'b a little short of e. The joint pattern makes up the difference.
    b, standard = apply(response, v), model.standard_weights
    joint = materialise(apply(standard.swapaxes(0, 1), apply(standard, v)))
    b = materialise(b - joint * ((e + total(v * b)) / total(v * joint))[None])

    line = materialise(gap_line(model, v, e)[0]) if model.lines else None
    slopes, intercept = materialise(relation_of(moments, model, v, line))
    y_weight, y_share = part_of_y(model, v, b)
    return Estimates(
        beta=slopes[first:],
        beta_sd=slope_errors(model.to_weights, slopes[first:], square),
        intercept=intercept,
        rho=1 - e,
        trend_slope=slopes[0] if first else None,
        y_share=y_share,
        loadings=y_first(model.loadings(v, b) * y_weight[None]),
    )


def _averages(moments: Moments, model: Likelihood) -> list[Matrix]:
    """The posterior means of v v', e v v' and b v'."""
    posterior = posterior_of(moments, model, _RELATIONS[: moments.num_regressors][-1])
    v, (e, say, mass) = posterior.v, posterior.masses()
    sums = materialise([total(mass * value) for value in (1, e, e * say, 1 - say)])
    mass, pulled, by_prior, by_data = sums
    mass, pulled = total(mass)[None], total(pulled)[None]
    b = total((posterior.pattern * by_prior[None]).swapaxes(0, 1))
    b = b + posterior.across * total(by_data)[None] - v * pulled
    sums = materialise([outer(part, v).sum(2) for part in materialise([v * mass, v * pulled, b])])
    whole = total(sums[0][i, i] for i in range(len(v)))
    return materialise([part / whole[None, None] for part in sums])


def slope_errors(to_weights: Matrix, beta: Array, square: Matrix) -> Array:
    """beta's root mean square error, with the posterior weighted by y's squared weight.

    Without that weighting it would be infinite. `square` is the mean of v v'.
    """
    xp = namespace(beta)
    rows = xp.concatenate([to_weights[:-1] + outer(beta, to_weights[-1]), to_weights[-1:]])
    squares = total((product(rows, square) * rows).swapaxes(0, 1))
    return xp.sqrt(abs(squares[:-1] / squares[-1:]))


def gap_line(model: Likelihood, v: Vector, e: Array) -> tuple[Float[Array, "terms *batch"], Matrix]:
    """The posterior mean and covariance of the gap's own constant and trend, given v and e.

    The regression gives level + step / e. The first gap, which is the origin, draws that towards 0,
    unless it is too far away to have come from the stationary law.
    """
    assert model.lines is not None
    level, step, covariance = model.lines
    mean, covariance = apply(level, v) + apply(step, v) / e[None], covariance / (e * e)[None, None]
    start = stationary_variance(e)
    distance = mean[0] ** 2 / (start + covariance[0, 0])
    variance = start * (START_DEGREES + distance) / (START_DEGREES + 1) + covariance[0, 0]
    gain = covariance[0] / variance[None]
    return mean - gain * mean[:1], covariance - outer(gain, covariance[0])


def relation_of(
    moments: Moments, model: Likelihood, v: Vector, line: Array | None
) -> tuple[Array, Array]:
    """The caller's slopes, with any trend's first, and intercept."""
    weights = apply(model.to_working, v)
    line = 0 * weights[:1] if line is None else line
    slopes = namespace(v).concatenate([line[1:], -weights[:-1]])
    return to_relation(moments, slopes / weights[-1:], line[0] / weights[-1])


def part_of_y(model: Likelihood, v: Vector, b: Vector) -> tuple[Array, Array]:
    """y's weight in the relation, and its share in closing the gap."""
    y_weight = total(model.to_weights[-1] * v)
    return y_weight, y_weight * total(model.to_moves[-1] * b) / total(v * b)


def y_first(values: Any) -> Any:
    """One value for each series, with y's moved from last to first."""
    return namespace(values).concatenate([values[-1:], values[:-1]])
