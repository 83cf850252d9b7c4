"""The backend that keeps a panel on the devices, and fetches only results."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxcoint.backends._backend import Backend, footprint, reading
from jaxcoint.backends._evaluation import Evaluation, assess, merged
from jaxcoint.backends._host import host_for
from jaxcoint.backends._store import SeriesStore
from jaxcoint.backends.devices._blocks import on_devices, run_resident, upload
from jaxcoint.backends.devices._gathering import Centred, gather
from jaxcoint.backends.devices._sizes import largest_block
from jaxcoint.data import Sides, Status
from jaxcoint.execution import chosen_devices, computing_in, own_settings
from jaxcoint.methods._internal import PairFit, PairProducts, Stage, StagedMethod
from jaxcoint.numerics import Kernel, take

# A data set is doubtful unless this share of every variable is unexplained.
_LEAST_SLACK = {"float32": 1e-3, "float64": 1e-7}
_BLOCKS_PER_CHUNK = 16


@dataclass(frozen=True)
class Devices(Backend):
    """A data set that is near any fault is tested again on the host, which gives it its status."""

    dtype: str = "float64"

    def run(self, stage: Stage, batch: Any, num_regressors: int = 1) -> Any:
        return run_resident(stage.kernel, batch, stage.arrays, stage.chains)

    def simulate(
        self, draw: Stage, finish: Callable[[Any], Any], numbers: range, length: int, size: int
    ) -> Any:
        batch = np.arange(numbers.start, numbers.stop, dtype=np.uint32)
        return self._chain(lambda block: finish(self.run(draw, block)), batch, size, draw.kernel)

    def chunk_size(self, size: int) -> int:
        return len(chosen_devices()) * largest_block(size) * _BLOCKS_PER_CHUNK

    def _evaluate(
        self, method: StagedMethod, store: SeriesStore, members: np.ndarray, given: Any
    ) -> Evaluation:
        regressors, length = members.shape[1] - 1, store.values.shape[1]
        design, stage = method.given_design(regressors), method.row_stage()
        # A row stage that takes no padding is compiled for the commonest number of rows alone.
        rows = store.kept(_usual_length) if stage and not method.masked else None
        panel = store.kept(_uploaded, design.intercept, self.dtype, chosen_devices())
        kernel = Kernel(gather, design, rows, stage and reading(stage))
        first = Stage(kernel, (panel, *(stage.arrays if stage else ())))

        def work(block: Any) -> Any:
            data, read = self.run(first, block[0])
            return data.in_brief(), self._results(method, data.reduced.moments, read, block[1])

        batch, size = (members.T.astype(np.int32), given), footprint(method, length, regressors)
        data, results = self._chain(work, batch, size, (method, length))
        found = assess(method, data.reduced, results, data.drift_t, _LEAST_SLACK[self.dtype])
        status = store.statuses(members, method.design(regressors), found.n_obs, found.status)
        parts: list[Any] = [(slice(None), found)]
        if len(again := np.flatnonzero(data.doubtful | (status != Status.OK))):
            host = host_for(method, len(again))
            parts += [(again, host.evaluate(method, store, members[again], take(given, again)))]
        return merged(parts, len(members))

    def _pair_fit(self, method: PairProducts, store: SeriesStore, members: np.ndarray) -> PairFit:
        series = store.kept(_series_rows, method.series_kernel(), self.dtype, chosen_devices())
        sums, stage = Stage(Kernel(_sums, method.sums_kernel()), (series,)), method.fit_stage()

        def work(block: Any) -> PairFit:
            return self.run(stage, self.run(sums, block))  # type: ignore[arg-type]

        length = store.values.shape[1]
        batch, size = members.T.astype(np.int32), footprint(method, length, 1)
        return self._chain(work, batch, size, (method, length))

    def _chain(self, work: Callable[[Any], Any], batch: Any, size: int, name: Any) -> Any:
        with computing_in(self.dtype):
            return on_devices(work, batch, most=largest_block(size), name=name)


def _usual_length(store: SeriesStore) -> int:
    return int((~np.isnan(store.values)).any(0).sum())


def _uploaded(store: SeriesStore, intercept: bool, dtype: str, devices: Any) -> Centred:
    with computing_in(dtype):
        return upload(Centred.of(store.values, store.eps, intercept), devices)


def _series_rows(store: SeriesStore, kernel: Kernel, dtype: str, devices: Any) -> Any:
    panel = store.kept(_uploaded, True, dtype, devices)
    with computing_in(dtype), own_settings():
        return _apply(kernel, panel.values, panel.centre)


_apply = jax.jit(lambda kernel, *arrays: kernel(*arrays), static_argnums=0)


def _sums(kernel: Kernel, members: Any, series: Any) -> Any:
    x, y = members
    return kernel(Sides(series, series, y, x, x < 0, _inner))


def _inner(a: Any, b: Any, i: Any, j: Any) -> Any:
    left, right = (jnp.stack([row[at] for row in rows], 1) for rows, at in ((a, i), (b, j)))
    return jnp.einsum("pat,pbt->abp", left, right, precision="highest")
