"""The inner products of a tile's pairs, as matrix products on the host.

Every product is of two blocks of one shape, whatever the tile. BLAS is not used, because it rounds
a float32 sum differently by its place in the matrix, so chunks would change results.
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxcoint.backends._store import SeriesStore
from jaxcoint.data import Pairs, Sides, padded_length, split_sides
from jaxcoint.execution import map_calls
from jaxcoint.numerics import Kernel, aligned

# The most series in a block, and the most values.
_SERIES, _VALUES = 128, 2**20


def sides_of(store: SeriesStore, members: np.ndarray, prepare: Kernel) -> Sides:
    """The pairs' two sets of series, each as `prepare` makes it."""
    pairs = Pairs.of(members, store.rank)
    used, sets, first, second = split_sides(pairs, len(store.values))
    # Tiles that run side by side share their first set, so each starts with its second.
    made = [store.kept(_prepared, prepare, used[numbers].tobytes()) for numbers in sets[::-1]]
    return Sides(made[-1], made[0], first, second, pairs.swap, partial(_inner, {}))


def _prepared(store: SeriesStore, prepare: Kernel, numbers: bytes) -> Any:
    """With each row that is to be multiplied cut into blocks, which XLA can read in place."""
    values = store.values[np.frombuffer(numbers, int)]
    (count, length), room = values.shape, padded_length(values.shape[1])
    size = min(_SERIES, 2 ** (_VALUES // room).bit_length())

    def in_blocks(row: np.ndarray) -> np.ndarray:
        whole = aligned((-(-count // size) * size, room), row.dtype)
        whole[:count, : row.shape[1]] = row
        whole[:count, row.shape[1] :] = whole[count:] = 0
        return whole.reshape(-1, size, room)

    made = prepare(np.pad(values, [(0, 0), (0, room - length)], constant_values=np.nan), 0.0)
    return made._make(jax.tree.map(in_blocks, f) if isinstance(f, list) else f for f in made)


def _inner(known: dict, a: list, b: list, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """`known` keeps the tile's products, since a tile within one set asks for some twice."""
    if (key := (*map(id, a), None, *map(id, b))) not in known:
        calls = [(one, other) for left in a for right in b for one in left for other in right]
        blocks = np.stack(map_calls(Kernel(_product), calls))
        size = blocks.shape[-1]
        blocks = blocks.reshape(len(a), len(b), len(a[0]), len(b[0]), size, size)
        known[key] = blocks.swapaxes(3, 4).reshape(len(a), len(b), -1), len(b[0]) * size
    products, width = known[key]
    return products.take(i * width + j, -1)


def _product(left: Any, right: Any) -> Any:
    return jnp.matmul(left, right.T, precision="highest")
