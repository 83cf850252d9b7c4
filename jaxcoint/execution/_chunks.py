"""Records as the flat, named arrays that a job returns and a checkpoint stores."""

from collections.abc import Iterable, Sequence
from dataclasses import is_dataclass
from functools import cache
from typing import Any, get_args, get_type_hints

import numpy as np

from jaxcoint.execution._pool import Chunk


def to_chunk(value: Any) -> Chunk:
    """The arrays of a record and of those inside it, each under its field's name.

    Those in a dict are under "field.key".
    """
    arrays: Chunk = {}
    for name, item in vars(value).items():
        if isinstance(item, dict):
            arrays |= {f"{name}.{key}": values for key, values in item.items()}
        elif item is not None:
            arrays |= to_chunk(item) if is_dataclass(item) else {name: item}
    return arrays


def from_chunk(kind: Any, chunk: Chunk) -> Any:
    """The record again. A field that was not stored is None, as is a record with no field."""
    values: dict[str, Any] = {}
    for key, array in chunk.items():
        name, dot, entry = key.partition(".")
        values[name] = {**values.get(name, {}), entry: array} if dot else array

    def build(kind: Any) -> Any:
        parts = {name: build(inner) if inner else values.get(name) for name, inner in _fields(kind)}
        return kind(**parts) if any(part is not None for part in parts.values()) else None

    return build(kind)


@cache
def _fields(kind: Any) -> list[tuple[str, Any]]:
    """Each field's name, and its class if it is a record too."""
    hints = get_type_hints(kind).items()
    return [(name, next(filter(is_dataclass, (h, *get_args(h))), None)) for name, h in hints]


def overlay(parts: Iterable[tuple[Any, Chunk]], size: int, whole: Chunk | None = None) -> Chunk:
    """Put each chunk at its places on the last axis. An array that it lacks is NaN there.

    They are written over `whole` if that is given, and otherwise must fill every place.
    """
    whole = dict(whole or {})
    for places, chunk in parts:
        late = bool(whole)
        for name, values in chunk.items():
            if name not in whole:
                whole[name] = np.empty((*values.shape[:-1], size), values.dtype)
                if late:
                    whole[name].fill(np.nan if values.dtype.kind == "f" else 0)
        for name, values in whole.items():
            values[..., places] = chunk.get(name, np.nan)
    return whole


def collect(chunks: Iterable[tuple[int, Chunk]], sizes: Sequence[int]) -> Chunk:
    """Put numbered chunks end to end on their last axis, as they arrive in any order."""
    starts = np.cumsum([0, *sizes])
    return overlay(((slice(*starts[i : i + 2]), chunk) for i, chunk in chunks), starts[-1])
