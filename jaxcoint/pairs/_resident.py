"""A scan's work on an accelerator, from a panel that is sent there once."""

from collections.abc import Callable
from threading import Lock
from typing import Any

import jax
import numpy as np

from jaxcoint.data import Centred, Design, Gather, Gathered, Pairs
from jaxcoint.execution import largest_block, map_blocks, on_devices, own_settings, upload
from jaxcoint.inference import Evaluation, assess
from jaxcoint.methods import Method

# By the bytes of a float: a pair is doubtful unless this share of every variable is unexplained.
_LEAST_SLACK = {4: 1e-3, 8: 1e-7}


class ResidentPanel:
    """Series that go to the devices when first needed, in each process that needs them."""

    def __init__(self, values: np.ndarray, eps: float, intercept: bool) -> None:
        self._arguments = values, eps, intercept
        self._lock, self._made = Lock(), dict[Any, Any]()

    def __reduce__(self) -> tuple[Any, ...]:
        return ResidentPanel, self._arguments

    @property
    def length(self) -> int:
        """The number of rows."""
        return self._arguments[0].shape[1]

    @property
    def usual_length(self) -> int:
        """The number of rows in a pair that has no gap of its own."""
        return int((~np.isnan(self._arguments[0])).any(0).sum())

    def arrays(self, prepare: Callable[[Centred], Any] | None = None) -> Any:
        """The panel on the devices, or what `prepare` makes of it there."""
        with self._lock, own_settings():
            if None not in self._made:
                self._made[None] = upload(Centred.of(*self._arguments))
            if prepare not in self._made:
                self._made[prepare] = prepare(self._made[None])  # type: ignore[misc]
            return self._made[prepare]

    def gather(self, members: Any, design: Design, length: int | None = None) -> Gathered:
        """The observations and moments of a block of pairs that is on the devices."""
        return map_blocks(Gather(design, length), members, self.arrays(), block=1)


def members_of(pairs: Pairs) -> np.ndarray:
    """The series' numbers, x's and then y's."""
    return np.array([pairs.x, pairs.y], np.int32)


def widened(results: Any) -> Any:
    """A device's results in the dtypes that the host's have."""
    wide = {"float32": np.float64, "int32": np.int64}
    return jax.tree.map(lambda a: a.astype(wide.get(a.dtype.name, a.dtype), copy=False), results)


def evaluate_resident(
    panel: ResidentPanel, pairs: Pairs, method: Method
) -> tuple[Evaluation, np.ndarray]:
    """Every pair's figures, and which are too near some fault for theirs to be trusted."""
    design, length = method._host_design(1), None if method._takes_padding else panel.usual_length

    def work(members: Any) -> Any:
        data = panel.gather(members, design, length)
        return data.in_brief(), *method._fit_resident(data.reduced.moments, data.observations)

    most = largest_block(method._footprint(panel.length, 1))
    results = on_devices(work, members_of(pairs), most=most, name=(method, panel.length))
    least = _LEAST_SLACK[results[-1].slack.dtype.itemsize]
    data, fit, checks = widened(results)
    sound = (checks.slack > least) & np.isfinite(fit.statistic)
    return assess(data.reduced, fit, checks, data.drift_t, method), data.doubtful | ~sound
