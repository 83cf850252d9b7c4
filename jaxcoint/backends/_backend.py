"""What every backend does, and the steps that they share."""

import abc
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.custom_batching import sequential_vmap

from jaxcoint.backends._evaluation import Evaluation, Results, of_screen
from jaxcoint.backends._store import SeriesStore
from jaxcoint.data import Moments, Rows, diagnose
from jaxcoint.execution import inspect_program
from jaxcoint.methods._internal import Fit, PairFit, PairProducts, Spread, Stage, StagedMethod
from jaxcoint.numerics import Kernel, average, namespace, running_kernels

# What a chain's running sums take, in floats for each row of the Gram matrix.
_TALLIES_PER_ROW = 80


class Backend(abc.ABC):
    """Runs a method's stages. Every backend gives the same results, but for rounding."""

    @running_kernels()
    def evaluate(
        self, method: StagedMethod, store: SeriesStore, members: np.ndarray, given: Any = None
    ) -> Evaluation:
        """Test each data set. One that cannot be tested gets a status, and NaN results.

        Args:
            method: The test.
            store: The series.
            members: A row for each data set: the numbers of each X, and then of Y.
            given: An array with the batch last, which the fit stage then gets after the moments.
        """
        if not isinstance(method, PairProducts):
            return self._evaluate(method, store, members, given)
        found = self._pair_fit(method, store, members)
        n_obs = np.nan_to_num(found.n_obs).astype(int)
        return of_screen(found, n_obs, store.statuses(members, method.design(1), n_obs))

    @abc.abstractmethod
    def run(self, stage: Stage, batch: Any, num_regressors: int) -> Any:
        """A stage that is free of T, on a batch that is where this backend keeps it."""

    @abc.abstractmethod
    def simulate(
        self, draw: Stage, finish: Callable[[Any], Any], numbers: range, length: int, size: int
    ) -> Any:
        """`finish` of what `draw` makes of some data sets' numbers. `finish` may call `run`.

        A data set has `length` rows, and needs `size` bytes.
        """

    def chunk_size(self, size: int) -> int:
        """The fewest data sets of so many bytes that make a unit of work worth while."""
        return 0

    def compile_ahead(  # noqa: B027
        self, method: StagedMethod, store: SeriesStore, members: np.ndarray
    ) -> None:
        """Get the programs for data sets like these, if their number does not shape them."""

    @abc.abstractmethod
    def _evaluate(
        self, method: StagedMethod, store: SeriesStore, members: np.ndarray, given: Any
    ) -> Evaluation: ...

    @abc.abstractmethod
    def _pair_fit(
        self, method: PairProducts, store: SeriesStore, members: np.ndarray
    ) -> PairFit: ...

    def _results(self, method: StagedMethod, moments: Moments, read: Any, given: Any) -> Results:
        """Everything after the row stage. `read` is what that gave, if the method has one."""
        regressors, stage = moments.num_regressors, method.fit_stage()
        if stage is None:
            return Results(read.fit, self.run(DIAGNOSE, moments, regressors), read.spread)
        summary = read or (moments if given is None else (moments, given))
        if not method.checked:
            return Results(self.run(stage, summary, regressors))
        return Results(*self._diagnosed(stage, summary, regressors))

    def _diagnosed(self, stage: Stage, summary: Any, num_regressors: int) -> Any:
        """The fit and the diagnostics, from one program."""
        both = stage._replace(kernel=Kernel(_with_diagnostics, stage.kernel))
        return self.run(both, summary, num_regressors)


DIAGNOSE = Stage(Kernel(diagnose), light=True)


def moments_in(summary: Any) -> Moments:
    """The moments that a fit stage reads, which the checks on the data then read too."""
    return summary if isinstance(summary, Moments) else summary[0]


def _with_diagnostics(kernel: Kernel, summary: Any, *arrays: Any) -> tuple[Fit, Any]:
    return kernel(summary, *arrays), diagnose(moments_in(summary))


def footprint(method: StagedMethod, length: int, num_regressors: int) -> int:
    """A guess at the bytes that one data set needs on a device, which its program may correct."""
    design = method.design(num_regressors)
    terms, width, side = design.num_terms, design.width, design.constant + 1
    floats = width * (length * (12 + 2 * terms) + 200 * (terms + 4) * width**2)
    return 8 * (floats + method.chains * side * (4 * side + _TALLIES_PER_ROW))


class Finished(NamedTuple):
    """A row stage's `Fit`, with any residual reduced to what results need of it."""

    fit: Fit
    spread: Spread | None


def reading(stage: Stage) -> Kernel:
    """A row stage as a kernel of a batch of `Rows`. A `Fit` comes back `Finished`."""
    kernel = Kernel(_finished, stage.kernel)
    return Kernel(each_alone, kernel) if stage.single else kernel


def _finished(kernel: Kernel, rows: Rows, *arrays: Any) -> Any:
    if not isinstance(fit := kernel(rows, *arrays), Fit):
        return fit
    xp, line = namespace(rows), fit.estimates
    residual, intercept = line.residual, xp.nan_to_num(line.intercept)
    if residual is None and line.trend_slope is not None and not rows.moments._design.trend:
        # The moments, which give any other line's spread, have no time in them.
        residual = rows.spread(line.beta, intercept) - line.trend_slope[..., None] * rows.time
    if residual is None:
        return Finished(fit, None)
    residual, weights = xp.where(rows.mask, residual, 0), rows.mask.astype(residual.dtype)
    mean = average(residual, weights)
    count = weights.sum(-1)
    sd = xp.sqrt(average((residual - mean) ** 2, weights)[..., 0] * count / (count - 1))
    last = xp.take_along_axis(residual, rows.n_obs[..., None] - 1, -1)
    spread = Spread(
        spread_mean=intercept + mean[..., 0],
        spread_sd=sd,
        zscore=(last - mean)[..., 0] / sd,
    )
    return Finished(replace(fit, estimates=replace(line, residual=None)), spread)


def each_alone(kernel: Kernel, rows: Rows, *arrays: Any) -> Any:
    """Map a function of one data set. If that is unsafe side by side, they go one at a time."""

    def function(one: Rows) -> Any:
        return kernel(one, *arrays)

    rows = rows.batch_first()
    one = jax.tree.map(lambda a: jax.ShapeDtypeStruct(a.shape[1:], a.dtype), rows)
    serial = inspect_program("the method", function, one)[1]
    return jax.vmap(sequential_vmap(function) if serial else function, 0, -1)(rows)
