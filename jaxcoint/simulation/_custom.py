"""Users' own generators and statistics: checking them, and telling one from another."""

import secrets
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from jaxcoint.execution._checkpoint import digest
from jaxcoint.simulation._draws import Step

# Starts the identity of a function that calls back into Python, where nothing can be compared.
OPAQUE = "opaque "
_CALLBACK = "custom_call @xla_ffi_python"
_UNTRACEABLE = jax.errors.JAXTypeError, jax.errors.JAXIndexError


def generator_arguments() -> tuple[Any, Any]:
    """Stand-ins for a generator's key and flag."""
    key = jax.eval_shape(lambda: jax.random.key(0, impl="threefry2x32"))
    return key, jax.ShapeDtypeStruct((), bool)


def _identity(what: str, function: Callable[..., Any], *arguments: Any) -> str:
    """A digest of the function's program, which holds every value that it closes over."""
    try:
        traced = jax.jit(lambda *values: function(*values)).trace(*arguments)
    except _UNTRACEABLE as error:
        raise ValueError(
            f"{what} cannot be traced by JAX ({type(error).__name__}); "
            "use jax.numpy in place of NumPy, and jnp.where in place of if"
        ) from error
    program = traced.lower(lowering_platforms=("cpu",)).as_text()
    return OPAQUE + secrets.token_hex(16) if _CALLBACK in program else digest(program)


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

    identity = _identity(
        f"scenario {name!r}", lambda key, flag: generate(key, length, flag), *generator_arguments()
    )
    return Step(identity, generate)


def custom_statistic(name: str, function: Callable[..., Any], y: Any, x: Any) -> Step:
    """Check that `function(y, x)` returns one real number, for series of these shapes."""

    def statistic(y: Any, x: Any) -> Any:
        value = function(y, x)
        if not jnp.isscalar(value) or jnp.iscomplexobj(value):
            found = f"shape {value.shape}" if hasattr(value, "shape") else type(value).__name__
            raise ValueError(f"method {name!r} must return one real number, not {found}")
        return jnp.asarray(value, float)

    return Step(_identity(f"method {name!r}", statistic, y, x), statistic)
