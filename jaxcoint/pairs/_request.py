"""The options of a scan, checked."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

from jaxcoint._errors import CointegrationWarning, check_count, check_flag, check_probability
from jaxcoint.execution import chunk_size_for, computing_in, dtype_name
from jaxcoint.methods import Method
from jaxcoint.methods._internal import UNREVISED, from_arguments
from jaxcoint.sample import holdout_of

# Pairs in a tile on a CPU, for the exact methods and for the samplers.
_EXACT_CHUNK, _SAMPLER_CHUNK = 128**2, 32**2


class Request(NamedTuple):
    """The options of `scan` that its table depends on."""

    method: Method
    transform: str
    fdr: float
    groups: Any
    pairs: Any
    against: Any
    holdout: Any
    min_overlap: int
    screen: bool
    dtype: str
    chunk_size: int
    # What a checkpoint records of a chunk size that was chosen for the devices.
    sized: Mapping[str, str]
    # False to finish a checkpoint that was begun without seasons, whatever the data show.
    finds_seasons: bool

    @staticmethod
    def of(arguments: Mapping[str, Any]) -> "Request":
        """Check the arguments of `scan` or `rolling_scan`."""
        given = {name: arguments.get(name) for name in Request._fields}
        given |= {"method": from_arguments(arguments), "finds_seasons": True, "sized": {}}
        given["dtype"] = dtype_name(given["dtype"])
        given["holdout"] = holdout_of(given["holdout"])
        check_probability("fdr", given["fdr"])
        check_count("min_overlap", given["min_overlap"], 1)
        if given["chunk_size"] is not None:
            check_count("chunk_size", given["chunk_size"], 1)
        check_flag("screen", given["screen"])
        return Request._make(given.values())

    def settled(self, length: int, stored: dict[str, str]) -> "Request":
        """With a chunk size for so many rows, and set to finish any checkpoint as it was begun."""
        method = self.method
        if stored.get("method") == method.name and method._as_stored()[1].keys() - stored.keys():
            warnings.warn(UNREVISED, CointegrationWarning, stacklevel=3)
            method = method._unrevised()
        default = _SAMPLER_CHUNK if method._samples else _EXACT_CHUNK
        with computing_in(self.dtype):
            size, sized = chunk_size_for(
                self.chunk_size, default, method._footprint(length, 1), stored
            )
        return self._replace(method=method, chunk_size=size, sized=sized)
