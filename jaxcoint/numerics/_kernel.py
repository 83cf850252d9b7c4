"""A function with its static options, as one value that a cache of programs can compare."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, init=False)
class Kernel:
    """Like `functools.partial`, but equal kernels compare equal, and so compile once."""

    function: Callable[..., Any]
    options: tuple[Hashable, ...]

    def __init__(self, function: Callable[..., Any], *options: Hashable) -> None:
        vars(self).update(function=function, options=options)

    def __call__(self, *arrays: Any) -> Any:
        return self.function(*self.options, *arrays)
