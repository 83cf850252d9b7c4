"""A rough form of the adaptive test whose sums, for a whole panel, are matrix products.

Each series gets weights from its own moves, and a pair's weight is the product of two of those.
The order is at most 2, and the arithmetic is float32. A large scan runs this on every pair, and
the test itself on those that it ranks high.
"""

from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxcoint.data import Design, Moments, Sides
from jaxcoint.methods._base import option
from jaxcoint.methods._records import Spread
from jaxcoint.methods._staged import PairFit, PairProducts, StagedMethod
from jaxcoint.methods._traits import Stage
from jaxcoint.methods.adaptive._skew import without_false_drift
from jaxcoint.methods.adaptive._volatility import local_variance
from jaxcoint.methods.robust import _posterior
from jaxcoint.methods.system._rough import rough_estimates
from jaxcoint.numerics import Kernel, apply, average, materialise, namespace

DESIGN = Design(1, 2)
# A pair with fewer usable rows than this, or than this share of its rows, is not judged roughly.
_FEWEST_ROWS, _LEAST_SHARE = 100, 0.5
# Nor is one in which a series leaves less than this share of the other's squares unexplained,
# where float32 would have too few digits left.
_LEAST_UNEXPLAINED = 2e-3
# 1 / nu, in units of the mean absolute move.
_TAILS = 0.25

# The pairs of terms whose products a series needs, with the constant as a last term.
_FIRST, _SECOND = np.triu_indices(DESIGN.num_terms + 1)
_PLACES = np.zeros((DESIGN.num_terms + 1,) * 2, int)
_PLACES[_FIRST, _SECOND] = _PLACES[_SECOND, _FIRST] = np.arange(len(_FIRST))


class RoughAdaptive(PairProducts):
    """The rough test. Its statistic is judged by the null law of the test that it `stands_for`."""

    name: ClassVar[str] = "rough adaptive"

    stands_for: StagedMethod = option(None)
    skew: float = option(1.0)

    def design(self, num_regressors: int) -> Design:
        return self.stands_for.design(num_regressors)

    def series_kernel(self) -> Kernel:
        return Kernel(rough_series)

    def sums_kernel(self) -> Kernel:
        return Kernel(rough_sums)

    def fit_stage(self) -> Stage:
        return Stage(Kernel(rough_test), (np.float32(self.skew),), light=True)

    def calibrated_as(self) -> StagedMethod:
        return self.stands_for


class RoughSeries(NamedTuple):
    """Standardised series, and the rows whose inner products are a pair's sums.

    Every array starts with the series' axis, and those over rows are 0 in gaps.
    """

    centre: np.ndarray
    scale: np.ndarray
    values: np.ndarray  # (series, time), with NaN for gaps
    powers: np.ndarray  # (series, 3, time): the values to the powers 0, 1 and 2
    terms: np.ndarray  # (series, term, rows), each times the series' weight
    products: np.ndarray  # (series, product, rows), the same; the last is the weight alone
    weighed: np.ndarray  # (series, 1, rows): 1 where there is a weight
    start: np.ndarray  # the first row with a value
    end: np.ndarray  # and the last


@np.errstate(all="ignore")
def rough_series(values: Any, offset: Any) -> RoughSeries:
    """From series less an offset. One with an infinity, or with no spread, gets NaN sums."""
    xp = namespace(values)
    present = ~xp.isnan(values)
    mask: Any = present.astype(values.dtype)
    filled: Any = xp.where(present, values, 0)
    centre: Any = average(filled, mask)
    scale = xp.sqrt(average((filled - centre) ** 2, mask))
    standard = ((values - centre) / scale).astype(np.float32)
    weights, filled = _weights(standard), xp.where(present, standard, 0)
    terms = [*DESIGN.terms(filled), xp.ones_like(weights)]
    weighted = xp.stack([term * weights for term in terms], 1)
    products = [weighted[:, i] * terms[j] for i, j in zip(_FIRST, _SECOND, strict=True)]
    return RoughSeries(
        centre=centre[:, 0] + offset,
        scale=scale[:, 0],
        values=standard,
        powers=xp.stack([present.astype(np.float32), filled, filled * filled], 1),
        terms=weighted[:, :-1],
        products=xp.stack(products, 1),
        weighed=(weights[:, None] > 0).astype(np.float32),
        start=present.argmax(1),
        end=values.shape[1] - 1 - present[:, ::-1].argmax(1),
    )


def _weights(values: np.ndarray) -> np.ndarray:
    """Each series' factor in a pair's weights; 0 for a row whose terms touch a gap."""
    xp = namespace(values)
    steps = xp.diff(values)
    mask = xp.isfinite(steps).astype(values.dtype)
    steps = xp.where(mask, steps, 0)
    size = abs(steps - average(steps, mask))
    variance = local_variance(size, mask)[0]
    scale = average(size / xp.sqrt(variance), mask)
    weights = xp.nan_to_num(1 / xp.sqrt(variance + _TAILS * (size / scale) ** 2))
    return (weights * mask)[:, 1:] * mask[:, :-1]


class RoughSums(NamedTuple):
    """What the rough test reads. Each field but `swap` starts with the two sets, or is of both."""

    own: Any  # (set, product): the weighted products of each series
    cross: Any  # (first's term, second's term)
    powers: Any  # (set, 3): the unweighted count, sum and sum of squares
    product: Any  # the unweighted sum of the two series' product
    rows: Any  # how many rows have a weight
    origin: Any  # (set): the values in the first row that both series might have
    last: Any  # the same for the last
    centre: Any  # (set): what each series was standardised by
    scale: Any
    swap: Any  # whether y is the second


def rough_sums(pairs: Sides) -> RoughSums:
    """The pairs' sums, from the `RoughSeries` of their two sides."""
    left, right, first, second, swap, inner = pairs
    xp, sides = namespace(left), [(left, right, first, second), (right, left, second, first)]
    start = xp.maximum(left.start[first], right.start[second])
    end = xp.minimum(left.end[first], right.end[second])
    return RoughSums(
        own=xp.stack([inner(a.products, b.products[:, -1:], i, j)[:, 0] for a, b, i, j in sides]),
        cross=inner(left.terms, right.terms, first, second),
        powers=xp.stack([inner(a.powers, b.powers[:, :1], i, j)[:, 0] for a, b, i, j in sides]),
        product=inner(left.powers[:, 1:2], right.powers[:, 1:2], first, second)[0, 0],
        rows=inner(left.weighed, right.weighed, first, second)[0, 0],
        origin=xp.stack([left.values[first, start], right.values[second, start]]),
        last=xp.stack([left.values[first, end], right.values[second, end]]),
        centre=xp.stack([left.centre[first], right.centre[second]]),
        scale=xp.stack([left.scale[first], right.scale[second]]),
        swap=swap,
    )


def rough_test(sums: RoughSums, skew: Any) -> PairFit:
    """The robust test on these sums. The statistic is NaN for a pair that they do not suit."""
    by_set = sums.own, sums.powers, sums.origin, sums.last, sums.centre, sums.scale
    own, powers, origin, last, centre, scale = (jnp.where(sums.swap, a, a[::-1]) for a in by_set)
    cross = jnp.where(sums.swap, sums.cross, sums.cross.swapaxes(0, 1))
    n_obs = powers[0, 0]
    mean, square = powers[:, 1] / n_obs, powers[:, 2] / n_obs
    (xx, yy), xy = square - mean * mean, sums.product / n_obs - mean[0] * mean[1]
    slope, zero = xy / xx, 0 * xx
    x_scale, y_scale = jnp.sqrt(xx), jnp.sqrt(yy - slope * xy)
    basis = jnp.array([[x_scale, zero], [slope * x_scale, y_scale]])
    whitening = materialise(jnp.array([[1 / x_scale, zero], [-slope / y_scale, 1 / y_scale]]))
    raw = materialise(DESIGN.of_pair(own[0][_PLACES], own[1][_PLACES], cross))
    gram = DESIGN.changed(raw, whitening, origin)
    gram = materialise(gram * (sums.rows / DESIGN.count(gram)))
    plain = apply(whitening, last - origin) / (n_obs - 1)
    gram = materialise(without_false_drift(gram, DESIGN, plain, skew))
    moments = Moments(gram, basis, whitening, origin, DESIGN)
    fit = _posterior.summarise(moments, rough_estimates(moments))

    steps, beta = DESIGN.first_order(raw).step_step, fit.estimates.beta[0]
    unexplained = jnp.stack(
        [xx / square[0], y_scale**2 / square[1], 1 - steps[0, 1] ** 2 / (steps[0, 0] * steps[1, 1])]
    )
    spread_mean = mean[1] - beta * mean[0]
    sd = jnp.sqrt((y_scale**2 + (beta - slope) ** 2 * xx) * n_obs / (n_obs - 1))
    zscore = (last[1] - beta * last[0] - spread_mean) / sd
    usable = (unexplained > _LEAST_UNEXPLAINED).all(0) & jnp.isfinite(zscore)
    usable &= sums.rows >= jnp.maximum(_FEWEST_ROWS, _LEAST_SHARE * n_obs)
    statistic = jnp.where(usable, fit.statistic, jnp.nan)

    ratio, standard = scale[1] / scale[0], fit.estimates
    offset = centre[1] - beta * ratio * centre[0]
    estimates = replace(
        standard,
        beta=standard.beta * ratio,
        beta_sd=standard.beta_sd * ratio,
        intercept=offset + scale[1] * standard.intercept,
    )
    spread = Spread(
        spread_mean=offset + scale[1] * spread_mean, spread_sd=scale[1] * sd, zscore=zscore
    )
    return PairFit(replace(fit, statistic=statistic, estimates=estimates), spread, n_obs)
