"""The drifting model's prior, as fixed points that are equally likely within each family.

Everything is in the warm-up's units, with x measured from its first value. So the points are the
same for every pair, and depend on neither series' scale or origin.
"""

import numpy as np

from jaxcoint.methods.changing._averaging import Hypotheses
from jaxcoint.methods.changing._kalman import Drift

# Each family's points and parameters. Every point is taken with constant and moving volatility.
_FAMILIES = {"fixed": (64, 1), "wandering_mean": (384, 2), "wandering_ratio": (2048, 4)}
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
# beta's first value is ten of its units either side of the warm-up's slope, which is nearly flat.
_FIRST_BETA_VAR = 100


def _even_points(count: int, dimensions: int) -> np.ndarray:
    """A Kronecker sequence on the generalised golden ratio, which fills the unit cube evenly."""
    ratio = np.roots([1, *[0] * (dimensions - 1), -1, -1]).real.max()
    return (0.5 + np.outer(ratio ** -np.arange(1.0, dimensions + 1), np.arange(count))) % 1


def _family(count: int, dimensions: int) -> np.ndarray:
    u, zero = _even_points(count, dimensions), np.zeros(count)
    pull = np.exp(np.interp(u[0], _PULL_LEVELS, np.log(_PULLS)))
    wander, of_ratio, pivot = zero, zero, zero
    if dimensions > 1:
        wander = np.exp(2 * np.interp(u[1], (0, 1), np.log(_WANDER)))
    if dimensions > 2:
        of_ratio = np.interp(u[2], (0, _RATIO_ALONE, 1), (1, 1, 0))
        side = (1 - _PIVOT_AT_START) / 2
        reach = np.interp(u[3], (0, side, 1 - side, 1), (-1, 0, 0, 1))
        pivot = _LEVER * np.sinh(reach * np.arcsinh(_FARTHEST_PIVOT / _LEVER))
    beta_var = wander * of_ratio / (pivot**2 + _LEVER**2)
    variances = np.array([1 + zero, wander * (1 - of_ratio), beta_var])
    # sigma^2 is integrated out, so this only keeps the first beta's prior alike for all points.
    variances /= variances[0] + variances[1] + variances[2] * (1 + pivot**2)
    return np.array([1 - pull, *variances, pivot, _FIRST_BETA_VAR + zero])


def members() -> dict[str, np.ndarray]:
    """The positions of each family's hypotheses."""
    names = np.tile(np.repeat(list(_FAMILIES), [count for count, _ in _FAMILIES.values()]), 2)
    return {name: np.flatnonzero(names == name) for name in _FAMILIES}


def prior(dtype: np.dtype) -> Hypotheses:
    """All three families. The estimates average the widest, which has the others as its limits."""
    values = np.tile(np.hstack([_family(*size) for size in _FAMILIES.values()]), 2).astype(dtype)
    position = np.arange(values.shape[1])
    widest = np.isin(position, members()["wandering_ratio"])
    return Hypotheses._make([Drift(*values), position >= len(position) // 2, widest])
