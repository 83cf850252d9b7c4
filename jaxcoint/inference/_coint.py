"""`coint`: test one data set, or a batch."""

import warnings
from typing import Any

import numpy as np

from jaxcoint.execution._devices import join
from jaxcoint.execution._jobs import run_job
from jaxcoint.inference._analyse import conclude, evaluate
from jaxcoint.inference._inputs import Inputs, gather
from jaxcoint.inference._methods import METHODS, Figures
from jaxcoint.inference._reduce import reduce_batch
from jaxcoint.inference._result import CointResult, build_result
from jaxcoint.inference._settings import (
    DEFAULT_MAX_ORDER,
    MIN_ORDER,
    Settings,
    check_probability,
    resolve,
)
from jaxcoint.inference._status import CAUSES, CointegrationWarning, Status
from jaxcoint.kernels._moments import min_observations

_CHUNK = 512


def coint(
    y: Any,
    x: Any,
    *,
    method: str = "robust",
    order: int | None = None,
    min_order: int = MIN_ORDER,
    max_order: int = DEFAULT_MAX_ORDER,
    intercept: bool = True,
    level: float = 0.05,
    num_samples: int | None = None,
    num_warmup: int | None = None,
    num_chains: int | None = None,
    heat: float | None = None,
    seed: int = 0,
) -> CointResult:
    """Test whether y - beta'x - alpha is stationary for some beta and alpha.

    Values are used as given (take logs of prices first), in float64. A row with a NaN is left
    out. An option that does not apply to the method is an error.

    Args:
        y: Shape (..., T). Leading axes are a batch, which the result's fields carry.
        x: Shape (..., T) or (..., T, regressors). pandas inputs are aligned on their index.
        method: "robust", or one of the paper's: "ar1", "gibbs" or "rjmcmc".
        order: The residual's autoregressive order. Only for gibbs, which needs it.
        min_order: The smallest order, for rjmcmc; 0 is white noise.
        max_order: The largest order, for robust and rjmcmc.
        intercept: Whether the relation has a constant.
        level: `cointegrated` is `pvalue <= level`.
        num_samples: Draws kept from each chain of a sampler; 500 by default.
        num_warmup: Sweeps discarded before those; 100 by default.
        num_chains: 8 by default.
        heat: How strongly rjmcmc prefers short jumps between orders; 1 by default.
        seed: For the samplers, and for the draws behind any method's credible intervals.

    Raises:
        ValueError: For a bad option, or a single data set that cannot be tested. In a batch, such
            a data set gets a `status` and NaN figures instead.
    """
    settings = resolve(
        method,
        order=order,
        min_order=min_order,
        max_order=max_order,
        intercept=intercept,
        num_samples=num_samples,
        num_warmup=num_warmup,
        num_chains=num_chains,
        heat=heat,
        seed=seed,
    )
    check_probability("level", level)
    inputs = gather(y, x)
    result = build_result(conclude(_evaluate(inputs, settings), settings), inputs, settings, level)
    for message in result.warnings:
        warnings.warn(message, CointegrationWarning, stacklevel=2)
    return result


def _evaluate(inputs: Inputs, settings: Settings) -> Figures:
    series = inputs.series.reshape(
        np.prod(inputs.series.shape[:-2], dtype=int), *inputs.series.shape[-2:]
    )
    single, step = (
        inputs.series.ndim == 2,
        _CHUNK if METHODS[settings.method].exact else _CHUNK // 4,
    )

    def job(index: int) -> Figures:
        chunk = series[index * step : (index + 1) * step]
        reduced = reduce_batch(chunk, settings.max_order, settings.intercept, inputs.eps)
        if single:
            _refuse(reduced.status[0], reduced.n_obs[0], inputs, settings)
        return evaluate(reduced, settings, METHODS[settings.method].repays_compiling(len(series)))

    if len(series) <= step:
        figures = job(0)
        if single:
            _refuse(figures["status"][0], figures["n_obs"][0], inputs, settings)
        return figures
    sizes = [len(series[start : start + step]) for start in range(0, len(series), step)]
    chunks = dict(run_job(job, sizes, identity=dict, label="data sets"))
    return join([chunks[index] for index in range(len(sizes))])


def _refuse(status: int, n_obs: int, inputs: Inputs, settings: Settings) -> None:
    regressors = len(inputs.names) - 1
    if status == Status.TOO_FEW_ROWS:
        raise ValueError(
            f"too few rows: {n_obs} complete observations, but order {settings.max_order} with "
            f"{regressors} regressor(s) needs {min_observations(regressors, settings.max_order)}"
        )
    if status != Status.OK:
        pair = f"{inputs.names[-1]} on {', '.join(inputs.names[:-1])}"
        raise ValueError(f"cannot test {pair}: {CAUSES[Status(status)]}")
