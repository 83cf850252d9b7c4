"""A rough form of the adaptive test whose sums, for a whole panel, are matrix products.

Each series gets weights from its own moves, and a pair's weight is the product of two of those.
The order is at most 2. A large scan runs this on every pair, and the test itself on those that
it ranks high.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from jaxcoint.data import Design, Moments
from jaxcoint.methods._records import Fit
from jaxcoint.methods._running import run_on_moments
from jaxcoint.methods.adaptive._volatility import average, local_variance
from jaxcoint.methods.robust import _posterior
from jaxcoint.numerics import materialise

DESIGN = Design(1, 2)
# A pair is refined if its rough log Bayes factor is above this, as about one unrelated pair in ten
# is. The rough weights understate the evidence, so the other pairs' p-values err on the safe side.
_REFINED_ABOVE = -1.3
# So is one with fewer usable rows than this, or than this share of its rows.
_FEWEST_ROWS, _LEAST_SHARE = 100, 0.5
# 1 / nu, in units of the mean absolute move.
_TAILS = 0.25


@np.errstate(all="ignore")
def series_weights(values: Float[np.ndarray, "series time"]) -> Float[np.ndarray, "series rows"]:
    """Each series' factor in a pair's weights; 0 for a row whose terms touch a gap."""
    steps: Any = np.diff(values)
    mask: Any = np.isfinite(steps) * 1.0
    steps = np.where(mask, steps, 0)
    size = abs(steps - average(steps, mask))
    variance = local_variance(size, mask)[0]
    scale = average(size / np.sqrt(variance), mask)
    weights = np.nan_to_num((variance + _TAILS * (size / scale) ** 2) ** -0.5)
    return (weights * mask)[:, 1:] * mask[:, :-1]


class RoughSums(NamedTuple):
    """The weighted sums of every pair between two sets of series, each less its centre."""

    own: tuple[np.ndarray, np.ndarray]  # (product, the series, its partner), for each set
    cross: np.ndarray  # (first's term, second's term, first, second)
    rows: np.ndarray  # (first, second)
    centres: tuple[np.ndarray, np.ndarray]

    @staticmethod
    def of(values: Sequence[np.ndarray], weights: Sequence[np.ndarray]) -> "RoughSums":
        """From each set's values and `series_weights`."""
        own, weighted, centres = [], [], []
        for series, weight, partner in zip(values, weights, weights[::-1], strict=True):
            finite = np.isfinite(series)
            centres.append(np.where(finite, series, 0).sum(1) / np.maximum(finite.sum(1), 1))
            terms = DESIGN.terms(np.where(finite, series - centres[-1][:, None], 0))
            weighted.append([*(term * weight for term in terms), weight])
            factors = [
                weighted[-1][j] * terms[i] if i < len(terms) else weight for i, j in _PRODUCTS
            ]
            own.append(np.array([factor @ partner.T for factor in factors]))
        cross = np.array([[a @ b.T for b in weighted[1][:-1]] for a in weighted[0][:-1]])
        present = [(weight > 0).astype(np.float32) for weight in weights]
        return RoughSums(
            (own[0], own[1]), cross, present[0] @ present[1].T, (centres[0], centres[1])
        )


# The pairs of terms whose products a series needs, with the constant as a last term.
_PRODUCTS = list(zip(*np.triu_indices(DESIGN.num_terms + 1), strict=True))
_PLACES = np.array(
    [
        [_PRODUCTS.index((min(i, j), max(i, j))) for j in range(DESIGN.num_terms + 1)]
        for i in range(DESIGN.num_terms + 1)
    ]
)


def rough_fit(
    sums: RoughSums, first: np.ndarray, second: np.ndarray, swap: np.ndarray, moments: Moments
) -> tuple[Fit, np.ndarray]:
    """Some pairs' rough figures, and whether each should be refined.

    Args:
        sums: Of the two sets.
        first: Each pair's place in the first set, whose series is y unless `swap`.
        second: Its place in the second.
        swap: Where y is the second.
        moments: The pairs' own, which give the working coordinates.
    """
    rows = sums.rows[first, second].astype(float)
    batch = (
        moments,
        np.stack([sums.own[1][:, second, first], sums.own[0][:, first, second]]),
        sums.cross[:, :, first, second].swapaxes(0, 1),
        np.stack([sums.centres[1][second], sums.centres[0][first]]),
        rows,
        swap,
    )
    fit = run_on_moments(_figures, batch, True)
    enough = rows >= np.maximum(_FEWEST_ROWS, _LEAST_SHARE * np.asarray(moments._rows))
    return fit, ~(enough & (fit.statistic <= _REFINED_ABOVE))


def _figures(batch: tuple[Any, ...]) -> Fit:
    moments, own, cross, centres, rows, swap = batch
    own, centres = (jnp.where(swap, a[::-1], a) for a in (own, centres))
    cross = jnp.where(swap, cross.swapaxes(0, 1), cross)
    gram = DESIGN.of_pair(own[0][_PLACES], own[1][_PLACES], cross)
    gram = DESIGN.changed(materialise(gram), moments._whitening, moments._origin - centres)
    gram = materialise(gram * (rows / DESIGN.count(gram)))
    return _posterior.summarise(
        Moments(gram, moments._basis, moments._whitening, moments._origin, DESIGN)
    )
