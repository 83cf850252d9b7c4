"""Tracing generators and statistics: checking them, and telling one from another."""

import math
import re
import secrets
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_batching import sequential_vmap
from jax.extend.core import Literal

from jaxcoint.execution._checkpoint import digest
from jaxcoint.simulation._draws import Step

# Starts the identity of a function that calls back into Python, where nothing can be compared.
OPAQUE = "opaque "
_CALLBACK = "custom_call @xla_ffi_python"
# A LAPACK call's routine and first operand, and the most elements at which a block stays cheap.
_LAPACK = re.compile(r"custom_call @lapack_[sdcz]([a-z0-9]+).* : \(tensor<([^>]*)>")
_SMALL = {"potrf": 13 * 13, None: 4 * 4}
_UNTRACEABLE = jax.errors.JAXTypeError, jax.errors.JAXIndexError


def generator_arguments() -> tuple[Any, Any]:
    """Stand-ins for a generator's key and flag."""
    key = jax.eval_shape(lambda: jax.random.key(0, impl="threefry2x32"))
    return key, jax.ShapeDtypeStruct((), bool)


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


def _inspect(what: str, function: Callable[..., Any], *arguments: Any) -> tuple[str, bool]:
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


@lru_cache(maxsize=256)
def built_in_reducer(step: Step, y: Any, x: Any) -> Step:
    """Check a built-in reducer on series of these shapes, and make it safe to batch."""
    _, serial = _inspect(step.identity, step.function, y, x)
    return Step(step.identity, sequential_vmap(step.function)) if serial else step


def custom_generator(name: str, function: Callable[..., Any], length: int) -> Step:
    """Check that `function(key, length, cointegrated)` returns y and x, and make them float64."""

    def generate(key: Any, length: int, cointegrated: Any) -> tuple[Any, Any]:
        data = function(key, length, cointegrated)
        shapes = [jnp.shape(part) for part in data] if isinstance(data, tuple | list) else []
        if not (
            len(shapes) == 2
            and shapes[0] == shapes[1][:1] == (length,)
            and len(shapes[1]) <= 2
            and all(shapes[1])
        ):
            raise ValueError(
                f"scenario {name!r} must return (y, x), shaped ({length},) and ({length},) or "
                f"({length}, regressors), not {shapes or type(data).__name__}"
            )
        return jnp.asarray(data[0], float), jnp.asarray(data[1], float)

    def draw(key: Any, cointegrated: Any) -> tuple[Any, Any]:
        return generate(key, length, cointegrated)

    identity, serial = _inspect(f"scenario {name!r}", draw, *generator_arguments())
    batched = sequential_vmap(draw) if serial else draw
    return Step(identity, lambda key, _, cointegrated: batched(key, cointegrated))


def custom_statistic(name: str, function: Callable[..., Any], y: Any, x: Any) -> Step:
    """Check that `function(y, x)` returns one real number, for series of these shapes."""

    def statistic(y: Any, x: Any) -> Any:
        value = function(y, x)
        if not jnp.isscalar(value) or jnp.iscomplexobj(value):
            found = f"shape {value.shape}" if hasattr(value, "shape") else type(value).__name__
            raise ValueError(f"method {name!r} must return one real number, not {found}")
        return jnp.asarray(value, float)

    identity, serial = _inspect(f"method {name!r}", statistic, y, x)
    return Step(identity, sequential_vmap(statistic) if serial else statistic)
