"""Checking the generators and statistics of a sweep before it starts."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import jax
import jax.numpy as jnp
from jax.custom_batching import sequential_vmap

from jaxcoint.execution import inspect_program
from jaxcoint.methods._internal import as_statistic
from jaxcoint.simulation._draws import Step


def generator_arguments() -> tuple[Any, Any]:
    """Stand-ins for a generator's key and flag."""
    key = jax.eval_shape(lambda: jax.random.key(0, impl="threefry2x32"))
    return key, jax.ShapeDtypeStruct((), bool)


@lru_cache(maxsize=256)
def built_in_reducer(step: Step, y: Any, x: Any) -> Step:
    """Check a built-in reducer on series of these shapes, and make it safe to batch."""
    _, serial = inspect_program(step.identity, step.function, y, x)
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

    identity, serial = inspect_program(f"scenario {name!r}", draw, *generator_arguments())
    batched = sequential_vmap(draw) if serial else draw
    return Step(identity, lambda key, _, cointegrated: batched(key, cointegrated))


def custom_statistic(name: str, function: Callable[..., Any], y: Any, x: Any) -> Step:
    """Check that `function(y, x)` returns one real number, for series of these shapes."""

    def statistic(y: Any, x: Any) -> Any:
        return as_statistic(name, function(y, x))

    identity, serial = inspect_program(f"method {name!r}", statistic, y, x)
    return Step(identity, sequential_vmap(statistic) if serial else statistic)
