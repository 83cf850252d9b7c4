"""Running a kernel over a batch, compiled or directly on NumPy arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from jax.custom_batching import sequential_vmap

from jaxcoint.execution import inspect_program, map_blocks
from jaxcoint.numerics import batch_size, join, take

# With fewer data sets, a kernel finishes on NumPy arrays long before XLA could compile it.
COMPILED_FROM = 2000
# Pairs that the compiled kernel sees at once, if it is heavy or light, and such blocks in a call.
_BLOCK, _LIGHT_BLOCK, _PER_CALL = 64, 128, 32
_NUMPY_BLOCK = 64


def run_on_moments(
    kernel: Callable[[Any], Any], moments: Any, compiled: bool, light: bool = False
) -> Any:
    """The result of a kernel that is written for a batch on the last axis, in JAX or NumPy.

    It reads moments, or a tuple that starts with them. A `light` kernel holds so little for each
    data set that more of them fit in cache.
    """
    regressors = (moments[0] if isinstance(moments, tuple) else moments).num_regressors
    if compiled:
        block = (_LIGHT_BLOCK if light else _BLOCK) // (
            1 if regressors == 1 else 2 if regressors < 4 else 16
        )
        return map_blocks(kernel, moments, block=block, blocks_per_call=_PER_CALL)
    step = max(1, _NUMPY_BLOCK // regressors**2)
    blocks = (take(moments, slice(i, i + step)) for i in range(0, batch_size(moments), step))
    with np.errstate(all="ignore"):
        return join([kernel(jax.tree.map(np.ascontiguousarray, block)) for block in blocks])


@dataclass(frozen=True)
class Mapped:
    """A method's function of one data set, as a kernel. Equal methods share compiled programs."""

    method: Any
    function: str

    def __call__(self, batch: Any) -> Any:
        function = getattr(self.method, self.function)
        one = jax.tree.map(lambda a: jax.ShapeDtypeStruct(a.shape[:-1], a.dtype), batch)
        if inspect_program(f"method {self.method.name!r}", function, one)[1]:
            return jax.vmap(sequential_vmap(lambda data: function(data)), -1, -1)(batch)
        return jax.vmap(lambda data: function(data), -1, -1)(batch)
