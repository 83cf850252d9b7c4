"""Linear algebra for the samplers, on vectors held as Python lists of scalars.

Under `vmap` each scalar becomes one contiguous array over the chains, so a step compiles to SIMD
loops. Past a size where that would compile slowly, matrices are ordinary arrays instead.
Neither form calls LAPACK, whose batched routines can deadlock XLA's threads when every core calls
them at once.
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from itertools import combinations_with_replacement, product
from operator import add, mul
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxcoint.numerics._arrays import NUMPY_TYPES
from jaxcoint.numerics._linalg import pivot_step

Scalars = list[Any]
# Rows of scalars, perhaps only the lower triangle; or an array.
Square = list[Scalars] | Float[Array, "size size"]
# A form's coefficients by (a, b, i, j) with a <= b and i <= j, leaving out zeros; or an array.
Biquadratic = dict[tuple[int, ...], Array] | Float[Array, "a a i i"]

_MAX_UNROLLED_TERMS = 300
_MAX_UNROLLED_SIZE = 5


def once(value: Any) -> Any:
    """The same value, computed only once however many loops read it.

    XLA's CPU backend recomputes an expression in each of its readers unless it ends in a division.
    This divisor is 1, which XLA cannot see and the code generator after it can, so it is free.
    """
    return value if isinstance(value, NUMPY_TYPES) else _once(value)


@jax.jit
def _once(value: Array) -> Array:
    return jax.lax.platform_dependent(value, cpu=_over_one, default=lambda same: same)


def _over_one(value: Array) -> Array:
    unsigned = np.dtype(f"u{value.dtype.itemsize}")
    bits = jax.lax.bitcast_convert_type(jax.lax.stop_gradient(value), unsigned)
    zero = (bits >> unsigned.type(8 * unsigned.itemsize - 1)) >> unsigned.type(1)
    one = zero | np.ones((), value.dtype).view(unsigned)
    return value / jax.lax.bitcast_convert_type(one, value.dtype)


def dot(a: Sequence[Any] | Array, b: Sequence[Any]) -> Any:
    """The inner product over the entries that both have; 0 if there are none."""
    return reduce(add, map(mul, a, b)) if len(a) and len(b) else 0.0


def unroll(matrix: Float[Array, "size size"]) -> Square:
    """The matrix in the form that `multiply` is fastest with."""
    return [list(row) for row in matrix] if len(matrix) <= _MAX_UNROLLED_SIZE else matrix


def multiply(matrix: Square, vector: Scalars) -> Scalars:
    """The matrix times the vector."""
    if isinstance(matrix, list):
        return [dot(row, vector) for row in matrix]
    return list((matrix * jnp.stack(vector)[None]).sum(1))


@lru_cache
def _keys(terms: int, variables: int) -> list[tuple[int, ...]]:
    """The (a, b, i, j) of a form's distinct coefficients."""
    pairs = (combinations_with_replacement(range(size), 2) for size in (terms, variables))
    return [(*ab, *ij) for ab, ij in product(*pairs)]


def unrolls(terms: int, variables: int) -> bool:
    """Whether a form of this shape, and a matrix of its variables, are both held as scalars."""
    return _form_unrolls(terms, variables) and variables <= _MAX_UNROLLED_SIZE


def _form_unrolls(terms: int, variables: int) -> bool:
    return len(_keys(terms, variables)) <= _MAX_UNROLLED_TERMS


def biquadratic(tensor: Float[Array, "a a i i"], present: Any) -> Biquadratic:
    """The form sum tensor[a, b, i, j] f_a f_b c_i c_j; `present[a, i]` is False where it is 0."""
    tensor = (tensor + tensor.swapaxes(2, 3)) / 2
    if not _form_unrolls(*present.shape):
        return tensor
    return {
        (a, b, i, j): tensor[a, b, i, j]
        for a, b, i, j in _keys(*present.shape)
        if (present[a, i] and present[b, j]) or (present[a, j] and present[b, i])
    }


def contract(form: Biquadratic, vector: Scalars, side: int) -> Square:
    """Put the vector in for f (side 0) or c (side 1), leaving a quadratic form in the other."""
    if not isinstance(form, dict):
        v = jnp.stack([jnp.asarray(entry, form.dtype) for entry in vector])
        return jnp.einsum(("abij,a,b->ij", "abij,i,j->ab")[side], form, v, v, precision="highest")
    # Each entry is summed as v_i (sum_j coefficient v_j), at one product for each coefficient.
    factors = [2 * entry for entry in vector], vector

    def entry(rows: dict[int, list[Any]]) -> Any:
        whole = None
        for i, terms in rows.items():
            row = None
            for key, j in terms:
                term = form[key] * factors[i == j][j]
                row = term if row is None else row + term
            whole = vector[i] * row if whole is None else whole + vector[i] * row
        return whole

    return [list(map(entry, line)) for line in _arranged(tuple(form), side)]


@lru_cache
def _arranged(keys: tuple[tuple[int, ...], ...], side: int) -> list[list[dict[int, list[Any]]]]:
    """For each entry of the lower triangle, and each i: its coefficients' keys, with their j."""
    entries: dict[tuple[int, ...], dict[int, list[Any]]] = {}
    for key in keys:
        (i, j), kept = (key[2:], key[:2]) if side else (key[:2], key[2:])
        entries.setdefault(kept, {}).setdefault(i, []).append((key, j))
    return [[entries[j, i] for j in range(i + 1)] for i in range(max(entries)[0] + 1)]


class Factor(NamedTuple):
    """The regression of a Gram matrix's last variable on the others, whose block is L D L'.

    It is nested: the first k pivots and scores are those of the first k regressors alone.
    """

    lower: Square  # L, whose unit diagonal is left out or 0
    pivots: Scalars  # D
    scores: Scalars  # the coefficients on the orthogonalised regressors
    rss: Any  # on all the regressors

    def back(self, vector: Scalars) -> Scalars:
        """Solve L'b = vector. For the scores, b is the least-squares coefficients."""
        if not isinstance(self.lower, list):
            return list(_substitute(self.lower, jnp.stack(vector), reverse=True))
        solved: Scalars = []
        for i in reversed(range(len(vector))):
            later = dot([row[i] for row in self.lower[i + 1 :]], solved)
            solved.insert(0, once(vector[i] - later))
        return solved

    def first_column(self) -> Scalars:
        """What each score contributes to the first coefficient: the first column of L^-1."""
        if not isinstance(self.lower, list):
            first = jnp.eye(len(self.lower), dtype=self.lower.dtype)[0]
            return list(_substitute(self.lower.T, first, reverse=False))
        solved: Scalars = [1.0]
        for row in self.lower[1:]:
            solved.append(-dot(row, solved))
        return solved


def _substitute(effects: Array, vector: Array, reverse: bool) -> Array:
    """Solve a unit triangular system, in which unknown i enters each equation by effects[i]."""

    def step(vector: Array, index: Array) -> tuple[Array, None]:
        return vector - effects[index] * vector[index], None

    return jax.lax.scan(step, vector, jnp.arange(len(vector)), reverse=reverse)[0]


def factorise(gram: Square) -> Factor:
    """The LDL' factor of a Gram matrix."""
    if not isinstance(gram, list):

        def step(gram: Array, index: Array) -> tuple[Array, Any]:
            gram, pivot, row = *pivot_step(gram, index), gram[index]
            return gram, (row / pivot, pivot)

        rest, (columns, diagonal) = jax.lax.scan(step, gram, jnp.arange(len(gram) - 1))
        lower = jnp.tril(columns.T, -1)
        return Factor(lower[:-1], list(diagonal), list(lower[-1]), rest[-1, -1])
    rows: list[Scalars] = []
    pivots: Scalars = []
    for entries in gram:
        row: Scalars = []
        for entry, earlier, pivot in zip(entries, rows, pivots, strict=False):
            row.append((entry - dot(list(map(mul, row, pivots)), earlier)) / pivot)
        rows.append(row)
        pivots.append(once(entries[-1] - dot([r * r for r in row], pivots)))
    return Factor(rows[:-1], pivots[:-1], rows[-1], pivots[-1])
