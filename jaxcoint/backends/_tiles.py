"""The inner products of a tile's pairs, as matrix products on the host."""

from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxcoint.backends._store import SeriesStore
from jaxcoint.data import Pairs, Sides, padded_length, split_sides
from jaxcoint.execution import map_blocks
from jaxcoint.numerics import Kernel

# Every product is of two blocks of so many rows, whatever the tile. BLAS is not used, because it
# rounds a float32 sum differently by its place in the matrix, so chunks would change results.
_ROWS, _BLOCKS_PER_CALL = 128, 16


def sides_of(store: SeriesStore, members: np.ndarray, prepare: Kernel) -> Sides:
    """The pairs' two sets of series, each as `prepare` makes it."""
    pairs = Pairs.of(members, store.rank)
    used, sets, first, second = split_sides(pairs, len(store.values))
    made = [store.kept(_prepared, prepare, used[numbers].tobytes()) for numbers in sets]
    return Sides(made[0], made[-1], first, second, pairs.swap, _inner)


def _prepared(store: SeriesStore, prepare: Kernel, numbers: bytes) -> Any:
    values = store.values[np.frombuffer(numbers, int)]
    padding = [(0, 0), (0, padded_length(values.shape[1]) - values.shape[1])]
    return prepare(np.pad(values, padding, constant_values=np.nan), 0.0)


def _inner(a: np.ndarray, b: np.ndarray, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    left, right = (rows.reshape(-1, rows.shape[-1]) for rows in (a, b))
    blocks = np.zeros((-(-len(right) // _ROWS), _ROWS, right.shape[1]), right.dtype)
    blocks.reshape(-1, right.shape[1])[: len(right)] = right
    run = partial(map_blocks, block=_ROWS, blocks_per_call=_BLOCKS_PER_CALL, axis=0)
    whole = np.concatenate([run(Kernel(_product), left, part) for part in blocks])
    whole = whole[: len(right)].reshape(*b.shape[:2], *a.shape[:2]).transpose(3, 1, 2, 0)
    return whole.reshape(*whole.shape[:2], -1).take(i * len(b) + j, -1)


def _product(left: Any, right: Any) -> Any:
    return jnp.matmul(right, left.T, precision="highest")
