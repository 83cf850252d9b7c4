"""A method as a sweep runs it: one stage beside the generator, and one that is free of T."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jaxcoint.calibration import null_of, pvalues
from jaxcoint.data import Observations
from jaxcoint.methods import Method
from jaxcoint.methods._internal import MomentMethod, is_built_in, spelling
from jaxcoint.simulation._custom import built_in_reducer, custom_statistic
from jaxcoint.simulation._draws import Step


class Contender(NamedTuple):
    """A test in a sweep: a method, or a plain function of (y, x), which has no threshold."""

    identity: str
    # (y, x) -> a small pytree, traced together with the generator.
    reducer: Step
    method: Method | None = None

    def finish(self, reduced: Any) -> Any:
        """The statistics of a batch of the reducer's results, wherever those are."""
        return reduced if self.method is None else self.method._after_batch(reduced)

    def evidence(self, statistic: np.ndarray) -> np.ndarray:
        """The statistics in the sign that makes large values favour cointegration."""
        return statistic if self.method is None else self.method._evidence(statistic)

    def verdict(
        self, evidence: np.ndarray, length: int, num_regressors: int, level: float
    ) -> np.ndarray | None:
        """What passes the test's own threshold, or None if it has none for this design."""
        if self.method is None:
            return None
        threshold = self.method._threshold(length, num_regressors, level)
        if threshold is not None:
            return None if math.isnan(threshold) else evidence >= threshold
        null, statistic = null_of(self.method, num_regressors), self.method._evidence(evidence)
        return pvalues(null, statistic, np.full(len(evidence), length)) <= level


def contender_of(method: Method, y: Any, x: Any) -> Contender:
    """Check the method on series of these shapes. Those that read the same moments share them."""
    (stored, revisions), shared = method._as_stored(), isinstance(method, MomentMethod)
    identity = " ".join([spelling(stored), *revisions.values()])
    if not is_built_in(method):
        whole = custom_statistic(method.name, _of_series(method._statistic_of), y, x)
        identity = f"{identity} {whole.identity}"
    key = (
        f"moments {method._design(math.prod(x.shape[1:]))}"
        if shared
        else f"{identity} {method.seed}"
    )
    return Contender(
        identity, built_in_reducer(Step(key, _of_series(method._before_batch)), y, x), method
    )


def _of_series(function: Callable[[Observations], Any]) -> Callable[[Any, Any], Any]:
    return lambda y, x: function(Observations.of(y, x))
