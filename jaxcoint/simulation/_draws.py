"""Drawing numbered data sets and reducing them on the device, in one compiled program."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np
from jaxtyping import Array, UInt32

from jaxcoint.methods._internal import Stage
from jaxcoint.numerics import Kernel, materialise


@dataclass(frozen=True)
class Step:
    """A JAX function. Steps with one `identity` compute the same, and share compiled programs."""

    identity: str
    function: Callable[..., Any] = field(compare=False)


def is_cointegrated(number: Any) -> Any:
    """The odd-numbered data sets are the cointegrated ones."""
    return number % 2 == 1


def simulator(generator: Step, length: int, reducers: tuple[Step, ...], seed: int) -> Stage:
    """From data sets' numbers to what each reducer reads in them, with the batch last.

    `generator(key, length, cointegrated)` draws a data set.
    """
    words = np.array(divmod(seed, 2**32), np.uint32)
    return Stage(Kernel(_simulate, generator, length, reducers), (words,))


def _simulate(
    generator: Step,
    length: int,
    reducers: tuple[Step, ...],
    numbers: UInt32[Array, " block"],
    seed: UInt32[Array, "2"],
) -> list[Any]:
    root = jax.random.wrap_key_data(seed, impl="threefry2x32")

    def one(number: Array) -> list[Any]:
        key = jax.random.fold_in(root, number)
        data = materialise(generator.function(key, length, is_cointegrated(number)))
        return [reducer.function(*data) for reducer in reducers]

    return jax.vmap(one, out_axes=-1)(numbers)


def split(num_datasets: int, chunk_size: int) -> list[range]:
    """The data sets' numbers, chunk by chunk."""
    return [range(num_datasets)[i : i + chunk_size] for i in range(0, num_datasets, chunk_size)]
