"""From sums over two centred series to the working coordinates of `Moments`."""

from typing import Any, NamedTuple

import numpy as np

from jaxcoint.inference._reduce import Reduced
from jaxcoint.kernels._moments import Moments

# Sums lose too many digits when less than this share of a sum of squares is left over,
_LEAST_SHARE = 1e-6
# and a series that varies by fewer rounding errors than this must be checked row by row.
_ROUNDING_ERRORS = 100


class RawSums(NamedTuple):
    """Sums of the lag terms of pairs (x, y), each less its `centre`, with the pair axis last."""

    own: np.ndarray  # (term + 1, term, series): each series' products, then its sums
    cross: np.ndarray  # (x's term, y's term)
    sizes: np.ndarray  # (level or step, series): the sums of squares that `own` was taken from
    edges: np.ndarray  # (m + 1, series): the first m rows and the last
    centre: np.ndarray  # (series)
    n_obs: np.ndarray


@np.errstate(all="ignore")
def standardise(raw: RawSums, intercept: bool, eps: float) -> tuple[Reduced, np.ndarray]:
    """What `reduce_batch` gives for the same pairs, and which of them are precise enough to use."""
    size = len(raw.cross)
    n, sums = raw.n_obs - (size - 1), raw.own[-1].copy()
    xx, yy, xy = raw.own[:-1, :, 0], raw.own[:-1, :, 1], raw.cross

    # The lagged levels cover every row but the first m - 1 and the last.
    extra = np.delete(raw.edges, -2, axis=0)
    mean = (sums[-2] + extra.sum(0)) / raw.n_obs
    levels = np.stack([xx[-2, -2], xy[-2, -2], yy[-2, -2]]) + _pairwise(extra.swapaxes(0, 1)).sum(1)
    centred = levels / raw.n_obs - _pairwise(mean)
    steps = np.stack([xx[-1, -1], xy[-1, -1], yy[-1, -1]]) / n - _pairwise(sums[-1] / n)
    mean = mean + raw.centre
    covariance = centred if intercept else centred + _pairwise(mean)

    noise = (_ROUNDING_ERRORS * eps) ** 2 * (mean**2 + centred[::2] + 1)
    sizes = raw.sizes / n
    sizes[0] += 0 if intercept else mean**2
    floors = _LEAST_SHARE * sizes + noise
    precise = np.all(
        [_unexplained(c) > f for c, f in zip((centred, steps), floors, strict=True)], (0, 1)
    )

    # Move the levels' origin to the last row conditioned on, or to 0.
    shift = raw.edges[-2] if intercept else -raw.centre
    for block, (i, j) in zip((xx, xy, yy), ((0, 0), (0, 1), (1, 1)), strict=True):
        block[-2] -= shift[i] * sums[:, j]
        block[:, -2] -= shift[j] * sums[:, i]
        block[-2, -2] += n * shift[i] * shift[j]
    sums[-2] -= n * shift

    slope, zero = covariance[1] / covariance[0], np.zeros(len(n))
    x_scale, y_scale = np.sqrt([covariance[0], _unexplained(covariance)[1]])
    x_residual = xy - slope * xx
    gram = np.empty((2 * size + 1, 2 * size + 1, len(n)))
    np.multiply(xx, x_scale**-2, out=gram[:-1:2, :-1:2])
    np.multiply(x_residual, 1 / (x_scale * y_scale), out=gram[:-1:2, 1::2])
    gram[1::2, :-1:2] = gram[:-1:2, 1::2].swapaxes(0, 1)
    np.multiply(yy - slope * (xy.swapaxes(0, 1) + x_residual), y_scale**-2, out=gram[1::2, 1::2])
    gram[-1, :-1:2], gram[-1, 1::2] = (
        sums[:, 0] / x_scale,
        (sums[:, 1] - slope * sums[:, 0]) / y_scale,
    )
    gram[-1, -1] = n
    gram[:, -1] = gram[-1]
    basis = np.array([[x_scale, zero], [slope * x_scale, y_scale]])
    whitening = np.array([[1 / x_scale, zero], [-slope / y_scale, 1 / y_scale]])
    arrays: tuple[Any, Any, Any, Any] = gram, basis, whitening, shift + raw.centre
    moments = Moments(*arrays, 1, size - 1, intercept)
    status = np.zeros(len(n), np.int8)
    return Reduced(moments, status, raw.n_obs, mean, raw.edges[-1] + raw.centre), precise


def _pairwise(values: np.ndarray) -> np.ndarray:
    """xx, xy and yy."""
    return values[[0, 0, 1]] * values[[0, 1, 1]]


def _unexplained(covariance: np.ndarray) -> np.ndarray:
    """The variance of x given y, and of y given x."""
    return covariance[::2] - covariance[1] ** 2 / covariance[::-2]
