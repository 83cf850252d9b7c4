"""From sums over two centred series to the working coordinates of `Moments`."""

from typing import Any, NamedTuple

import numpy as np

from jaxcoint.data._design import PAST, STEP, Design
from jaxcoint.data._moments import Moments
from jaxcoint.data._reduce import Reduced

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
def standardise(raw: RawSums, design: Design, eps: float) -> tuple[Reduced, np.ndarray]:
    """What `reduce_batch` gives for the same pairs, and which of them are precise enough to use."""
    n, sums, intercept = raw.n_obs - design.max_order, raw.own[-1].copy(), design.intercept
    xx, yy, xy = raw.own[:-1, :, 0], raw.own[:-1, :, 1], raw.cross

    # The lagged levels cover every row but the first m - 1 and the last.
    extra = np.delete(raw.edges, -2, axis=0)
    mean = (sums[PAST] + extra.sum(0)) / raw.n_obs
    levels = np.stack([xx[PAST, PAST], xy[PAST, PAST], yy[PAST, PAST]]) + _pairwise(
        extra.swapaxes(0, 1)
    ).sum(1)
    centred = levels / raw.n_obs - _pairwise(mean)
    steps = np.stack([xx[STEP, STEP], xy[STEP, STEP], yy[STEP, STEP]]) / n - _pairwise(
        sums[STEP] / n
    )
    mean = mean + raw.centre
    covariance = centred if intercept else centred + _pairwise(mean)

    sizes = raw.sizes / n
    sizes[0] += 0 if intercept else mean**2
    precise = is_precise(centred, steps, mean, sizes, eps)

    # Move the levels' origin to the last row conditioned on, or to 0.
    shift = raw.edges[-2] if intercept else -raw.centre
    for block, (i, j) in zip((xx, xy, yy), ((0, 0), (0, 1), (1, 1)), strict=True):
        block[PAST] -= shift[i] * sums[:, j]
        block[:, PAST] -= shift[j] * sums[:, i]
        block[PAST, PAST] += n * shift[i] * shift[j]
    sums[PAST] -= n * shift

    slope, zero = covariance[1] / covariance[0], np.zeros(len(n))
    x_scale, y_scale = np.sqrt([covariance[0], _unexplained(covariance)[1]])
    sums[:, 1] -= slope * sums[:, 0]
    gram = design.assemble({}, sums / np.stack([x_scale, y_scale]), n)
    products, scales = design.blocks(gram)[0], (x_scale**-2, 1 / (x_scale * y_scale), y_scale**-2)
    # Term by term, so that what is worked on stays in cache.
    for term in range(design.num_terms):
        x_residual = xy[term] - slope * xx[term]
        y_residual = yy[term] - slope * (xy[:, term] + x_residual)
        np.multiply(xx[term], scales[0], out=products[term, 0, :, 0])
        products[:, 1, term, 0] = np.multiply(x_residual, scales[1], out=products[term, 0, :, 1])
        np.multiply(y_residual, scales[2], out=products[term, 1, :, 1])
    basis = np.array([[x_scale, zero], [slope * x_scale, y_scale]])
    whitening = np.array([[1 / x_scale, zero], [-slope / y_scale, 1 / y_scale]])
    arrays: tuple[Any, Any, Any, Any] = gram, basis, whitening, shift + raw.centre
    moments = Moments(*arrays, design, head_of(raw.edges[:-1] - shift, whitening, design))
    status = np.zeros(len(n), np.int8)
    return Reduced(moments, status, raw.n_obs, mean, raw.edges[-1] + raw.centre), precise


def is_precise(
    levels: np.ndarray, steps: np.ndarray, mean: np.ndarray, sizes: np.ndarray, eps: float
) -> np.ndarray:
    """Whether covariances (xx, xy, yy) taken from mean squares of these sizes keep their digits."""
    floors = _LEAST_SHARE * sizes + (_ROUNDING_ERRORS * eps) ** 2 * (mean**2 + levels[::2] + 1)
    kept = [_unexplained(c) > f for c, f in zip((levels, steps), floors, strict=True)]
    return np.asarray(np.all(kept, (0, 1)))


def head_of(rows: np.ndarray, whitening: np.ndarray, design: Design) -> np.ndarray | None:
    """The first rows, less the origin, in working coordinates, if the design keeps them."""
    return np.einsum("ijp,rjp->rip", whitening, rows) if design.keeps_head else None


def _pairwise(values: np.ndarray) -> np.ndarray:
    """xx, xy and yy."""
    x, y = values
    return np.array([x * x, x * y, y * y])


def _unexplained(covariance: np.ndarray) -> np.ndarray:
    """The variance of x given y, and of y given x."""
    return covariance[::2] - covariance[1] ** 2 / covariance[::-2]
