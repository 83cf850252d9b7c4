"""`roc_sweep`: how well each test tells cointegrated data sets from unrelated ones."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from typing import Any

import numpy as np

from jaxcoint._errors import CointegrationWarning, check_count, check_probability
from jaxcoint._limits import LimitError, check_memory
from jaxcoint.backends import backend_for
from jaxcoint.execution import computing_in, dtype_name, run_job, stored_identity
from jaxcoint.methods import Method
from jaxcoint.migrations import chunk_size_for
from jaxcoint.simulation._draws import split
from jaxcoint.simulation._plan import SweepJob, as_list, by_name, check_lengths, plan
from jaxcoint.simulation._sweep_result import SweepResult, summarise

Choice = str | Method | Callable[..., Any]
Choices = Choice | Iterable[Choice] | Mapping[str, Choice]

# Two of each kind give a standard error. Ranking the most takes about 1.5 GB.
MIN_DATASETS, MAX_DATASETS = 4, 20_000_000
# The result keeps every statistic: 2 GB of them.
_MAX_STATISTICS = 250_000_000
_MAX_CHUNK, _MAX_CHUNKS = 65_536, 1_000_000
_CHUNK, SLOW_CHUNK, _LONG = 2048, 512, 2000
# A sweep with more chunks than this makes them up to so many times as large.
_ENOUGH_CHUNKS, _MOST_GROWTH = 64, 4


def roc_sweep(
    scenarios: Choices = "paper-ar1",
    lengths: int | Iterable[int] = 200,
    methods: Choices = ("robust", "ar1", "engle-granger", "johansen"),
    num_datasets: int = 2500,
    *,
    seed: int = 0,
    false_positive_rates: float | Iterable[float] = (0.01, 0.05, 0.1),
    level: float = 0.05,
    progress: bool = False,
    checkpoint: str | os.PathLike | None = None,
    client: Any | str | None = None,
    chunk_size: int | None = None,
    dtype: Any = "float64",
) -> SweepResult:
    """Put every method through the same simulated data, for each scenario and length.

    Scenarios and methods are names or JAX functions: one, a list, or a dict that labels them.
    A data set's key depends only on the seed and its number, so chunks, clusters and checkpoints
    do not change the result.

    Args:
        scenarios: Keys of `SCENARIOS`, or functions `(key, length, cointegrated) -> (y, x)`.
        lengths: Observations in a data set.
        methods: "robust", "ar1", "ar1-credible", "gibbs", "rjmcmc", "engle-granger", "johansen",
            "phillips-ouliaris", "gregory-hansen" or "bracegirdle-barber", with options after
            colons, as in "gibbs:order=3:trend=ct"; `Method` objects; or
            functions `(y, x) -> statistic`, large when cointegrated.
        num_datasets: For each scenario and length. Half are cointegrated.
        seed: For the data and the samplers.
        false_positive_rates: Where to read each test's power from its ROC curve.
        level: The nominal level of each test's own p-value or critical value.
        progress: Whether to report on standard error.
        checkpoint: A directory that keeps finished chunks, so that the same call resumes.
        client: A `dask.distributed.Client` or a scheduler's address. By default, local threads.
        chunk_size: Data sets in a unit of work. Multiples of 512 waste nothing on padding.
        dtype: "float32" suits a GPU that is slow at float64. It draws the same data, rounded.

    Raises:
        ValueError: For an unknown name or an impossible size, before any work starts.
    """
    scenarios, methods = by_name("scenario", scenarios), by_name("method", methods)
    lengths, rates = check_lengths(lengths), as_list("false-positive rate", false_positive_rates)
    check_count("num_datasets", num_datasets, MIN_DATASETS, MAX_DATASETS)
    check_count("seed", seed, 0, 2**63 - 1)
    check_probability("level", level)
    for rate in rates:
        check_probability("a false-positive rate", rate)
    shape = len(scenarios) * len(lengths), len(methods), int(num_datasets)
    if num_datasets > (most := _MAX_STATISTICS // (shape[0] * shape[1])):
        raise LimitError(
            f"a sweep keeps at most {_MAX_STATISTICS:,} statistics; "
            f"use at most {most:,} data sets, or fewer scenarios, lengths or methods"
        )
    check_memory(8 * math.prod(shape), "the sweep's statistics", "use fewer data sets")
    if chunk_size is not None:
        check_count("chunk_size", chunk_size, 1 + shape[0] * shape[2] // _MAX_CHUNKS, _MAX_CHUNK)

    dtype, stored = dtype_name(dtype), stored_identity(checkpoint)
    backend = backend_for(None, dtype=dtype)
    with computing_in(dtype):
        cells = plan(scenarios, lengths, methods, int(seed))
    sampled = any(test.method and test.method.chains for test in cells[0].contenders.values())
    default = SLOW_CHUNK if sampled or max(lengths) > _LONG else _CHUNK
    growth = min(_MOST_GROWTH, math.prod(shape[::2]) // (default * _ENOUGH_CHUNKS))
    better = max(default * growth, backend.chunk_size(max(cell.footprint for cell in cells)))
    size, sized = chunk_size_for(chunk_size, default, better, stored)
    job = SweepJob(backend, cells, split(shape[2], size), int(seed), dtype, sized).resuming(stored)
    chunks = run_job(
        job,
        [len(numbers) for numbers in job.chunks] * len(cells),
        identity=job.identity,
        label="data sets",
        progress=progress,
        checkpoint=checkpoint,
        client=client,
    )
    statistics = np.empty(shape)
    with closing(chunks):
        for index, chunk in chunks:
            cell, numbers = job.locate(index)
            statistics[cell, :, numbers.start : numbers.stop] = chunk["statistics"]

    result = summarise(cells, statistics, list(map(float, rates)), float(level), int(seed))
    if dtype != "float64":
        result.table.attrs["dtype"] = result.curves.attrs["dtype"] = dtype
    for message in result.warnings:
        warnings.warn(message, CointegrationWarning, stacklevel=2)
    return result
