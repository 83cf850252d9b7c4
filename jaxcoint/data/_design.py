"""Which terms a model has, and where each stands in the Gram matrix.

With m = `max_order`, the matrix sums over t > m the outer products of

    (dw_{t-1}, ..., dw_{t-m+1}, w_{t-1}, dw_t, 1)

Each of these terms but the constant has an entry for every series, with Y last. The lags come
first so that one nested elimination removes them for every order. No other module knows this
layout: they ask the `Design`.

With a trend, time is one more series, and the first. It is the rows' number before any gap was
closed, so its steps differ from the constant only across gaps, and the matrix may be singular.
"""

from dataclasses import dataclass, replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxcoint._errors import bad_value
from jaxcoint._limits import MAX_CELLS
from jaxcoint.data._sums import Sums
from jaxcoint.numerics import (
    eliminate,
    eliminate_nested,
    gram_of,
    materialise,
    namespace,
    outer,
    plain_gram,
    product,
)

# Where dw_{t-1}, w_{t-1} and dw_t stand among the terms.
FIRST_LAG, PAST, STEP = 0, -2, -1
# A season seen once is fitted exactly by its dummy.
_FEWEST_CYCLES = 2


@dataclass(frozen=True)
class Design:
    """The shape of a model: its series, its lags and its deterministic terms."""

    num_regressors: int
    max_order: int
    intercept: bool = True
    trend: bool = False
    seasonal: int | None = None  # the period
    # Where the dummies are fitted: to the "steps", to the "levels", or to all the "terms" as well.
    season_fit: str = "steps"
    keeps_head: bool = False  # whether the moments also hold the m rows conditioned on

    @property
    def num_series(self) -> int:
        """The regressors and Y."""
        return self.num_regressors + 1

    @property
    def first_observed(self) -> int:
        """Where the regressors start among the matrix's series: after time, if that is one."""
        return int(self.trend)

    @property
    def width(self) -> int:
        """The number of the matrix's series."""
        return self.first_observed + self.num_series

    @property
    def num_slopes(self) -> int:
        """The relation's coefficients apart from its constant: the trend's, then beta."""
        return self.width - 1

    @property
    def num_terms(self) -> int:
        """The lagged steps, the past value and the step."""
        return self.max_order + 1

    @property
    def min_observations(self) -> int:
        """The shortest series whose Gram matrix has full rank with two rows to spare."""
        period = self.seasonal or 1
        needed = self.max_order + self.num_series * self.num_terms + self.trend + period + 2
        return max(needed, _FEWEST_CYCLES * period)

    def check_period(self, rows: int) -> None:
        """Refuse seasons too many for a data set that could be tested without them."""
        spare = rows - replace(self, seasonal=None).min_observations
        if self.seasonal is None or spare < 0:
            return
        dummies = self.num_terms if self.season_fit == "terms" else 1
        longest = min(rows // _FEWEST_CYCLES, spare + 1, MAX_CELLS // (rows * dummies))
        if self.seasonal > longest:
            advice = f"give at most {longest:,}" if longest > 1 else "leave it out"
            raise bad_value(
                "seasonal", self.seasonal, f"too long a period for {rows:,} rows: {advice}"
            )

    @property
    def positions(self) -> np.ndarray:
        """The matrix's row for each (term, series)."""
        return np.arange(self.constant).reshape(self.num_terms, self.width)

    @property
    def constant(self) -> int:
        """The matrix's row for the constant."""
        return self.num_terms * self.width

    @property
    def clock_steps(self) -> np.ndarray:
        """The matrix's rows for time's lagged steps and its step; none without a trend."""
        return np.delete(self.positions[:, : self.first_observed], PAST, axis=0).ravel()

    def with_time(self, z: Float[Any, "... series time"], time: Any) -> Any:
        """The matrix's series, from the observed ones and their rows' numbers."""
        if not self.trend:
            return z
        xp = namespace(z)
        clock = xp.broadcast_to(time[..., None, :].astype(z.dtype), z[..., :1, :].shape)
        return xp.concatenate([clock, z], -2)

    def nonsingular(self, gram: Array) -> Array:
        """The matrix without time's steps."""
        return self._without(gram, self.clock_steps)

    def _without(self, gram: Array, rows: np.ndarray) -> Array:
        kept = np.delete(np.arange(len(gram)), rows)
        return gram[kept[:, None], kept[None]] if len(rows) else gram

    def terms(self, w: Any) -> list[Any]:
        """The terms of series that run along the last axis, each with T - m rows."""
        steps, last = w[..., 1:] - w[..., :-1], self.max_order - 1
        lags = [steps[..., last - lag : -lag] for lag in range(1, self.max_order)]
        return [*lags, w[..., last:-1], steps[..., last:]]

    def features(self, w: Float[Any, "... series time"]) -> Float[Any, "... features rows"]:
        """The rows whose outer products the matrix sums."""
        xp, terms = namespace(w), self.terms(w)
        return xp.concatenate([*terms, xp.ones_like(terms[0][..., :1, :])], -2)

    def gram(self, w: Any, weights: Any = None, many: bool = False) -> Any:
        """The matrix of (..., series, time), with the batch in front.

        With `many` it runs faster, but compiles more slowly and has no reverse-mode derivative.
        """
        by_series = [self.terms(w[..., i, :]) for i in range(self.width)]
        rows = [row for term in zip(*by_series, strict=True) for row in term]
        rows.append(namespace(w).ones_like(rows[0]))
        return (gram_of if many else plain_gram)(rows, weights)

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
            rows, columns = (slice(k, self.constant, self.width) for k in (i, j))
            gram[rows, columns] = block
            if i != j:
                gram[columns, rows] = block.swapaxes(0, 1)
        gram[-1, :-1], gram[-1, -1] = sums.reshape(self.constant, -1), count
        gram[:, -1] = gram[-1]
        return gram

    def of_pair(self, x: Array, y: Array, cross: Array) -> Array:
        """A pair's matrix, from each series' own and x's terms by y's.

        A series' own matrix is of its terms, then time if there is a trend, then the constant. If
        its only term is its level, the result is the matrix of the levels and the constant.
        """
        k = len(cross)
        top = jnp.concatenate([x[:k, :k], cross, x[:k, k:]], 1)
        middle = jnp.concatenate([cross.swapaxes(0, 1), y[:k]], 1)
        by_series = jnp.concatenate([top, middle, jnp.concatenate([x[k:, :k], y[k:]], 1)])
        # Time's steps are the constant.
        clock = np.where(np.arange(k) == max(k + PAST, 0), -2, -1)
        series = [*[clock] * self.trend, np.arange(k), np.arange(k, 2 * k)]
        order = np.append(np.transpose(series), -1)
        return by_series[order][:, order]

    def changed(self, gram: Array, change: Array, origin: Array) -> Array:
        """The matrix for the series `change` (w - origin)."""

        def rows_changed(gram: Array) -> Array:
            terms = [gram[positions] for positions in self.positions]
            terms[PAST] = terms[PAST] - outer(origin, gram[-1])
            return jnp.concatenate([*(product(change, term) for term in terms), gram[-1:]])

        return rows_changed(materialise(rows_changed(gram)).swapaxes(0, 1))

    def with_drift(self, gram: Array, drift: Array) -> Array:
        """The matrix with `drift` added to every step and lagged step, but not to the levels."""
        xp, sums = namespace(gram), gram[-1]
        parts = [drift] * self.num_terms
        parts[PAST] = 0 * drift
        added = xp.concatenate([*parts, 0 * sums[:1]])
        return gram + outer(added, sums) + outer(sums + added * sums[-1:], added)

    def first_order(self, gram: Array) -> Sums:
        """The sums of (w_{t-1}, dw_t, 1), with the lags ignored."""
        past, step = slice(-2 * self.width - 1, -self.width - 1), slice(-self.width - 1, -1)
        blocks = gram[past, past], gram[past, step], gram[step, step]
        return Sums(gram[-1, -1], gram[-1, past], gram[-1, step], *blocks)

    def by_order(self, gram: Array) -> Sums:
        """The same with the observed lags of each order from 1 regressed out, on a new axis."""
        gram = self._without(gram, self.clock_steps[:-1])
        return self.first_order(eliminate_nested(gram, self.num_series, self.max_order - 1))

    def error_correction(self, gram: Array) -> Array:
        """The matrix of (w_{t-1}, the observed dw_t), given the constant, lags and drift."""
        xp, observed = namespace(gram), self.positions[:, self.first_observed :]
        constant, lags = np.full(int(self.intercept), self.constant), observed[:PAST].ravel()
        order = np.r_[constant, self.clock_steps, lags, self.positions[PAST], observed[STEP]]
        left = eliminate(gram[order[:, None], order[None]], len(constant))[0]
        for row in self.clock_steps:
            # Without gaps the constant has left only rounding error, which explains nothing.
            real = left[0, 0] > float(np.finfo(gram.dtype).eps) ** 0.5 * gram[row, row]
            scale = xp.where(real, 1 / xp.where(real, left[0, 0], 1), 0)
            left = left[1:, 1:] - outer(left[1:, 0], left[1:, 0] * scale[None])
        return eliminate(left, len(lags))[0]
