"""The paper's two exact tests, as methods."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from jaxtyping import Array, Float

from jaxcoint.data import Moments, Rows
from jaxcoint.methods._draws import caller_draws, draw_nodes, draw_spread
from jaxcoint.methods._records import Draws, Fit
from jaxcoint.methods._staged import MomentMethod
from jaxcoint.methods._traits import Assumptions, NullLaw, Runner, Stage
from jaxcoint.methods._with_terms import MethodWithTerms
from jaxcoint.methods.paper import _ar1
from jaxcoint.methods.paper._ar1_cells import condition
from jaxcoint.numerics import Kernel

# The paper takes X as given, and its estimates are over the whole posterior.
PAPERS_ASSUMPTIONS = Assumptions(exogeneity=True, cointegration=False, adjusted_seasons=True)


def _without_prior_width(evidence: Any, rows: Any) -> Any:
    """Under the null the likelihood covers about 1 / rows of the uniform prior on phi."""
    return evidence + np.log(rows)


class AR1(MethodWithTerms, MomentMethod):
    """The Bayes factor for a first-order residual, with the estimates under a flat prior."""

    name: ClassVar[str] = "ar1"
    null_law: ClassVar[NullLaw] = NullLaw(True, _without_prior_width, tail_power=0.0)
    assumptions: ClassVar[Assumptions] = PAPERS_ASSUMPTIONS

    @property
    def _highest_order(self) -> int:
        return 1

    def statistic(self, reduced: Moments) -> Float[Array, ""]:
        """The evidence of cointegration in one data set."""
        return self.statistic_stage()(reduced)

    def fit_stage(self) -> Stage:
        return Stage(Kernel(_ar1.summarise))

    def statistic_stage(self) -> Stage:
        return Stage(Kernel(_ar1.log_evidence))

    def draws(self, rows: Rows, run: Runner) -> Draws:
        moments, rng = rows.moments, np.random.default_rng(self.seed)
        rule = _ar1.quadrature(moments, False)
        log_mass, edges = rule.log_mass[..., 0].T, rule.edges[:, 0]
        (cell,), position = draw_nodes(rng, log_mass)
        e = edges[cell] + np.diff(edges)[cell] * position
        posterior = condition(moments._sums, e, False, moments.intercept)
        weights, alpha = draw_spread(rng, posterior, moments._rows - moments._design.num_slopes)
        return Draws(caller_draws(moments, weights, alpha, e))


def _credible_fit(moments: Moments) -> Fit:
    fit = _ar1.summarise(moments)
    return replace(fit, statistic=fit.prob_stationary)


class AR1Credible(AR1):
    """The credible-interval test, whose statistic is P(phi < 1)."""

    name: ClassVar[str] = "ar1-credible"
    null_law: ClassVar[NullLaw] = NullLaw(settles=True)

    def fit_stage(self) -> Stage:
        return Stage(Kernel(_credible_fit))

    def statistic_stage(self) -> Stage:
        return Stage(Kernel(_ar1.prob_stationary))

    def critical_value(self, length: int, num_regressors: int, level: float) -> float:
        """The paper's own rule, whose error rate is not `level`."""
        return 1 - level
