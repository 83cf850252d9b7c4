"""The drifting model's prior, as fixed points that are equally likely within each family.

Everything is in the warm-up's units, with x measured from its first value. So the points are the
same for every pair, and depend on neither series' scale or origin.
"""

from statistics import NormalDist

import numpy as np

from jaxcoint.methods.changing._averaging import Hypotheses
from jaxcoint.methods.changing._kalman import Drift

# Each family's points and parameters. Every point is taken with constant and moving volatility.
_FAMILIES = {
    "fixed": (64, 1),
    "correlated": (384, 2),
    "wandering_mean": (320, 2),
    "wandering_ratio": (1792, 4),
}
# Quantiles of 1 - rho, between which its logarithm is uniform. A tenth of the mass is on white
# noise. The slowest half-life is 69 rows; beyond that M would stand in for the random walks.
_PULL_LEVELS, _PULLS = (0, 0.1, 0.5, 1), (1, 1, 0.3, 0.01)
# The line's step over M's shock, in standard deviations: log-uniform, from a wander that takes
# 400 rows to match one shock, to one that leaves M a hundredth of the variance.
_WANDER = 0.05, 10
# Under a wandering ratio, the chance that the intercept takes no steps of its own.
_RATIO_ALONE = 0.3
# The line turns about the pivot. Half of the mass is at the first x. The rest reaches as far as
# zero is from a log price, in typical moves of x, so that it covers the origin in any units.
_PIVOT_AT_START, _FARTHEST_PIVOT = 0.5, 600
# How far x is from the first x, in typical moves, when beta's steps are given their size.
_LEVER = 12
# A fixed relation whose spread moves with x would pass for a wandering one, so it has a family of
# its own. One standard deviation of gamma is a correlation of about 0.55.
_GAMMA_SD = 0.65
# beta's first value is ten of its units either side of the warm-up's slope, which is nearly flat.
_FIRST_BETA_VAR = 100


def _even_points(count: int, dimensions: int) -> np.ndarray:
    """A Kronecker sequence on the generalised golden ratio, which fills the unit cube evenly."""
    ratio = np.roots([1, *[0] * (dimensions - 1), -1, -1]).real.max()
    return (0.5 + np.outer(ratio ** -np.arange(1.0, dimensions + 1), np.arange(count))) % 1


def _family(name: str) -> np.ndarray:
    count, dimensions = _FAMILIES[name]
    u, zero = _even_points(count, dimensions), np.zeros(count)
    pull = np.exp(np.interp(u[0], _PULL_LEVELS, np.log(_PULLS)))
    wander, of_ratio, pivot, gamma = zero, zero, zero, zero
    if name == "correlated":
        gamma = _GAMMA_SD * np.array([NormalDist().inv_cdf(share) for share in u[1]])
    elif name != "fixed":
        wander = np.exp(2 * np.interp(u[1], (0, 1), np.log(_WANDER)))
    if name == "wandering_ratio":
        of_ratio = np.interp(u[2], (0, _RATIO_ALONE, 1), (1, 1, 0))
        side = (1 - _PIVOT_AT_START) / 2
        reach = np.interp(u[3], (0, side, 1 - side, 1), (-1, 0, 0, 1))
        pivot = _LEVER * np.sinh(reach * np.arcsinh(_FARTHEST_PIVOT / _LEVER))
    beta_var = wander * of_ratio / (pivot**2 + _LEVER**2)
    variances = np.array([1 + zero, wander * (1 - of_ratio), beta_var])
    # sigma^2 is integrated out, so this only keeps the first beta's prior alike for all points.
    variances /= variances[0] + variances[1] + variances[2] * (1 + pivot**2)
    return np.array([1 - pull, *variances, pivot, _FIRST_BETA_VAR + zero, gamma])


def members() -> dict[str, np.ndarray]:
    """The positions of each family's hypotheses."""
    names = np.tile(np.repeat(list(_FAMILIES), [count for count, _ in _FAMILIES.values()]), 2)
    return {name: np.flatnonzero(names == name) for name in _FAMILIES}


def prior(dtype: np.dtype) -> Hypotheses:
    """Every family. The estimates leave out the two that are limits of the wandering ratio."""
    values = np.tile(np.hstack(list(map(_family, _FAMILIES))), 2).astype(dtype)
    position = np.arange(values.shape[1])
    averaged = np.isin(position, np.r_[members()["correlated"], members()["wandering_ratio"]])
    return Hypotheses._make([Drift(*values), position >= len(position) // 2, averaged])
