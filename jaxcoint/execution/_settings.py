"""The JAX settings that a run uses, whatever the caller's are."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import jax
import numpy as np

from jaxcoint._errors import bad_value
from jaxcoint.execution._forks import check_not_forked

_single: ContextVar[bool] = ContextVar("float32", default=False)


def dtype_name(dtype: Any) -> str:
    """The option `dtype` as "float64" or "float32"."""
    with suppress(TypeError):
        if (name := np.dtype(dtype).name) in ("float64", "float32"):
            return name
    raise bad_value("dtype", dtype, "give float64 or float32")


@contextmanager
def computing_in(dtype: str) -> Iterator[None]:
    """Within the block, this thread's programs use this dtype."""
    token = _single.set(dtype == "float32")
    try:
        yield
    finally:
        _single.reset(token)


@contextmanager
def own_settings() -> Iterator[None]:
    """Within the block, this thread traces and computes in the run's dtype under JAX's defaults.

    Only the caller's default device is heeded. The rest could break a run or change its data, and
    would differ between this process and a cluster's workers. All compiled work comes here.
    """
    check_not_forked()
    with ExitStack() as stack:
        for setting in (
            jax.enable_x64(not _single.get()),
            jax.set_mesh(None),
            jax.threefry_partitionable(True),
            jax.default_prng_impl("threefry2x32"),
            jax.default_matmul_precision("highest"),
            jax.numpy_dtype_promotion("standard"),
            jax.numpy_rank_promotion("allow"),
            jax.disable_jit(False),
            jax.debug_nans(False),
            jax.debug_infs(False),
            jax.debug_key_reuse(False),
        ):
            stack.enter_context(setting)
        yield


def chosen_devices() -> tuple[Any, ...]:
    """The caller's default device if one is set, and otherwise every local device."""
    default = jax.default_device.value
    if default is None or isinstance(default, str):
        return tuple(jax.local_devices(backend=default))
    return (default,)


def on_callers_device(job: Callable[[int], Any]) -> Callable[[int], Any]:
    """The job, with this thread's default device carried into whichever thread runs it."""
    default = jax.default_device.value

    def run(index: int) -> Any:
        with jax.default_device(default):
            return job(index)

    return run
