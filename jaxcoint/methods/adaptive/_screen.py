"""A rough form of the adaptive test, which a large scan runs on every pair.

It is the robust test on the sums of `_screen_sums.py`, at an order of at most 2 and in float32.
The test itself is then run on the pairs that this ranks high.
"""

from dataclasses import replace
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np

from jaxcoint.data import Design, Moments
from jaxcoint.methods._base import option
from jaxcoint.methods._records import Spread, slopes_of
from jaxcoint.methods._staged import PairFit, PairProducts, StagedMethod
from jaxcoint.methods._traits import Stage
from jaxcoint.methods.adaptive._screen_sums import RoughSums, as_matrix, rough_series, rough_sums
from jaxcoint.methods.adaptive._skew import without_false_drift
from jaxcoint.methods.robust import _posterior
from jaxcoint.methods.system._rough import rough_estimates
from jaxcoint.numerics import Kernel, Matrix, apply, cholesky, column, materialise, outer, total

ORDER = 2
# A pair with fewer usable rows than this, or than this share of its rows, is not judged roughly.
_FEWEST_ROWS, _LEAST_SHARE = 100, 0.5
# Nor is one in which a series leaves less than this share of the other's squares unexplained,
# where float32 would have too few digits left.
_LEAST_UNEXPLAINED = 2e-3


class RoughAdaptive(PairProducts):
    """The rough test. Its statistic is judged by the null law of the test that it `stands_for`."""

    name: ClassVar[str] = "rough adaptive"

    stands_for: StagedMethod = option(None)
    skew: float = option(1.0)

    def design(self, num_regressors: int) -> Design:
        return self.stands_for.design(num_regressors)

    def series_kernel(self) -> Kernel:
        return Kernel(rough_series, replace(self.design(1), max_order=ORDER))

    def sums_kernel(self) -> Kernel:
        return Kernel(rough_sums)

    def fit_stage(self) -> Stage:
        return Stage(Kernel(rough_test, self.design(1).trend), (np.float32(self.skew),))

    def calibrated_as(self) -> StagedMethod:
        return self.stands_for


def rough_test(trend: bool, sums: RoughSums, skew: Any) -> PairFit:
    """The robust test on these sums. The statistic is NaN for a pair that they do not suit."""
    design, first = Design(1, ORDER, trend=trend), int(trend)
    by_set = sums.own, sums.plain, sums.ends, sums.centre, sums.scale
    own, plain, ends, centre, scale = (jnp.where(sums.swap, a, a[::-1]) for a in by_set)
    cross = jnp.where(sums.swap, sums.cross, sums.cross.swapaxes(0, 1))
    origin, last = jnp.concatenate([sums.times[None][:first], ends]).swapaxes(0, 1)

    levels = design.of_pair(as_matrix(plain[0]), as_matrix(plain[1]), sums.product[None, None])
    n_obs = levels[-1, -1]
    mean, squares = levels[-1, :-1] / n_obs[None], levels[:-1, :-1] / n_obs[None, None]
    basis = materialise(cholesky(squares - outer(mean, mean)))
    whitening = materialise(_lower_inverse(basis))
    raw = materialise(design.of_pair(as_matrix(own[0]), as_matrix(own[1]), cross))
    gram = design.changed(raw, whitening, origin)
    gram = materialise(gram * (sums.rows / design.count(gram)))
    step = apply(whitening, last - origin) / (sums.times[1] - sums.times[0])[None]
    gram = materialise(without_false_drift(gram, design, step, skew))
    moments = Moments(gram, basis, whitening, origin, design)
    fit = _posterior.summarise(moments, rough_estimates(moments))

    weights = jnp.concatenate([-slopes_of(fit.estimates), jnp.ones_like(n_obs)[None]])
    spread_mean = total(weights * mean)
    sd = jnp.sqrt(total(apply(basis.swapaxes(0, 1), weights) ** 2) * n_obs / (n_obs - 1))
    zscore = (total(weights * last) - spread_mean) / sd

    steps = design.first_order(raw).step_step[first:, first:]
    unexplained = [basis[i, i] ** 2 / squares[i, i] for i in range(design.width)]
    unexplained += [1 - steps[0, 1] ** 2 / (steps[0, 0] * steps[1, 1])]
    usable = (jnp.stack(unexplained) > _LEAST_UNEXPLAINED).all(0) & jnp.isfinite(zscore)
    usable &= sums.rows >= jnp.maximum(_FEWEST_ROWS, _LEAST_SHARE * n_obs)
    statistic = jnp.where(usable, fit.statistic, jnp.nan)

    ratio, standard = scale[1] / scale[0], fit.estimates
    slope = scale[1] * standard.trend_slope if trend else None
    offset = centre[1] - standard.beta[0] * ratio * centre[0] - (slope * sums.zero if trend else 0)
    estimates = replace(
        standard,
        beta=standard.beta * ratio,
        beta_sd=standard.beta_sd * ratio,
        intercept=offset + scale[1] * standard.intercept,
        trend_slope=slope,
        loadings=None,
    )
    spread = Spread(
        spread_mean=offset + scale[1] * spread_mean, spread_sd=scale[1] * sd, zscore=zscore
    )
    return PairFit(replace(fit, statistic=statistic, estimates=estimates), spread, n_obs)


def _lower_inverse(lower: Matrix) -> Matrix:
    """The inverse of a lower-triangular matrix, by forward substitution."""
    rows: list[Any] = []
    for i, unit in enumerate(column(np.eye(len(lower)), lower[0, 0])):
        rest = unit - sum(lower[i, j][None] * row for j, row in enumerate(rows))
        rows.append(rest / lower[i, i][None])
    return jnp.stack(rows)
