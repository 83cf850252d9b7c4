"""Batches: pytrees of arrays whose last axis runs over data sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, dataclass_transform

import jax
import numpy as np

T = TypeVar("T")


@dataclass_transform(kw_only_default=True, frozen_default=True)
def record(cls: type[T]) -> type[T]:
    """Make a class a frozen dataclass and a pytree, so that a batch of it is one value."""
    return jax.tree_util.register_dataclass(dataclass(frozen=True, kw_only=True, eq=False)(cls))


def batch_size(batch: Any) -> int:
    """The length of the last axis, which every leaf shares."""
    return jax.tree.leaves(batch)[0].shape[-1]


def take(batch: T, index: Any) -> T:
    """Index the last axis of every leaf."""
    if isinstance(index, np.ndarray):
        # Indexing would give the result the batch as its outermost axis in memory.
        places = np.flatnonzero(index) if index.dtype == bool else index
        return jax.tree.map(lambda a: a.take(places, -1), batch)
    return jax.tree.map(lambda a: a[..., index], batch)


def join(batches: list[T]) -> T:
    """Concatenate along the last axis of every leaf."""
    if len(batches) == 1:
        return batches[0]
    return jax.tree.map(lambda *parts: np.concatenate(parts, axis=-1), *batches)


def join_padded(parts: Sequence[Any], size: int, dtype: Any = None) -> np.ndarray:
    """A batch of `size` from arrays of one width, without the padding that ends the last."""
    *full, last = map(np.asarray, parts)
    return np.concatenate([*full, last[..., : size - len(full) * last.shape[-1]]], -1, dtype=dtype)
