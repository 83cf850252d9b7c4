"""The paper's two exact tests, as methods."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from jaxcoint.data import DataSets, Moments
from jaxcoint.methods._draws import caller_draws, draw_nodes, draw_spread
from jaxcoint.methods._on_moments import ExactMethod
from jaxcoint.methods._records import Draws, Fit
from jaxcoint.methods.paper import _ar1
from jaxcoint.methods.paper._ar1_cells import condition


class AR1(ExactMethod):
    """The Bayes factor for a first-order residual, with the estimates under a flat prior."""

    name: ClassVar[str] = "ar1"
    _tail_power: ClassVar[float | None] = 0.0
    _assumes_exogeneity: ClassVar[bool] = True
    _assumes_cointegration: ClassVar[bool] = False
    _statistic_kernel = _ar1.log_evidence
    _fit_kernel = _ar1.summarise

    @property
    def _highest_order(self) -> int:
        return 1

    def _null_offset(self, rows: Any) -> Any:
        return np.log(rows)

    def _draws(self, data: DataSets) -> Draws:
        moments, rng = data.moments, np.random.default_rng(self.seed)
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
    _tail_power: ClassVar[float | None] = None
    _statistic_kernel = _ar1.prob_stationary
    _fit_kernel = _credible_fit

    def _null_offset(self, rows: Any) -> Any:
        return 0.0

    def _threshold(self, length: int, num_regressors: int, level: float) -> float:
        """The paper's own rule, whose error rate is not `level`."""
        return 1 - level
