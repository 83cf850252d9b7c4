"""The products of two series' terms, from a third of the matrix products that they seem to need.

Moving both lags on by one only moves the rows summed back by one. So with S[i, j] the sum of
dx_{t-i} dy_{t-j} over rows a <= t < b, and P[j] that of x_{t-1} dy_{t-j},

    S[i + 1, j + 1] = S[i, j] + dx_{a-1-i} dy_{a-1-j} - dx_{b-1-i} dy_{b-1-j}
    P[j + 1] = P[j] + S[0, j] + x_{a-1} dy_{a-1-j} - x_{b-1} dy_{b-1-j}
"""

from typing import NamedTuple

import numpy as np

from jaxcoint.data._design import FIRST_LAG, PAST, STEP


class Borders(NamedTuple):
    """Between two sets of series: the products with a step, and those of the past values."""

    left_step: np.ndarray  # (right's term, left, right)
    right_step: np.ndarray  # (left's term, left, right)
    pasts: np.ndarray  # (left, right)

    @staticmethod
    def of(left: np.ndarray, right: np.ndarray) -> "Borders":
        """From each set's terms, shaped (term, series, row). One set may be both."""

        def with_steps(steps: np.ndarray, terms: np.ndarray) -> np.ndarray:
            whole = steps[STEP] @ terms.reshape(-1, terms.shape[-1]).T
            return whole.reshape(len(whole), *terms.shape[:2]).swapaxes(0, 1)

        by_left = by_right = with_steps(left, right)
        if right is not left:
            by_right = np.concatenate([with_steps(right, left[:STEP]), by_left[STEP].T[None]])
        by_left, by_right = map(np.ascontiguousarray, (by_left, by_right.swapaxes(1, 2)))
        return Borders(by_left, by_right, left[PAST] @ right[PAST].T)

    def products(
        self,
        left: np.ndarray,
        right: np.ndarray,
        swap: np.ndarray,
        head: np.ndarray,
        tail: np.ndarray,
    ) -> np.ndarray:
        """Each pair's products, shaped (x's term, y's term, pair).

        Args:
            left: Its series in the left set, which is y unless `swap`.
            right: The one in the right set.
            swap: Where y is the right one.
            head: The m values before the rows summed, shaped (row, x or y, pair).
            tail: The last m values, in the same shape.
        """
        places, m = left * self.pasts.shape[1] + right, len(head)
        a, b = (
            side.reshape(m + 1, -1).take(places, -1) for side in (self.left_step, self.right_step)
        )
        products = np.empty((m + 1, m + 1, len(places)))
        products[:, STEP], products[STEP] = np.where(swap, b, a), np.where(swap, a, b)
        products[PAST, PAST] = self.pasts.take(places)
        # The latest step comes first, and so does the term of lag 0.
        entering, leaving = (np.diff(rows, axis=0)[::-1] for rows in (head, tail))
        term = [STEP, *range(FIRST_LAG, FIRST_LAG + m - 1)]
        for side, view in enumerate((products, products.swapaxes(0, 1))):
            moved = head[-1, side] * entering[:, 1 - side] - tail[-1, side] * leaving[:, 1 - side]
            view[PAST, term[1:]] = view[PAST, STEP] + (view[STEP, term[:-1]] + moved).cumsum(0)
        for i in range(m - 1):
            moved = entering[i, 0] * entering[:, 1] - leaving[i, 0] * leaving[:, 1]
            products[term[i + 1], term[1:]] = products[term[i], term[:-1]] + moved
        return products
