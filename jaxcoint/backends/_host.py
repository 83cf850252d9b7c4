"""The two backends that keep the series on the host."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import jax
import numpy as np

from jaxcoint.backends._alone import run_one
from jaxcoint.backends._backend import DIAGNOSE, Backend, moments_in
from jaxcoint.backends._evaluation import Evaluation, assess, merged, untested
from jaxcoint.backends._gathered import is_clear
from jaxcoint.backends._reading import read_after_moments, read_with_moments
from jaxcoint.backends._store import SeriesStore
from jaxcoint.backends._tiles import sides_of
from jaxcoint.data import DataSets, Reduced, Status, drift_t, reduce_batch, reduce_members
from jaxcoint.execution import map_blocks
from jaxcoint.methods._internal import PairFit, PairProducts, Stage, StagedMethod
from jaxcoint.numerics import Kernel, batch_size, join, running_kernels, take

# With fewer data sets, NumPy finishes long before XLA could compile. Chains are compiled anyway,
# and so few of them reuse the program for one data set.
_COMPILED_FROM, _CHAINS_COMPILED_FROM = 2000, 9
# Pairs that a compiled kernel sees at once, and chains that run side by side. A light kernel takes
# twice as many. A compiled call loops over so many such blocks.
_BLOCK, _LANES, _BLOCKS_PER_CALL = 64, 512, 32
# The same for a screen, whose few float32 sums take little room. Rows that were a power of
# two apart would crowd each other out of the cache.
_SCREEN_BLOCKS = 528, 32
# About how many pairs a kernel sees at once in NumPy, where each operation costs more to start.
_NUMPY_BLOCK = 512
# NumPy reads series up to this length about as fast as a compiled program does.
_SHORT = 100
# With more, a row stage is matrix products that XLA is slow to compile and no quicker to run.
_MOST_COMPILED_REGRESSORS = 4
# Enough data sets that one of them can be tested.
_TRIED_AHEAD = 8
# Values of simulated series that are drawn side by side.
_VALUES_DRAWN = 2**15


@dataclass(frozen=True)
class Host(Backend):
    """A compiled row stage forms its own moments. Others come from NumPy, whatever T is."""

    compiles_rows: bool = False

    @running_kernels()
    def statistics(self, method: StagedMethod, series: np.ndarray) -> np.ndarray:
        """The statistic alone, for sound data sets in an array shaped (batch, series, time)."""
        regressors, (store, members) = series.shape[1] - 1, SeriesStore.of_batch(series)
        design = method.given_design(regressors)
        if rows := self._compiled_rows(method, store, regressors):
            n_obs = store.complete_rows(members)
            reduced, read = read_with_moments(rows, design, store.values, members, n_obs)
        else:
            reduced = reduce_batch(series, design)
            read = read_after_moments(method, DataSets.of(series, reduced.moments))
        if (stage := method.statistic_stage()) is None:
            return read.fit.statistic
        return self.run(stage, read or reduced.moments, regressors)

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
        terms, n_obs = method.given_design(design.num_regressors), store.complete_rows(members)
        parts: list[tuple[np.ndarray, Evaluation]] = []

        def set_aside(index: np.ndarray, status: Any = Status.OK) -> np.ndarray:
            """Record those that cannot be tested, and tell which can."""
            status = store.statuses(members[index], design, n_obs[index], status)
            if (bad := status != Status.OK).any():
                parts.append((index[bad], untested(method, design, status[bad], n_obs[index[bad]])))
            return ~bad

        def test(index: np.ndarray, reduced: Reduced, read: Any) -> None:
            results = self._results(method, reduced.moments, read, take(given, index))
            parts.append((index, assess(method, reduced, results, drift_t(reduced.moments))))

        left = np.flatnonzero(set_aside(np.arange(len(members))))
        if len(left) and (stage := self._compiled_rows(method, store, design.num_regressors)):
            chosen, rows = members[left], n_obs[left]
            reduced, read = read_with_moments(stage, terms, store.values, chosen, rows)
            test(left, reduced, read)
            left = left[~is_clear(reduced, store.eps) | store.hides_a_line(chosen, rows)]
        for at, reduced in reduce_members(
            store.values, members[left], terms, store.eps, store.rank
        ):
            if not (usable := set_aside(index := left[at], reduced.status)).all():
                index, reduced = take((index, reduced), usable)
            if len(index):
                data = DataSets(reduced.moments, store.values, members[index].T)
                test(index, reduced, read_after_moments(method, data))
        return merged(parts, len(members))

    def _pair_fit(self, method: PairProducts, store: SeriesStore, members: np.ndarray) -> PairFit:
        sides = sides_of(store, members, method.series_kernel())
        stage: Any = method.fit_stage()
        # Always compiled, since NumPy would round float32 differently.
        sums, (block, calls) = method.sums_kernel()(sides), _SCREEN_BLOCKS
        return map_blocks(stage.kernel, sums, *stage.arrays, block=block, blocks_per_call=calls)

    def compile_ahead(self, method: StagedMethod, store: SeriesStore, members: np.ndarray) -> None:
        self.evaluate(method, store, members[:_TRIED_AHEAD])

    def _compiled_rows(
        self, method: StagedMethod, store: SeriesStore, num_regressors: int
    ) -> Stage | None:
        """The row stage, if it is to be compiled. Without padding, each length would be."""
        suits = num_regressors <= _MOST_COMPILED_REGRESSORS and store.values.shape[1] > _SHORT
        stage = method.row_stage() if self.compiles_rows and method.masked and suits else None
        return None if stage is None or stage.single else stage


class NumPy(Host):
    """For one data set or a few: the kernels run directly, with nothing to compile."""

    @running_kernels()
    def run(self, stage: Stage, batch: Any, num_regressors: int) -> Any:
        kernel, size = stage.kernel, batch_size(batch)
        count = min(max(1, round(size * num_regressors**2 / _NUMPY_BLOCK)), size)
        if stage.alone:
            kernel, count = Kernel(stage.alone, run_one), size
        ends = [size * i // count for i in range(count + 1)]
        blocks = (take(batch, slice(*block)) for block in pairwise(ends))
        return join([kernel(jax.tree.map(np.ascontiguousarray, b), *stage.arrays) for b in blocks])

    def _diagnosed(self, stage: Stage, summary: Any, num_regressors: int) -> Any:
        checks = self.run(DIAGNOSE, moments_in(summary), num_regressors)
        return self.run(stage, summary, num_regressors), checks


@dataclass(frozen=True)
class Compiled(Host):
    """For many: the kernels are compiled for blocks that stay in a core's cache."""

    compiles_rows: bool = True

    def run(self, stage: Stage, batch: Any, num_regressors: int) -> Any:
        if stage.chains:
            block = max(1, _LANES // stage.chains)
            return map_blocks(stage.kernel, batch, *stage.arrays, block=block, chains=stage.chains)
        fewer = 1 if num_regressors == 1 else 2 if num_regressors < 4 else 16
        block = _BLOCK * (1 + stage.light) // fewer
        return map_blocks(
            stage.kernel, batch, *stage.arrays, block=block, blocks_per_call=_BLOCKS_PER_CALL
        )


def host_for(method: StagedMethod, count: int) -> Host:
    """The quicker of the two for a run of so many data sets."""
    enough = _CHAINS_COMPILED_FROM if method.chains else _COMPILED_FROM
    return Compiled() if count >= enough else NumPy()
