"""Laying out and reusing the memory of NumPy arrays. None of it changes a result."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

# XLA reads an array in place if it starts at a multiple of so many bytes, and otherwise copies it.
_ALIGNMENT = 64
# NumPy copies the operands of a broadcast if their rows are shorter than its buffer.
_BUFFER = 512
# Nearly the largest block that the GNU allocator will learn to keep.
_LARGEST_KEPT = 2**25 - 2**16


def aligned(shape: Sequence[int], dtype: Any = float) -> np.ndarray:
    """An empty array that XLA can read in place."""
    space = np.empty(math.prod(shape) * np.dtype(dtype).itemsize + _ALIGNMENT, np.uint8)
    return np.ndarray(shape, dtype, space, -space.ctypes.data % _ALIGNMENT)


def is_aligned(array: np.ndarray) -> bool:
    """Whether XLA can read it in place."""
    return array.flags.c_contiguous and array.ctypes.data % _ALIGNMENT == 0


@contextmanager
def running_kernels() -> Iterator[None]:
    """NumPy's settings for the kernels, which give NaN in silence and make many temporaries."""
    _keep_freed_memory()
    with np.errstate(all="ignore"):
        np.setbufsize(_BUFFER)
        yield


@cache
def _keep_freed_memory() -> None:
    """On Linux, blocks up to the largest yet freed are reused, and others are mapped afresh."""
    np.empty(_LARGEST_KEPT, np.uint8)
