"""Keeping a compiled program from taking the process with it when memory runs out."""

from functools import lru_cache
from typing import Any

import jax

from jaxcoint._limits import check_memory
from jaxcoint._memory import is_out_of_memory

_ADVICE = "use less data at once, or fewer chains or draws"


def fitting(program: Any) -> Any:
    """The compiled program, unless the buffers that XLA has planned for it would not fit.

    Under a container's limit the allocation would succeed, and the process be killed later.
    """
    if jax.default_backend() == "cpu":
        check_memory(planned_bytes(program), "the compiled program's arrays", _ADVICE)
    return program


@lru_cache(maxsize=64)
def planned_bytes(program: Any) -> int:
    """What a call allocates on a device; 0 if XLA does not say. Asking it is slow."""
    plan = program.memory_analysis()
    return 0 if plan is None else plan.temp_size_in_bytes + plan.output_size_in_bytes


def finished(results: Any) -> Any:
    """A program's results once they are computed, or MemoryError.

    NumPy must not be the one to wait: it hangs or aborts on a result that XLA could not allocate.
    """
    try:
        return jax.tree.map(jax.block_until_ready, results)
    except (RuntimeError, ValueError) as error:
        if is_out_of_memory(error):
            raise MemoryError(f"XLA ran out of memory; {_ADVICE}") from error
        raise
