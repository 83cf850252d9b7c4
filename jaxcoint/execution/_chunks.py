"""Records as the flat, named arrays that a job returns and a checkpoint stores."""

from collections.abc import Iterable, Sequence
from dataclasses import is_dataclass
from typing import Any, get_args, get_type_hints

import numpy as np

from jaxcoint.execution._pool import Chunk


def to_chunk(value: Any) -> Chunk:
    """The arrays of a record and of those inside it, each under its field's name."""
    arrays: Chunk = {}
    for name, item in vars(value).items():
        if item is not None:
            arrays |= to_chunk(item) if is_dataclass(item) else {name: item}
    return arrays


def from_chunk(kind: Any, chunk: Chunk) -> Any:
    """The record again. A field that was not stored is None, as is a record with no field."""
    values = {}
    for name, hint in get_type_hints(kind).items():
        inner = next(filter(is_dataclass, (hint, *get_args(hint))), None)
        values[name] = chunk.get(name) if inner is None else from_chunk(inner, chunk)
    return kind(**values) if any(value is not None for value in values.values()) else None


def collect(chunks: Iterable[tuple[int, Chunk]], sizes: Sequence[int]) -> Chunk:
    """Put numbered chunks end to end on their last axis, as they arrive in any order."""
    starts = np.cumsum([0, *sizes])
    whole: Chunk = {}
    for index, chunk in chunks:
        for name, values in chunk.items():
            if name not in whole:
                whole[name] = np.empty((*values.shape[:-1], starts[-1]), values.dtype)
            whole[name][..., starts[index] : starts[index + 1]] = values
    return whole
