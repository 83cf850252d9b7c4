"""The two backends that form the moments on the host, where a new T costs no compilation."""

from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np

from jaxcoint.backends._backend import DIAGNOSE, Backend, each_alone, moments_in, reading
from jaxcoint.backends._evaluation import Evaluation, assess, merged, untested
from jaxcoint.backends._store import SeriesStore
from jaxcoint.backends._tiles import sides_of
from jaxcoint.data import (
    DataSets,
    Rows,
    Status,
    drift_t,
    padded_length,
    reduce_batch,
    reduce_members,
)
from jaxcoint.execution import map_blocks
from jaxcoint.methods._internal import Draws, PairFit, PairProducts, Stage, StagedMethod
from jaxcoint.numerics import Kernel, batch_size, join, running_kernels, take

# With fewer data sets, NumPy finishes long before XLA could compile. Chains are compiled anyway,
# and so few of them reuse the program for one data set.
_COMPILED_FROM, _CHAINS_COMPILED_FROM = 2000, 9
# Pairs that a kernel sees at once, and chains that run side by side. A light kernel takes twice
# as many. A compiled call loops over so many such blocks.
_BLOCK, _LANES, _BLOCKS_PER_CALL = 64, 512, 32
# Values that a row stage sees at once, few enough to stay in cache, and values in a call.
_VALUES_PER_BLOCK, _LIGHT_VALUES_PER_BLOCK, _VALUES_PER_CALL = 2**14, 2**17, 2**19
# NumPy reads series up to this length about as fast as a compiled program does.
_SHORT = 100
# With more, a row stage is matrix products that XLA is slow to compile and no quicker to run.
_MOST_COMPILED_REGRESSORS = 4
# Up to so many chains, a quick compilation runs as fast as a slow one.
_FEW_CHAINS = 16
# Values of simulated series that are drawn side by side.
_VALUES_DRAWN = 2**15


class Host(Backend):
    """Moments come from NumPy: by matrix products for pairs that share their series."""

    @running_kernels()
    def statistics(self, method: StagedMethod, series: np.ndarray) -> np.ndarray:
        """The statistic alone, for sound data sets in an array shaped (batch, series, time)."""
        regressors = series.shape[1] - 1
        data = DataSets.of(series, reduce_batch(series, method.given_design(regressors)).moments)
        read, stage = self._read(method, data), method.statistic_stage()
        if stage is None:
            return read.fit.statistic
        return self.run(stage, read or data.moments, regressors)

    def simulate(
        self, draw: Stage, finish: Callable[[Any], Any], numbers: range, length: int, size: int
    ) -> Any:
        block = min(_BLOCK, 2 ** max(1, (_VALUES_DRAWN // length).bit_length() - 1))
        # Rounding can depend on the place in a block, so a data set always takes the same one.
        lead = numbers.start % _BLOCK
        batch = np.arange(numbers.start - lead, numbers.stop, dtype=np.uint32)
        drawn = map_blocks(
            draw.kernel, batch, *draw.arrays, block=block, blocks_per_call=_BLOCKS_PER_CALL
        )
        return take(finish(drawn), slice(lead, None))

    def _evaluate(
        self, method: StagedMethod, store: SeriesStore, members: np.ndarray, given: Any
    ) -> Evaluation:
        design = method.design(members.shape[1] - 1)
        terms = method.given_design(design.num_regressors)

        def parts() -> Iterator[tuple[np.ndarray, Evaluation]]:
            for index, reduced in reduce_members(
                store.values, members, terms, store.eps, store.rank
            ):
                status = store.statuses(members[index], design, reduced.n_obs, reduced.status)
                if (unusable := status != Status.OK).any():
                    blank = untested(method, design, status[unusable], reduced.n_obs[unusable])
                    yield index[unusable], blank
                    index, reduced = take((index, reduced), ~unusable)
                if len(index):
                    data = DataSets(reduced.moments, store.values, members[index].T)
                    read = self._read(method, data)
                    results = self._results(method, data.moments, read, take(given, index))
                    yield index, assess(method, reduced, results, drift_t(data.moments))

        return merged(list(parts()), len(members))

    def _pair_fit(self, method: PairProducts, store: SeriesStore, members: np.ndarray) -> PairFit:
        sides = sides_of(store, members, method.series_kernel())
        stage: Any = method.fit_stage()
        return self.run(stage, method.sums_kernel()(sides), 1)

    def _compiles_rows(self, method: StagedMethod, data: DataSets) -> bool:
        return False

    def _read(self, method: StagedMethod, data: DataSets) -> Any:
        """The results of the method's row stage, if it has one."""
        if (stage := method.row_stage()) is None:
            return None
        compiled, longest = stage.single or self._compiles_rows(method, data), data.values.shape[1]
        room = padded_length(longest) if compiled else longest
        values = room * data.moments._design.width
        block = (_LIGHT_VALUES_PER_BLOCK if stage.light else _VALUES_PER_BLOCK) // values
        block = 1 if stage.single and data.size == 1 else max(2, min(block, _BLOCK))
        calls = max(1, _VALUES_PER_CALL // (block * values)) if compiled and block > 1 else 1
        lengths = np.full(data.size, room) if method.masked else data.n_obs
        kernel, order, parts = reading(stage), [], []
        for length in np.unique(lengths):
            group = np.flatnonzero(lengths == length)
            for index in np.split(group, range(block * calls, len(group), block * calls)):
                rows = data.rows(index, length)
                order.append(index)
                parts.append(
                    _compiled_on_rows(kernel, rows, stage.arrays, block, calls)
                    if compiled
                    else kernel(rows, *stage.arrays)
                )
        found = join(parts)
        return take(found, np.argsort(np.concatenate(order))) if np.ptp(lengths) else found


class NumPy(Host):
    """For one data set or a few: the kernels run directly, with nothing to compile."""

    @running_kernels()
    def run(self, stage: Stage, batch: Any, num_regressors: int) -> Any:
        kernel, step = stage.kernel, max(1, _BLOCK // num_regressors**2)
        if stage.alone:
            kernel, step = Kernel(stage.alone, _run_one), 1
        blocks = (take(batch, slice(i, i + step)) for i in range(0, batch_size(batch), step))
        return join([kernel(jax.tree.map(np.ascontiguousarray, b), *stage.arrays) for b in blocks])

    def _diagnosed(self, stage: Stage, summary: Any, num_regressors: int) -> Any:
        checks = self.run(DIAGNOSE, moments_in(summary), num_regressors)
        return self.run(stage, summary, num_regressors), checks


class Compiled(Host):
    """For many: the kernels are compiled for blocks that stay in a core's cache."""

    def run(self, stage: Stage, batch: Any, num_regressors: int) -> Any:
        if stage.chains:
            block = max(1, _LANES // stage.chains)
            return map_blocks(stage.kernel, batch, *stage.arrays, block=block, sampler=True)
        fewer = 1 if num_regressors == 1 else 2 if num_regressors < 4 else 16
        block = _BLOCK * (1 + stage.light) // fewer
        return map_blocks(
            stage.kernel, batch, *stage.arrays, block=block, blocks_per_call=_BLOCKS_PER_CALL
        )

    def _compiles_rows(self, method: StagedMethod, data: DataSets) -> bool:
        """Without padding, each length would be compiled."""
        few = data.moments.num_regressors <= _MOST_COMPILED_REGRESSORS
        return method.masked and few and data.values.shape[1] > _SHORT


def host_for(method: StagedMethod, count: int) -> Host:
    """The quicker of the two for a run of so many data sets."""
    enough = _CHAINS_COMPILED_FROM if method.chains else _COMPILED_FROM
    return Compiled() if count >= enough else NumPy()


@running_kernels()
def draws_of(method: StagedMethod, series: np.ndarray) -> Draws:
    """Posterior draws for one data set, shaped (series, time)."""
    return method.draws(_rows_of(method, series), _run_one)


@running_kernels()
def residual_of(method: StagedMethod, series: np.ndarray) -> np.ndarray | None:
    """The method's own spread in each complete row of one data set, if it gives one."""
    if method.fit_stage() or (stage := method.row_stage()) is None:
        return None
    rows = _rows_of(method, series)
    if not stage.single:
        residual = stage(rows).estimates.residual
        return None if residual is None else residual[0]
    residual = _run_one(stage, rows).estimates.residual
    return None if residual is None else residual[:, 0]


def _rows_of(method: StagedMethod, series: np.ndarray) -> Rows:
    moments = reduce_batch(series[None], method.given_design(len(series) - 1)).moments
    data = DataSets.of(series[None], moments)
    return data.rows(slice(None), data.n_obs[0])


def _run_one(stage: Stage, batch: Any) -> Any:
    if stage.single:
        return _compiled_on_rows(Kernel(each_alone, stage.kernel), batch, stage.arrays, 1, 1)
    wide = stage.chains > _FEW_CHAINS
    return map_blocks(stage.kernel, batch, *stage.arrays, block=1, sampler=wide)


def _compiled_on_rows(kernel: Kernel, rows: Rows, arrays: tuple, block: int, calls: int) -> Any:
    kernel, rows = Kernel(_on_rows, kernel), rows.batch_first()
    return map_blocks(kernel, rows, *arrays, block=block, blocks_per_call=calls, axis=0)


def _on_rows(kernel: Kernel, rows: Rows, *arrays: Any) -> Any:
    return kernel(rows.moments_last(), *arrays)
