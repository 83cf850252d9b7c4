"""The options of a scan, checked."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from jaxcoint._errors import check_count, check_flag, check_probability
from jaxcoint.backends import backend_for, footprint
from jaxcoint.execution import dtype_name
from jaxcoint.methods._internal import StagedMethod, from_arguments
from jaxcoint.migrations import as_begun, chunk_size_for, finds_seasons, may_screen, recorded
from jaxcoint.sample import holdout_of

# Pairs in a tile on a CPU, for the exact methods and for the samplers.
_EXACT_CHUNK, _SAMPLER_CHUNK = 128**2, 32**2
# Baskets share no matrix products, and a shortlist should keep every core busy.
_BASKET_CHUNK = 256


class Request(NamedTuple):
    """The options of `scan` that its table depends on."""

    method: StagedMethod
    transform: str
    fdr: float
    groups: Any
    pairs: Any
    against: Any
    holdout: Any
    min_overlap: int
    screen: bool
    noise_check: bool
    dtype: str
    chunk_size: int
    # What a checkpoint records of a chunk size that was chosen for the devices.
    sized: Mapping[str, str]
    # False to finish a checkpoint that was begun without seasons, whatever the data show.
    finds_seasons: bool

    @staticmethod
    def of(arguments: Mapping[str, Any]) -> "Request":
        """Check the arguments of `scan`, `rolling_scan` or `scan_baskets`."""
        given = {name: arguments.get(name) for name in Request._fields}
        given |= {"method": from_arguments(arguments), "finds_seasons": True, "sized": {}}
        given["dtype"] = dtype_name(given["dtype"])
        given["holdout"] = holdout_of(given["holdout"])
        check_probability("fdr", given["fdr"])
        check_count("min_overlap", given["min_overlap"], 1)
        if given["chunk_size"] is not None:
            check_count("chunk_size", given["chunk_size"], 1)
        check_flag("screen", given["screen"])
        check_flag("noise_check", given["noise_check"])
        return Request._make(given.values())

    def settled(self, length: int, stored: dict[str, str], regressors: int = 1) -> "Request":
        """With a chunk size for so many rows, and set to finish any checkpoint as it was begun."""
        method = self.method
        if stored.get("method") == method.name and recorded(method)[1].keys() - stored.keys():
            method = as_begun(method)
        default = (
            _BASKET_CHUNK if regressors > 1 else _SAMPLER_CHUNK if method.chains else _EXACT_CHUNK
        )
        better = backend_for(method, dtype=self.dtype).chunk_size(
            footprint(method, length, regressors)
        )
        size, sized = chunk_size_for(self.chunk_size, default, better, stored)
        begun = self._replace(
            finds_seasons=finds_seasons(stored), screen=self.screen and may_screen(stored)
        )
        return begun._replace(method=method, chunk_size=size, sized=sized)
