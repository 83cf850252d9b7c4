"""The robust test as a method."""

from typing import Any, ClassVar

import jax
import numpy as np

from jaxcoint._errors import check_count
from jaxcoint._limits import MAX_ORDER
from jaxcoint.data import DataSets, Diagnostics, Moments
from jaxcoint.methods._base import option
from jaxcoint.methods._draws import caller_draws, draw_nodes, draw_spread
from jaxcoint.methods._given_rho import given_rho
from jaxcoint.methods._on_moments import ExactMethod
from jaxcoint.methods._records import Draws, Fit
from jaxcoint.methods._running import run_on_moments
from jaxcoint.methods._with_terms import MethodWithTerms
from jaxcoint.methods.robust import _evidence, _posterior
from jaxcoint.methods.robust._brief import summarise_briefly
from jaxcoint.numerics import apply, overwrite

_DRAW_NODES = 48
# float32 will do below this log Bayes factor, which is a p-value of 0.06 or more, if no variable is
# explained by the others to within this share.
_FAR_FROM_SIGNIFICANT, _WELL_CONDITIONED = -0.6, 0.01
# The most weight that the orders left out may have.
_NEGLIGIBLE = 5e-5


class ErrorCorrection(MethodWithTerms):
    """What the robust and the adaptive test share."""

    _tail_power: ClassVar[float | None] = 0.5
    _null_settles: ClassVar[bool] = True

    max_order: int = option(5)

    def __check_init__(self) -> None:
        check_count("max_order", self.max_order, 1, MAX_ORDER)

    @property
    def _highest_order(self) -> int:
        return self.max_order

    def _null_offset(self, rows: Any) -> Any:
        return np.log(np.log(rows / _evidence.SLOWEST))


class Robust(ErrorCorrection, ExactMethod):
    """The error-correction Bayes factor, for shocks of one variance throughout."""

    name: ClassVar[str] = "robust"
    _assumes_steady_volatility: ClassVar[bool] = True
    _statistic_kernel = _evidence.log_evidence
    _fit_kernel = _posterior.summarise

    @np.errstate(over="ignore", invalid="ignore")
    def _quick_fit(self, data: DataSets) -> tuple[Fit, Diagnostics]:
        """Integrate in float32, and again in float64 wherever more than four digits matter."""
        single = jax.tree.map(lambda a: a.astype(np.float32), data.moments)
        *found, left_out = run_on_moments(summarise_briefly, single, True, light=True)
        fit, checks = found = jax.tree.map(lambda a: a.astype(float), found)
        settled = (fit.statistic < _FAR_FROM_SIGNIFICANT) & (checks.slack > _WELL_CONDITIONED)
        settled &= (left_out < _NEGLIGIBLE) & np.isfinite(
            fit.estimates.intercept + fit.estimates.beta_sd.sum(0)
        )
        if len(again := np.flatnonzero(~settled)):
            overwrite(found, again, self._fit(data.take(again), True))
        return fit, checks

    def _draws(self, data: DataSets) -> Draws:
        return mixture_draws(data.moments, _evidence.mixture(data.moments), self.seed)


def mixture_draws(moments: Moments, model: _evidence.Mixture, seed: int) -> Draws:
    """Independent draws given cointegration, over every prior, order and direction.

    Their weights are c_Y^2, scaled within each direction, as for the posterior means.
    """
    rng = np.random.default_rng(seed)
    log_mass = model.integrand(_DRAW_NODES)[2][..., 0].transpose(1, 2, 3, 0)
    component, position = draw_nodes(rng, log_mass)

    def pick(a: Any) -> Any:
        whole = np.broadcast_to(a, (*a.shape[:-4], *model.log_weight.shape))
        return whole[..., *component, 0]

    e = (pick(model.low) + pick(model.span) * position) ** 2
    precision = None if model.start_scale is None else e * (2 - e) * pick(model.start_scale)
    posterior = given_rho(jax.tree.map(pick, model.sums), e, precision)
    weights, alpha = draw_spread(rng, posterior, pick(model.dof))

    direction = component[-1]
    weights = apply(model.rotation[:, :, direction, 0], weights)
    tilt = weights[-1] ** 2
    tilt *= np.bincount(direction)[direction] / np.bincount(direction, tilt)[direction]
    return Draws(caller_draws(moments, weights, alpha, e), tilt[None])
