"""Stages on the host that take one data set at a time: samplers, draws and a caller's method."""

from typing import Any

import numpy as np

from jaxcoint.backends._backend import each_alone
from jaxcoint.data import DataSets, Rows, reduce_batch
from jaxcoint.execution import map_blocks
from jaxcoint.methods._internal import Draws, Stage, StagedMethod
from jaxcoint.numerics import Kernel, running_kernels


@running_kernels()
def draws_of(method: StagedMethod, series: np.ndarray) -> Draws:
    """Posterior draws for one data set, shaped (series, time)."""
    return method.draws(_rows_of(method, series), run_one)


@running_kernels()
def residual_of(method: StagedMethod, series: np.ndarray) -> np.ndarray | None:
    """The method's own spread in each complete row of one data set, if it gives one."""
    if method.fit_stage() or (stage := method.row_stage()) is None:
        return None
    rows = _rows_of(method, series)
    if not stage.single:
        residual = stage(rows).estimates.residual
        return None if residual is None else residual[0]
    residual = run_one(stage, rows).estimates.residual
    return None if residual is None else residual[:, 0]


def _rows_of(method: StagedMethod, series: np.ndarray) -> Rows:
    moments = reduce_batch(series[None], method.given_design(len(series) - 1)).moments
    data = DataSets.of(series[None], moments)
    return data.rows(slice(None), data.n_obs[0])


def run_one(stage: Stage, batch: Any) -> Any:
    """A stage, compiled, on a batch of one."""
    if stage.single:
        return compiled_on_rows(Kernel(each_alone, stage.kernel), batch, stage.arrays, 1, 1)
    return map_blocks(stage.kernel, batch, *stage.arrays, block=1, chains=stage.chains)


def compiled_on_rows(kernel: Kernel, rows: Rows, arrays: tuple, block: int, calls: int) -> Any:
    """`map_blocks` for `Rows`, whose batch is not on one axis."""
    kernel, rows = Kernel(_on_rows, kernel), rows.batch_first()
    return map_blocks(kernel, rows, *arrays, block=block, blocks_per_call=calls, axis=0)


def _on_rows(kernel: Kernel, rows: Rows, *arrays: Any) -> Any:
    return kernel(rows.moments_last(), *arrays)
