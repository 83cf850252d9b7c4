"""The adaptive test as a method."""

from dataclasses import replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxcoint._errors import check_flag
from jaxcoint.data import (
    DataSets,
    Design,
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
from jaxcoint.methods.adaptive import _evidence
from jaxcoint.methods.adaptive._limits import adjustment
from jaxcoint.methods.adaptive._moments import Weighted, weighted_moments
from jaxcoint.methods.robust._evidence import mixture
from jaxcoint.methods.robust._method import ErrorCorrection, mixture_draws
from jaxcoint.methods.robust._posterior import integrate
from jaxcoint.numerics import join, namespace

# Values weighed at once, few enough to stay in cache, and such blocks in a call.
_VALUES_PER_BLOCK, _BLOCKS_PER_CALL = 2**14, 32
_SHORT = 100


class Adaptive(ErrorCorrection):
    """The error-correction Bayes factor, for heavy-tailed shocks whose volatility changes.

    Attributes:
        symmetric: True gives the test as first released. It takes the shocks to be symmetric, and
            rejects too often if they are not.
    """

    name: ClassVar[str] = "adaptive"
    _compares_series: ClassVar[bool] = True

    symmetric: bool | None = option(None, tuning=True)

    def __check_init__(self) -> None:
        if self.symmetric is not None:
            check_flag("symmetric", self.symmetric)

    @property
    def _skew(self) -> float:
        return 0.0 if self.symmetric else 1.0

    def _unrevised(self) -> "Adaptive":
        return replace(self, symmetric=True)

    def _as_stored(self) -> tuple["Adaptive", dict[str, str]]:
        return replace(self, symmetric=None), {} if self.symmetric else {"shocks": "skewed"}

    def reduce(self, data: Observations) -> Fit:
        """The test's figures."""
        return _summarise_one(self._before_batch(data, many=False))

    def statistic(self, reduced: Fit) -> Float[Array, ""]:
        """The log Bayes factor."""
        return reduced.statistic

    def estimate(self, reduced: Fit) -> Estimates:
        """The posterior means."""
        return reduced.estimates

    def _host_design(self, num_regressors: int) -> Design:
        return replace(self._design(num_regressors), max_order=1)

    def _compiles(self, num_datasets: int) -> bool:
        return num_datasets >= COMPILED_FROM

    def _statistics(self, data: DataSets, compiled: bool) -> np.ndarray:
        return self._fit(data, compiled)[0].statistic

    def _fit(self, data: DataSets, compiled: bool) -> tuple[Fit, Diagnostics]:
        return run_on_moments(_figures, self._weigh(data, compiled), compiled)

    @property
    def _takes_padding(self) -> bool:
        return True

    def _fit_resident(self, moments: Moments, data: Observations) -> tuple[Fit, Diagnostics]:
        batch = data, _frames(moments, self._design(moments.num_regressors))
        weighted = map_blocks(_weigh_observed, batch, np.float64(self._skew), block=1)
        return run_on_moments(_figures, weighted, True)

    def _before_batch(self, data: Observations, many: bool = True) -> Weighted:
        return _evidence.weigh_observations(data, self._design(data.x.shape[1]), self._skew, many)

    def _after_batch(self, reduced: Weighted) -> np.ndarray:
        return run_on_moments(_figures, reduced, True)[0].statistic

    def _draws(self, data: DataSets) -> Draws:
        weighted = self._weigh(data, False)
        model = mixture(weighted.moments)
        change = adjustment(weighted, model, integrate(model))
        model = model._replace(log_weight=model.log_weight + change)
        draws = mixture_draws(weighted.moments, model, self.seed)
        draws.values["rho"] = _evidence.full_pull(draws.values["rho"], weighted.response)
        return draws

    @np.errstate(all="ignore")
    def _weigh(self, data: DataSets, compiled: bool) -> Weighted:
        """The weighted moments. Only this small program depends on T."""
        given, length = data.moments, data.values.shape[1]
        design = self._design(given.num_regressors)
        # NumPy is about as fast for short series, and a basket's program is slow to compile.
        compiled &= design.num_regressors == 1 and length > _SHORT
        length = padded_length(length) if compiled else length
        block = max(2, _VALUES_PER_BLOCK // (length * design.width))
        calls = _BLOCKS_PER_CALL if compiled else 1
        n_obs = np.rint(np.asarray(given._rows)).astype(np.int32) + given.max_order
        frames, parts = jax.tree.map(lambda a: np.moveaxis(a, -1, 0), _frames(given, design)), []
        skew = np.float64(self._skew)
        for start in range(0, data.size, block * calls):
            which = slice(start, start + block * calls)
            z, _, time = close_up(data.series(which), length, n_obs[which])
            batch = (
                design.with_time(z, time),
                n_obs[which],
                jax.tree.map(lambda a, i=which: a[i], frames),
            )
            if compiled:
                parts.append(
                    map_blocks(
                        _weigh_block, batch, skew, block=block, blocks_per_call=calls, axis=0
                    )
                )
            else:
                parts.append(_weigh_block(batch, skew))
        return join(parts)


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


def _frames(moments: Moments, design: Design) -> Moments:
    """The working coordinates alone, for another design."""
    return Moments(None, moments._basis, moments._whitening, moments._origin, design)  # type: ignore[arg-type]


def _weigh_observed(block: tuple[Observations, Moments], skew: Any) -> Weighted:
    """For a batch on the last axis."""
    data, moments = block
    z = moments._design.with_time(jnp.concatenate([data.x.T, data.y.T[:, None]], 1), data.time.T)
    return weighted_moments(z.swapaxes(0, 1), data.mask.T, moments, skew, True)


def _weigh_block(block: tuple[Array, Array, Moments], skew: Any) -> Weighted:
    """For a batch on the first axis, with the numbers of real rows."""
    z, n_obs, moments = block
    xp = namespace(z)
    mask = xp.arange(z.shape[-1])[None] < n_obs[:, None]
    return weighted_moments(
        z.swapaxes(0, 1), mask, jax.tree.map(lambda a: xp.moveaxis(a, 0, -1), moments), skew, True
    )
