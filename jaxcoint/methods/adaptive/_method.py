"""The adaptive test as a method."""

from typing import Any, ClassVar

import jax
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxcoint._errors import check_count
from jaxcoint._limits import MAX_ORDER
from jaxcoint.data import (
    DataSets,
    Diagnostics,
    Moments,
    Observations,
    close_up,
    diagnose,
    padded_length,
)
from jaxcoint.execution import map_blocks
from jaxcoint.methods._base import option
from jaxcoint.methods._records import Draws, Estimates, Fit
from jaxcoint.methods._running import COMPILED_FROM, run_on_moments
from jaxcoint.methods._with_terms import MethodWithTerms
from jaxcoint.methods.adaptive import _evidence
from jaxcoint.methods.adaptive._limits import adjustment
from jaxcoint.methods.adaptive._moments import Weighted, weighted_moments
from jaxcoint.methods.robust._evidence import SLOWEST, mixture
from jaxcoint.methods.robust._method import mixture_draws
from jaxcoint.methods.robust._posterior import integrate
from jaxcoint.numerics import join, take

# Values that the compiled kernel weighs at once, few enough to stay in cache, and in one call.
_VALUES_PER_BLOCK, _VALUES_PER_CALL = 2**15, 2**19
_LARGEST_BLOCK, _SHORT = 32, 100


class Adaptive(MethodWithTerms):
    """The error-correction Bayes factor, for heavy-tailed shocks whose volatility changes."""

    name: ClassVar[str] = "adaptive"
    _tail_power: ClassVar[float | None] = 0.5
    _null_settles: ClassVar[bool] = True

    max_order: int = option(5)

    def __check_init__(self) -> None:
        check_count("max_order", self.max_order, 1, MAX_ORDER)

    @property
    def _highest_order(self) -> int:
        return self.max_order

    def reduce(self, data: Observations) -> Fit:
        """The test's figures."""
        return _summarise_one(self._before_batch(data))

    def statistic(self, reduced: Fit) -> Float[Array, ""]:
        """The log Bayes factor."""
        return reduced.statistic

    def estimate(self, reduced: Fit) -> Estimates:
        """The posterior means."""
        return reduced.estimates

    def _null_offset(self, rows: Any) -> Any:
        return np.log(np.log(rows / SLOWEST))

    def _compiles(self, num_datasets: int) -> bool:
        return num_datasets >= COMPILED_FROM

    def _statistics(self, data: DataSets, compiled: bool) -> np.ndarray:
        return self._fit(data, compiled)[0].statistic

    def _fit(self, data: DataSets, compiled: bool) -> tuple[Fit, Diagnostics]:
        return run_on_moments(_figures, _weigh(data, compiled), compiled)

    def _before_batch(self, data: Observations) -> Weighted:
        return _evidence.weigh_observations(data, self._design(data.x.shape[1]))

    def _after_batch(self, reduced: Weighted) -> np.ndarray:
        return run_on_moments(_figures, reduced, True)[0].statistic

    def _draws(self, data: DataSets) -> Draws:
        weighted = _weigh(data, False)
        model = mixture(weighted.moments)
        change = adjustment(weighted, model, integrate(model))
        model = model._replace(log_weight=model.log_weight + change)
        draws = mixture_draws(weighted.moments, model, self.seed)
        draws.values["rho"] = _evidence.full_pull(draws.values["rho"], weighted.response)
        return draws


def adaptive_log_bayes_factor(
    y: Float[ArrayLike, " time"],
    x: Float[ArrayLike, "time ..."],
    max_order: int = 5,
    intercept: bool = True,
    *,
    trend: str | None = None,
    seasonal: int | None = None,
) -> Float[Array, ""]:
    """The adaptive test's log Bayes factor; positive favours cointegration. Differentiable.

    It reads the observations, so its cost is linear in T. The arguments are those of `lag_moments`,
    and so is the treatment of bad values.
    """
    method = Adaptive(max_order=max_order, intercept=intercept, trend=trend, seasonal=seasonal)
    return method.reduce(Observations.of(y, x)).statistic


_summarise_one = jax.jit(_evidence.summarise)


def _figures(batch: Weighted) -> tuple[Fit, Diagnostics]:
    return _evidence.summarise(batch), diagnose(batch.moments)


def _weigh_block(block: tuple[Array, Array, Moments]) -> Weighted:
    z, mask, moments = block
    return weighted_moments(z.transpose(1, 2, 0), mask.T, moments)


@np.errstate(all="ignore")
def _weigh(data: DataSets, compiled: bool) -> Weighted:
    """The weighted moments. Only this small program depends on T."""
    design = data.moments._design
    # NumPy is about as fast for short series, and a basket's program is slow to compile.
    compiled &= design.num_regressors == 1 and data.values.shape[1] > _SHORT
    length = padded_length(data.values.shape[1]) if compiled else data.values.shape[1]
    values = length * design.width
    block = min(max(2, _VALUES_PER_BLOCK // values), _LARGEST_BLOCK if compiled else data.size)
    calls = max(1, _VALUES_PER_CALL // (block * values)) if compiled else 1
    parts = []
    for start in range(0, data.size, block * calls):
        which = slice(start, start + block * calls)
        z, mask, time = close_up(data.series(which), length)
        batch = design.with_time(z, time).transpose(2, 1, 0), mask.T, take(data.moments, which)
        if compiled:
            parts.append(map_blocks(_weigh_block, batch, block=block, blocks_per_call=calls))
        else:
            parts.append(_weigh_block(batch))
    return join(parts)
