"""The adaptive test as a method."""

from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxcoint._errors import check_count, check_flag
from jaxcoint._limits import MAX_ORDER
from jaxcoint.data import (
    DataSets,
    Design,
    Diagnostics,
    Moments,
    Observations,
    close_up,
    diagnose,
    lag_moments,
    padded_length,
)
from jaxcoint.execution import map_blocks
from jaxcoint.methods._base import Method, option
from jaxcoint.methods._records import Draws, Estimates, Fit
from jaxcoint.methods._running import COMPILED_FROM, run_on_moments
from jaxcoint.methods.adaptive import _evidence
from jaxcoint.methods.robust._evidence import SLOWEST, mixture
from jaxcoint.methods.robust._method import mixture_draws
from jaxcoint.numerics import join, take

# Values that the compiled kernel weighs at once, few enough to stay in cache, and in one call.
_VALUES_PER_BLOCK, _VALUES_PER_CALL = 2**15, 2**19
_LARGEST_BLOCK = 32


class Adaptive(Method):
    """The error-correction Bayes factor, for heavy-tailed shocks whose volatility changes."""

    name: ClassVar[str] = "adaptive"
    _tail_power: ClassVar[float | None] = 0.5
    _null_settles: ClassVar[bool] = True

    max_order: int = option(5)
    intercept: bool = option(True)

    def __check_init__(self) -> None:
        check_count("max_order", self.max_order, 1, MAX_ORDER)
        check_flag("intercept", self.intercept)

    def reduce(self, data: Observations) -> Fit:
        """The test's figures."""
        z = jnp.vstack([data.x.T, data.y[None]])
        return _evidence.fit_series(z, lag_moments(data.y, data.x, self.max_order, self.intercept))

    def statistic(self, reduced: Fit) -> Float[Array, ""]:
        """The log Bayes factor."""
        return reduced.statistic

    def estimate(self, reduced: Fit) -> Estimates:
        """The posterior means."""
        return reduced.estimates

    def _design(self, num_regressors: int) -> Design:
        return Design(num_regressors, self.max_order, self.intercept)

    def _null_offset(self, rows: Any) -> Any:
        return np.log(np.log(rows / SLOWEST))

    def _compiles(self, num_datasets: int) -> bool:
        return num_datasets >= COMPILED_FROM

    def _statistics(self, data: DataSets, compiled: bool) -> np.ndarray:
        return self._fit(data, compiled)[0].statistic

    def _fit(self, data: DataSets, compiled: bool) -> tuple[Fit, Diagnostics]:
        return run_on_moments(_figures, (data.moments, *_weigh(data, compiled)), compiled)

    def _draws(self, data: DataSets) -> Draws:
        moments, response = _weigh(data, False)
        draws = mixture_draws(moments, mixture(moments), self.seed)
        draws.values["rho"] = _evidence.full_pull(draws.values["rho"], response)
        return draws


def _figures(batch: tuple[Moments, Moments, Array]) -> tuple[Fit, Diagnostics]:
    plain, weighted, response = batch
    return _evidence.summarise(weighted, response), diagnose(plain)


def _weigh_block(block: tuple[Array, Array, Moments]) -> tuple[Moments, Array]:
    z, mask, moments = block
    return _evidence.weighted_moments(z.transpose(1, 2, 0), mask.T, moments)


@np.errstate(all="ignore")
def _weigh(data: DataSets, compiled: bool) -> tuple[Moments, Any]:
    """The weighted moments. Only this small program depends on T."""
    length = padded_length(data.values.shape[1]) if compiled else data.values.shape[1]
    values = length * data.moments._design.num_series
    block = min(max(2, _VALUES_PER_BLOCK // values), _LARGEST_BLOCK)
    calls = max(1, _VALUES_PER_CALL // (block * values)) if compiled else 1
    parts = []
    for start in range(0, data.size, block * calls):
        which = slice(start, start + block * calls)
        z, mask, _ = close_up(data.series(which), length)
        batch = z.transpose(2, 1, 0), mask.T, take(data.moments, which)
        if compiled:
            parts.append(map_blocks(_weigh_block, batch, block=block, blocks_per_call=calls))
        else:
            parts.append(_weigh_block(batch))
    return join(parts)
