"""A method as a sweep runs it: one part beside the generator, and one that is free of T."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from jaxcoint.calibration import null_of, pvalues
from jaxcoint.data import Observations
from jaxcoint.methods._internal import Stage, StagedMethod, is_built_in, spelling
from jaxcoint.migrations import recorded
from jaxcoint.simulation._custom import built_in_reducer, custom_statistic
from jaxcoint.simulation._draws import Step


class Contender(NamedTuple):
    """A test in a sweep: a method, or a plain function of (y, x), which has no threshold."""

    identity: str
    # (y, x) -> a small pytree, traced together with the generator.
    reducer: Step
    method: StagedMethod | None = None
    # From a batch of those to the statistics, unless they are the statistics already.
    stage: Stage | None = None

    def evidence(self, statistic: np.ndarray) -> np.ndarray:
        """The statistics in the sign that makes large values favour cointegration."""
        return statistic if self.method is None else self.method.evidence(statistic)

    def verdict(
        self, evidence: np.ndarray, length: int, num_regressors: int, level: float
    ) -> np.ndarray | None:
        """What passes the test's own threshold, or None if it has none for this design."""
        if self.method is None:
            return None
        threshold = self.method.critical_value(length, num_regressors, level)
        if threshold is not None:
            return None if math.isnan(threshold) else evidence >= threshold
        null, statistic = null_of(self.method, num_regressors), self.method.evidence(evidence)
        return pvalues(null, statistic, np.full(len(evidence), length)) <= level


def contender_of(method: StagedMethod, y: Any, x: Any) -> Contender:
    """Check the method on series of these shapes. Those that read the same moments share them."""
    stored, marks = recorded(method)
    identity, whole = " ".join([spelling(stored), *marks.values()]), partial(_statistic, method)
    if not is_built_in(method):
        identity += f" {custom_statistic(method.name, _of_series(whole), y, x).identity}"
    key, reduce, stage = f"{identity} {method.seed}", whole, method.statistic_stage()
    if stage is None or stage.light:  # Its whole test costs less than keeping moments for it would.
        stage = None
    else:
        reduce = partial(method.summary, many=True)
        key = key if method.row_stage() else f"moments {method.design(math.prod(x.shape[1:]))}"
    return Contender(identity, built_in_reducer(Step(key, _of_series(reduce)), y, x), method, stage)


def _statistic(method: StagedMethod, data: Observations) -> Any:
    return method.statistic(method.reduce(data))


def _of_series(function: Callable[[Observations], Any]) -> Callable[[Any, Any], Any]:
    return lambda y, x: function(Observations.of(y, x))
