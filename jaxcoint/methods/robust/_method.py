"""The robust test as a method."""

from typing import Any, ClassVar

import numpy as np
from jaxtyping import Array, Float

from jaxcoint._errors import check_count
from jaxcoint._limits import MAX_ORDER
from jaxcoint.data import Moments, Rows
from jaxcoint.methods._base import option
from jaxcoint.methods._records import Draws, Fit
from jaxcoint.methods._staged import MomentMethod
from jaxcoint.methods._traits import Assumptions, NullLaw, Runner, Stage
from jaxcoint.methods._with_terms import MethodWithTerms
from jaxcoint.methods.robust import _evidence, _posterior
from jaxcoint.methods.system._draws import system_draws
from jaxcoint.methods.system._estimates import estimates_of
from jaxcoint.numerics import Kernel


def _without_prior_width(evidence: Any, rows: Any) -> Any:
    """The prior on 1 - rho widens with the sample, which lowers every Bayes factor alike."""
    return evidence + np.log(np.log(rows / _evidence.SLOWEST))


class ErrorCorrection(MethodWithTerms):
    """What the robust and the adaptive test share."""

    null_law: ClassVar[NullLaw] = NullLaw(True, _without_prior_width, tail_power=0.5)

    max_order: int = option(5)

    def __check_init__(self) -> None:
        check_count("max_order", self.max_order, 1, MAX_ORDER)

    @property
    def _highest_order(self) -> int:
        return self.max_order


class Robust(ErrorCorrection, MomentMethod):
    """The error-correction Bayes factor, for shocks of one variance throughout."""

    name: ClassVar[str] = "robust"
    assumptions: ClassVar[Assumptions] = Assumptions(steady_volatility=True, adjusted_seasons=True)

    def statistic(self, reduced: Moments) -> Float[Array, ""]:
        """The log Bayes factor."""
        return _evidence.log_evidence(reduced)

    def fit_stage(self) -> Stage:
        return Stage(Kernel(summarise))

    def statistic_stage(self) -> Stage:
        return Stage(Kernel(_evidence.log_evidence))

    def draws(self, rows: Rows, run: Runner) -> Draws:
        return system_draws(rows.moments, None, self.seed)


def summarise(moments: Moments) -> Fit:
    """The test's results and the estimates."""
    return _posterior.summarise(moments, estimates_of(moments))
