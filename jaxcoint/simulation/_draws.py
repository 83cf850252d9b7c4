"""Drawing numbered data sets and reducing them on the device, in one compiled program."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np
from jaxtyping import Array, UInt32

from jaxcoint.execution import map_blocks
from jaxcoint.numerics import materialise

# Data sets drawn side by side, fewer when they are long, and blocks of them in a call.
BLOCK, _VALUES_PER_BLOCK, _BLOCKS_PER_CALL = 64, 2**15, 32


@dataclass(frozen=True)
class Step:
    """A JAX function. Steps with one `identity` compute the same, and share compiled programs."""

    identity: str
    function: Callable[..., Any] = field(compare=False)


def is_cointegrated(number: Any) -> Any:
    """The odd-numbered data sets are the cointegrated ones."""
    return number % 2 == 1


@dataclass(frozen=True)
class Simulator:
    """`generator(key, length, cointegrated)` draws a data set, which every reducer then reads."""

    generator: Step
    length: int
    reducers: tuple[Step, ...]

    def __call__(self, numbers: UInt32[Array, " block"], seed: UInt32[Array, "2"]) -> list[Any]:
        root = jax.random.wrap_key_data(seed, impl="threefry2x32")

        def one(number: Array) -> list[Any]:
            key = jax.random.fold_in(root, number)
            data = self.generator.function(key, self.length, is_cointegrated(number))
            data = materialise(data)
            return [reducer.function(*data) for reducer in self.reducers]

        return jax.vmap(one, out_axes=-1)(numbers)

    def run(self, numbers: Any, seed: int) -> list[Any]:
        """Each reducer's results, with the batch last, wherever the data sets' numbers are."""
        return map_blocks(
            self,
            numbered(numbers) if isinstance(numbers, range) else numbers,
            np.array(divmod(seed, 2**32), np.uint32),
            block=min(BLOCK, 2 ** max(1, (_VALUES_PER_BLOCK // self.length).bit_length() - 1)),
            blocks_per_call=_BLOCKS_PER_CALL,
        )


def numbered(numbers: range) -> np.ndarray:
    """The numbers as a `Simulator` reads them."""
    return np.arange(numbers.start, numbers.stop, dtype=np.uint32)


def split(num_datasets: int, chunk_size: int) -> list[range]:
    """The data sets' numbers, chunk by chunk."""
    return [range(num_datasets)[i : i + chunk_size] for i in range(0, num_datasets, chunk_size)]
