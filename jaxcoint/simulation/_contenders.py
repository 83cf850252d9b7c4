"""A method as a sweep runs it: one stage beside the generator, and one that is free of T."""

import math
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

    def finish(self, reduced: Any) -> np.ndarray:
        """The evidence in a batch of the reducer's results. Large values favour cointegration."""
        if self.method is None:
            return np.asarray(reduced)
        if isinstance(self.method, MomentMethod):
            reduced = self.method._statistics_of_moments(reduced, True)
        return self.method._evidence(np.asarray(reduced))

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
    identity = spelling(method)
    if isinstance(method, MomentMethod):
        design = method._design(math.prod(x.shape[1:]))
        step = Step(f"moments {design}", lambda y, x: method.reduce(Observations.of(y, x)))
    else:
        step = Step(
            f"{identity} {method.seed}", lambda y, x: method._statistic_of(Observations.of(y, x))
        )
    if is_built_in(method):
        return Contender(identity, built_in_reducer(step, y, x), method)
    program = custom_statistic(
        method.name, lambda y, x: method._statistic_of(Observations.of(y, x)), y, x
    )
    reducer = built_in_reducer(step, y, x) if isinstance(method, MomentMethod) else program
    return Contender(f"{identity} {program.identity}", reducer, method)
