"""`coint`: test one data set, or a batch."""

import math
from typing import Any

import numpy as np

from jaxcoint._errors import Message, check_probability
from jaxcoint.backends import Evaluation, SeriesStore, backend_for
from jaxcoint.data import CAUSES, Status, check_length
from jaxcoint.execution import collect, from_chunk, run_job, to_chunk
from jaxcoint.inference._doubts import data_doubts, with_seasons
from jaxcoint.inference._result import CointResult, build_result
from jaxcoint.inference._verdict import conclude
from jaxcoint.methods import Method
from jaxcoint.methods._internal import (
    DEFAULT_MAX_ORDER,
    DEFAULT_METHOD,
    DEFAULT_SEED,
    MIN_ORDER,
    StagedMethod,
    from_arguments,
)
from jaxcoint.sample import Sample, prepare, warn

# The most data sets in a unit of work: few enough that some thousands keep every core busy.
_CHUNK, _SAMPLER_CHUNK = 768, 128


def coint(
    y: Any,
    x: Any,
    *,
    method: str | Method = DEFAULT_METHOD,
    order: int | None = None,
    min_order: int = MIN_ORDER,
    max_order: int = DEFAULT_MAX_ORDER,
    intercept: bool = True,
    trend: str | None = None,
    seasonal: int | None = None,
    level: float = 0.05,
    num_samples: int | None = None,
    num_warmup: int | None = None,
    num_chains: int | None = None,
    heat: float | None = None,
    seed: int = DEFAULT_SEED,
    **options: Any,
) -> CointResult:
    """Test whether y - beta'x - alpha is stationary for some beta and alpha.

    Values are used as given (take logs of prices first), in float64. A row with a NaN is left
    out. An option that does not apply to the method is an error.

    Args:
        y: Shape (..., T). Leading axes are a batch, which the result's fields carry.
        x: Shape (..., T) or (..., T, regressors). pandas inputs are aligned on their index.
        method: "adaptive"; "robust", its form for steady volatility; the paper's "ar1", "gibbs" or
            "rjmcmc"; "engle-granger", "phillips-ouliaris", "johansen" or "gregory-hansen"; or a
            `Method` of your own.
        order: The residual's autoregressive order. Only for gibbs, which needs it.
        min_order: The smallest order, for rjmcmc; 0 is white noise.
        max_order: The largest order, for adaptive, robust and rjmcmc.
        intercept: Whether the relation has a constant.
        trend: "n" for no constant, "c" for one, or "ct" for a linear trend as well, as in
            statsmodels. None follows `intercept`.
        seasonal: A period in rows, for centred seasonal dummies. With None, a clear pattern in
            monthly or quarterly data is removed or pointed out, with a warning. False ignores it.
        level: `cointegrated` is `pvalue <= level`.
        num_samples: Draws kept from each chain of a sampler; 500 by default.
        num_warmup: Sweeps discarded before those; 100 by default.
        num_chains: 8 by default.
        heat: How strongly rjmcmc prefers short jumps between orders; 1 by default.
        seed: For the samplers, and for the draws behind any method's credible intervals.
        options: Any other option of the method.

    Raises:
        ValueError: For a bad option, or a single data set that cannot be tested. In a batch, such
            a data set gets a `status` and NaN results instead.
    """
    chosen = from_arguments(locals())
    check_probability("level", level)
    inputs = prepare(y, x)
    notes: list[Message] = []
    if inputs.series.ndim == 2:
        chosen, notes = with_seasons(chosen, inputs.series, inputs.index)
    found = _evaluate(inputs, chosen)
    verdict = conclude(found, chosen)
    notes += data_doubts(inputs, found, verdict, chosen)
    result = build_result(found, verdict, inputs, chosen, level, notes)
    warn(result.warnings)
    return result


def _evaluate(inputs: Sample, method: StagedMethod) -> Evaluation:
    *batch, size, length = inputs.series.shape
    series = inputs.series.reshape(math.prod(batch), size, length)
    backend = backend_for(method, len(series), shared=False)
    design, step = method.design(size - 1), _SAMPLER_CHUNK if method.chains else _CHUNK
    design.check_period(length)
    parts = np.array_split(series, -(-len(series) // step))

    def evaluate(index: int) -> Evaluation:
        return backend.evaluate(method, *SeriesStore.of_batch(parts[index], inputs.eps))

    if len(parts) > 1:
        sizes = list(map(len, parts))
        chunks = run_job(lambda i: to_chunk(evaluate(i)), sizes, identity=dict, label="data sets")
        return from_chunk(Evaluation, collect(chunks, sizes))
    found = evaluate(0)
    if not batch and found.status[0] != Status.OK:
        check_length(design, int(found.n_obs[0]))
        pair = f"{inputs.names[-1]} on {', '.join(inputs.names[:-1])}"
        raise ValueError(f"cannot test {pair}: {CAUSES[Status(found.status[0])]}")
    return found
