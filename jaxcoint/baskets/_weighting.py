"""A panel made ready for the screen: gaps filled, rows weighted, and wild moves clipped."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint.baskets._score import CrossProducts

# In units of a series' mean absolute move: what one move can add to its row's volatility, and the
# size that a weighted move is clipped to.
_LARGEST_MOVE, _CLIP = 8.0, 3.0
# No row's volatility is put lower than this, so that a holiday's stale prices cannot take over.
_CALMEST = 0.3


class WeightedPanel(NamedTuple):
    """Each row but the last, times the root of a weight that all series share.

    The weight is the inverse of the market's variance in that row, so a crash counts for little.
    """

    levels: np.ndarray  # (series, time)
    moves: np.ndarray  # (series, time)
    terms: np.ndarray  # (term, time)

    @staticmethod
    @np.errstate(all="ignore")
    def of(values: np.ndarray, trend: bool, seasonal: int | None) -> "WeightedPanel":
        """`values` is (series, time). A gap repeats the value before it."""
        present = np.isfinite(values)
        filled = pd.DataFrame(np.where(present, values, np.nan).T).ffill().bfill().to_numpy().T
        moves, observed = np.diff(np.nan_to_num(filled)), present[:, 1:] & present[:, :-1]
        for season in range(seasonal or 0):
            rows = np.s_[:, season::seasonal]
            moves[rows] -= observed[rows] * _mean(moves[rows], observed[rows], 1)
        levels = np.cumsum(moves, 1) - moves
        moves -= present[:, 1:] * _mean(moves, present[:, 1:], 1)

        sizes = np.fmin(abs(moves) / _mean(abs(moves), present[:, 1:], 1), _LARGEST_MOVE)
        moving = present[:, 1:] & moves.any(1, keepdims=True)
        root = 1 / np.maximum(_mean(sizes, moving, 0), _CALMEST)
        root *= moving.any(0)
        moves *= root
        limit = _CLIP * _mean(abs(moves), present[:, 1:], 1)
        time = np.linspace(-1, 1, moves.shape[1])
        terms = root * np.vander(time, 1 + trend).T
        return WeightedPanel(levels * root, np.clip(moves, -limit, limit), terms)

    def products(self, series: np.ndarray, rows: np.ndarray) -> CrossProducts:
        """Of these series, over the rows that are marked."""
        levels, moves = (values[series].compress(rows, 1) for values in (self.levels, self.moves))
        return CrossProducts.of(levels, moves, self.terms[:, rows])


def _mean(values: np.ndarray, where: np.ndarray, axis: int) -> np.ndarray:
    """0 where there is nothing to average."""
    count = np.maximum(where.sum(axis, keepdims=True), 1)
    return values.sum(axis, keepdims=True, where=where) / count
