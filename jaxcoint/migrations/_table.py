"""Every way in which a checkpoint of an earlier release differs, and what is done about it.

| Until | What differed | What is done |
|---|---|---|
| 0.1.0 | The default method was robust. | `resumed_method` |
| 0.1.0 | A scan removed no seasons unless asked. | `finds_seasons` |
| 0.2.0 | Adaptive took shocks to be symmetric. | `_REVISIONS` |
| 0.2.0 | Chunks had one size on any device. | `chunk_size_for` |
| 0.3.0 | A scan with a trend or seasons had no screen. | `may_screen` |
| 0.3.0 | A chunk held one regressor, with no axis for it. | `upgraded` |
| 0.3.0 | Adaptive's and robust's estimates modelled one series. | `upgraded` |

`stored` is always the identity of the checkpoint to resume, and is empty for a new run.
"""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jaxcoint._errors import CointegrationWarning
from jaxcoint._registry import BUILT_IN
from jaxcoint.execution import Chunk
from jaxcoint.methods._internal import DEFAULT_METHOD, StagedMethod, is_built_in

# The entry of an identity that records a chunk size which was chosen for the run.
_SIZED = "chosen chunk size"


class Revision(NamedTuple):
    """A change to a method's statistic. An option still gives the earlier one."""

    mark: dict[str, str]  # the entry in the identity of a run that was begun after it
    option: str  # True for the earlier statistic, and otherwise None
    warning: str


_REVISIONS = {
    "adaptive": Revision(
        {"shocks": "skewed"},
        "symmetric",
        "the checkpoint was begun by a release that took adaptive's shocks to be symmetric, and is "
        "finished that way; choose a new directory for p-values that hold with skewed returns",
    )
}


def _revision(method: StagedMethod) -> Revision | None:
    return _REVISIONS.get(method.name) if is_built_in(method) else None


def recorded(method: StagedMethod) -> tuple[StagedMethod, dict[str, str]]:
    """The options that a checkpoint records, and the marks of the revisions that are in force."""
    if (revision := _revision(method)) is None:
        return method, {}
    marks = {} if getattr(method, revision.option) else revision.mark
    return replace(method, **{revision.option: None}), marks  # type: ignore[arg-type]


def first_release(method: StagedMethod) -> StagedMethod:
    """The method with the statistic that it had when it was first released."""
    revision = _revision(method)
    return replace(method, **{revision.option: True}) if revision else method


def as_begun(method: StagedMethod) -> StagedMethod:
    """`first_release`, with a warning, to finish a run whose identity lacks the marks."""
    if not recorded(method)[1]:
        return method
    warnings.warn(_REVISIONS[method.name].warning, CointegrationWarning, stacklevel=4)
    return first_release(method)


def resumed_method(method: Any, stored: dict[str, str]) -> Any:
    """The method that the caller named, or else the one that the checkpoint recorded."""
    name = stored.get("method", DEFAULT_METHOD)
    if method is not DEFAULT_METHOD or name == DEFAULT_METHOD or name not in BUILT_IN:
        return method
    note = f"the checkpoint was made with method {name!r}, and is resumed with that; "
    advice = f"choose a new directory to use {DEFAULT_METHOD!r}"
    warnings.warn(note + advice, CointegrationWarning, stacklevel=3)
    return name


def finds_seasons(stored: dict[str, str]) -> bool:
    """False for a scan that was begun without seasons, whatever its data show.

    A rolling scan records only its first window's, so it always looks.
    """
    return not stored or "seasonal" in stored or "window" in stored


def may_screen(stored: dict[str, str]) -> bool:
    """False for a scan of pairs that was begun without a screen."""
    return "screen" in stored or not stored.get("kind", "").startswith(("scan ", "rolling scan "))


def chunk_size_for(
    given: int | None, default: int, better: int, stored: dict[str, str]
) -> tuple[int, dict[str, str]]:
    """The data sets in a chunk, and the entries that let other devices resume its checkpoint.

    Args:
        given: The caller's choice, if any.
        default: The size of a checkpoint that records none.
        better: The size that suits this run, which is taken if it is larger.
        stored: The checkpoint's identity.
    """
    if stored.get(_SIZED, "").isdecimal():
        return given or int(stored[_SIZED]), {_SIZED: stored[_SIZED]}
    if given or stored or better <= default:
        return given or default, {}
    return better, {_SIZED: str(better)}


def upgraded(method: StagedMethod, chunk: Chunk) -> Chunk | None:
    """A scan's stored chunk in today's form, or None if it has to be computed again."""
    estimated = is_built_in(method) and method.name in ("adaptive", "robust")
    if estimated and "y_share" not in chunk and np.isfinite(chunk["rho"]).any():
        return None
    return {**chunk, "x": np.atleast_2d(chunk["x"])}
