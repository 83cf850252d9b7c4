"""The sums that a first-order model reads, and least squares on them."""

from typing import Any, NamedTuple

import jax
from jaxtyping import Array, Float

from jaxcoint.numerics import Matrix, apply, namespace, outer, sandwich

Vector = Float[Array, "series *batch"]


class Sums(NamedTuple):
    """The Gram matrix of (w_{t-1}, dw_t, 1), block by block, with w_m = 0.

    `past` stands for w_{t-1} and `step` for dw_t, so `past_step` sums their outer product.
    """

    count: Float[Array, "*batch"]  # type: ignore[assignment]  # hides tuple.count
    past: Vector
    step: Vector
    past_past: Matrix
    past_step: Matrix
    step_step: Matrix

    def expanded(self, axis: int = 0) -> "Sums":
        """With a new batch axis of length 1."""
        rank, xp = self.count.ndim, namespace(self)
        return jax.tree.map(lambda a: xp.expand_dims(a, a.ndim - rank + axis), self)

    def changed(self, change: Matrix) -> "Sums":
        """The sums for the series `change` w."""
        vectors = apply(change, self.past), apply(change, self.step)
        return Sums(self.count, *vectors, *(sandwich(change, block) for block in self[3:]))

    def without_constant(self, shrinkage: Array) -> "Sums":
        """Residuals on the constant: least squares for 1 / count, a ridge fit for less."""
        return self._less(self.count, self.past, self.step, shrinkage)

    def without_past(self, i: Any) -> "Sums":
        """Residuals on series i's past value."""
        row = self.past_past[i]
        return self._less(self.past[i], row, self.past_step[i], 1 / row[i])

    def without_step(self, i: Any) -> "Sums":
        """Residuals on series i's difference."""
        row = self.step_step[i]
        return self._less(self.step[i], self.past_step[:, i], row, 1 / row[i])

    def _less(self, one: Array, past: Vector, step: Vector, scale: Array) -> "Sums":
        scaled_past, scaled_step = past * scale[None], step * scale[None]
        return Sums(
            self.count - one * one * scale,
            self.past - one[None] * scaled_past,
            self.step - one[None] * scaled_step,
            self.past_past - outer(past, scaled_past),
            self.past_step - outer(past, scaled_step),
            self.step_step - outer(step, scaled_step),
        )
