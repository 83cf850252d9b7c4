"""The robust test as a method."""

from typing import Any, ClassVar

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxcoint._errors import check_count
from jaxcoint._limits import MAX_ORDER
from jaxcoint.data import Moments, Rows
from jaxcoint.methods._base import option
from jaxcoint.methods._draws import caller_draws, draw_nodes, draw_spread
from jaxcoint.methods._given_rho import given_rho
from jaxcoint.methods._records import Draws
from jaxcoint.methods._staged import MomentMethod
from jaxcoint.methods._traits import Assumptions, NullLaw, Runner, Stage
from jaxcoint.methods._with_terms import MethodWithTerms
from jaxcoint.methods.robust import _evidence, _posterior
from jaxcoint.numerics import Kernel, apply

_DRAW_NODES = 48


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
        return Stage(Kernel(_posterior.summarise))

    def statistic_stage(self) -> Stage:
        return Stage(Kernel(_evidence.log_evidence))

    def draws(self, rows: Rows, run: Runner) -> Draws:
        return mixture_draws(rows.moments, _evidence.mixture(rows.moments), self.seed)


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
