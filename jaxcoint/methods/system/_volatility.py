"""How large a spread's coming shocks will be, by a GARCH model of their absolute values.

    scale' = (1 - persistence) mean + (persistence - reaction) scale + reaction |shock|

The two coefficients have a posterior on a grid. Half of the prior is on a steady volatility.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

_GRID = np.array(
    [(0, 0), *itertools.product((0.03, 0.06, 0.1, 0.15, 0.22), (0.8, 0.9, 0.95, 0.98, 0.995))]
).T
# The grid is weighed as if the shocks were Student t, whose mean size is 1 at this scale.
_DEGREES, _T_SCALE = 5, 1.054
# No shock counts for more than so many expected sizes, or a bad tick would set the band.
_LARGEST = 10.0


class Volatility(NamedTuple):
    """The expected size of the next shock, under each of several pairs of coefficients."""

    scale: np.ndarray
    mean: float
    reaction: np.ndarray
    persistence: np.ndarray

    def after(self, ratio: np.ndarray) -> "Volatility":
        """A row later, when the shock's size was this multiple of `scale`."""
        kept = self.persistence + self.reaction * (np.minimum(ratio, _LARGEST) - 1)
        return self._replace(scale=(1 - self.persistence) * self.mean + kept * self.scale)


def draw_volatility(
    rng: np.random.Generator, sizes: np.ndarray, shape: tuple[int, ...]
) -> tuple[Volatility, Any]:
    """Posterior draws after shocks of these sizes, and the size that was expected of each."""
    mean = np.minimum(sizes, _LARGEST * sizes.mean()).mean()
    state = Volatility(np.full(_GRID.shape[1], mean), mean, *_GRID)
    scales = np.empty((len(sizes), _GRID.shape[1]))
    for row, size in enumerate(sizes):
        scales[row], state = state.scale, state.after(size / state.scale)
    squares = (sizes[:, None] / (_T_SCALE * scales)) ** 2
    fit = -(np.log(scales) + (_DEGREES + 1) / 2 * np.log1p(squares / _DEGREES)).sum(0)
    fit[0] += np.log(len(fit) - 1)
    odds = np.exp(fit - fit.max())
    odds /= odds.sum()
    chosen = rng.choice(len(odds), shape, p=odds)
    return Volatility(state.scale[chosen], mean, *_GRID[:, chosen]), scales @ odds
