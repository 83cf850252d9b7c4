"""Tracing a function that is not ours: telling it from another, and whether it can be batched."""

import math
import re
import secrets
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Literal

from jaxcoint.execution._checkpoint import digest

# Starts the identity of a function that calls back into Python, where nothing can be compared.
OPAQUE = "opaque "
_CALLBACK = "custom_call @xla_ffi_python"
# A LAPACK call's routine and first operand, and the most elements at which a block stays cheap.
_LAPACK = re.compile(r"custom_call @lapack_[sdcz]([a-z0-9]+).* : \(tensor<([^>]*)>")
_SMALL = {"potrf": 13 * 13, None: 4 * 4}
_UNTRACEABLE = jax.errors.JAXTypeError, jax.errors.JAXIndexError


def _constants(jaxpr: Any) -> Iterator[bytes]:
    """The arrays that a program closes over, which newer versions of JAX leave out of its text."""
    literals = [v.val for eqn in jaxpr.eqns for v in eqn.invars if isinstance(v, Literal)]
    literals += [v.val for v in getattr(jaxpr, "outvars", ()) if isinstance(v, Literal)]
    for value in (*getattr(jaxpr, "consts", ()), *literals):
        is_key = jnp.issubdtype(getattr(value, "dtype", float), jax.dtypes.prng_key)
        yield np.asarray(jax.random.key_data(value) if is_key else value).tobytes()
    for eqn in jaxpr.eqns:
        for parameter in jax.tree.leaves(eqn.params):
            if hasattr(parameter, "eqns"):
                yield from _constants(parameter)


def inspect_program(what: str, function: Callable[..., Any], *arguments: Any) -> tuple[str, bool]:
    """A digest of the function's program and constants, and whether it is unsafe under `vmap`."""
    try:
        traced = jax.jit(lambda *values: function(*values)).trace(*arguments)
    except _UNTRACEABLE as error:
        raise ValueError(
            f"{what} cannot be traced by JAX ({type(error).__name__}); "
            "use jax.numpy in place of NumPy, and jnp.where in place of if"
        ) from error
    program = traced.lower(lowering_platforms=("cpu",)).as_text()
    # jaxlib spreads a costly batch of LAPACK calls over XLA's threads, and waits on one of them.
    # When chunks on every core do so at once, no thread is left and the process hangs.
    serial = any(
        math.prod(map(int, re.findall(r"(\d+)x", shape))) > _SMALL.get(routine, _SMALL[None])
        for routine, shape in _LAPACK.findall(program)
    )
    if _CALLBACK in program:
        return OPAQUE + secrets.token_hex(16), serial
    return digest(program, list(_constants(traced.jaxpr))), serial


def check_identifiable(identities: Iterable[str]) -> None:
    """Refuse to checkpoint programs whose changes could not be seen."""
    if any(OPAQUE in identity for identity in identities):
        raise ValueError(
            "a checkpoint cannot tell whether a function with a Python callback has changed; "
            "remove the callback or run without a checkpoint"
        )
