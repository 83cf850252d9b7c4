"""Keeping a compiled program from taking the process with it when memory runs out."""

from typing import Any

import jax

from jaxcoint._limits import check_memory
from jaxcoint._memory import is_out_of_memory

_ADVICE = "use less data at once, or fewer chains or draws"


def fitting(program: Any) -> Any:
    """The compiled program, unless the buffers that XLA has planned for it would not fit.

    Under a container's limit the allocation would succeed, and the process be killed later.
    """
    if jax.default_backend() == "cpu" and (plan := program.memory_analysis()) is not None:
        needed = plan.temp_size_in_bytes + plan.output_size_in_bytes
        check_memory(needed, "the compiled program's arrays", _ADVICE)
    return program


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
