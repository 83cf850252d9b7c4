"""Which terms a model has, and where each stands in the Gram matrix.

With m = `max_order`, the matrix sums over t > m the outer products of

    (dw_{t-1}, ..., dw_{t-m+1}, w_{t-1}, dw_t, 1)

Each of these terms but the constant has an entry for every series, with Y last. The lags come
first so that one nested elimination removes them for every order. No other module knows this
layout: they ask the `Design`.
"""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxcoint.data._sums import Sums
from jaxcoint.numerics import eliminate_nested, materialise, namespace, outer, product

# Where dw_{t-1}, w_{t-1} and dw_t stand among the terms.
FIRST_LAG, PAST, STEP = 0, -2, -1


@dataclass(frozen=True)
class Design:
    """The shape of a model: its series, its lags and its deterministic terms."""

    num_regressors: int
    max_order: int
    intercept: bool = True

    @property
    def num_series(self) -> int:
        """The regressors and Y."""
        return self.num_regressors + 1

    @property
    def num_terms(self) -> int:
        """The lagged steps, the past value and the step."""
        return self.max_order + 1

    @property
    def min_observations(self) -> int:
        """The shortest series whose Gram matrix has full rank with two rows to spare."""
        return self.max_order + self.num_series * self.num_terms + 3

    @property
    def positions(self) -> np.ndarray:
        """The matrix's row for each (term, series)."""
        return np.arange(self.constant).reshape(self.num_terms, self.num_series)

    @property
    def constant(self) -> int:
        """The matrix's row for the constant."""
        return self.num_terms * self.num_series

    def terms(self, w: Any) -> list[Any]:
        """The terms of series that run along the last axis, each with T - m rows."""
        steps, last = w[..., 1:] - w[..., :-1], self.max_order - 1
        lags = [steps[..., last - lag : -lag] for lag in range(1, self.max_order)]
        return [*lags, w[..., last:-1], steps[..., last:]]

    def features(self, w: Float[Any, "... series time"]) -> Float[Any, "... features rows"]:
        """The rows whose outer products the matrix sums."""
        xp, terms = namespace(w), self.terms(w)
        return xp.concatenate([*terms, xp.ones_like(terms[0][..., :1, :])], -2)

    def count(self, gram: Array) -> Array:
        """The number of rows summed."""
        return gram[-1, -1]

    def blocks(self, gram: Any) -> tuple[Any, Any]:
        """The products, indexed (term, series, term, series), and the sums, (term, series).

        For a contiguous NumPy matrix they are views.
        """
        shape, batch = self.positions.shape, gram.shape[2:]
        return gram[:-1, :-1].reshape(*shape, *shape, *batch), gram[-1, :-1].reshape(*shape, *batch)

    def assemble(
        self, products: dict[tuple[int, int], Any], sums: np.ndarray, count: np.ndarray
    ) -> np.ndarray:
        """The matrices from the (term, term, batch) products of series i <= j, and their sums."""
        gram = np.empty((self.constant + 1, self.constant + 1, len(count)))
        for (i, j), block in products.items():
            rows, columns = (slice(k, self.constant, self.num_series) for k in (i, j))
            gram[rows, columns] = block
            if i != j:
                gram[columns, rows] = block.swapaxes(0, 1)
        gram[-1, :-1], gram[-1, -1] = sums.reshape(self.constant, -1), count
        gram[:, -1] = gram[-1]
        return gram

    def of_pair(self, x: Array, y: Array, cross: Array) -> Array:
        """A pair's matrix, from each series' own with the constant last, and x's terms by y's."""
        top = jnp.concatenate([x[:-1, :-1], cross, x[:-1, -1:]], 1)
        middle = jnp.concatenate([cross.swapaxes(0, 1), y[:-1]], 1)
        by_series = jnp.concatenate([top, middle, jnp.concatenate([x[-1:, :-1], y[-1:]], 1)])
        order = np.argsort(np.append(self.positions.T, self.constant))
        return by_series[order][:, order]

    def changed(self, gram: Array, change: Array, origin: Array) -> Array:
        """The matrix for the series `change` (w - origin)."""

        def rows_changed(gram: Array) -> Array:
            terms = [gram[positions] for positions in self.positions]
            terms[PAST] = terms[PAST] - outer(origin, gram[-1])
            return jnp.concatenate([*(product(change, term) for term in terms), gram[-1:]])

        return rows_changed(materialise(rows_changed(gram)).swapaxes(0, 1))

    def first_order(self, gram: Array) -> Sums:
        """The sums of (w_{t-1}, dw_t, 1), with the lags ignored."""
        past, step = (
            slice(-2 * self.num_series - 1, -self.num_series - 1),
            slice(-self.num_series - 1, -1),
        )
        blocks = gram[past, past], gram[past, step], gram[step, step]
        return Sums(gram[-1, -1], gram[-1, past], gram[-1, step], *blocks)

    def by_order(self, gram: Array) -> Sums:
        """The same with the lags of each order from 1 regressed out, on a new first batch axis."""
        return self.first_order(eliminate_nested(gram, self.num_series, self.max_order - 1))
