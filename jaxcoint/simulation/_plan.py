"""Checking a sweep's scenarios, lengths and methods, and the work that they add up to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxcoint._errors import check_count
from jaxcoint._limits import MAX_REGRESSORS, LimitError
from jaxcoint.backends import Backend, footprint
from jaxcoint.execution import check_identifiable, digest, own_settings
from jaxcoint.methods import Method, get
from jaxcoint.methods._internal import DEFAULT_METHOD, StagedMethod, staged
from jaxcoint.migrations import as_begun, first_release
from jaxcoint.simulation._contenders import Contender, contender_of
from jaxcoint.simulation._custom import custom_generator, custom_statistic, generator_arguments
from jaxcoint.simulation._draws import Step, simulator
from jaxcoint.simulation._scenarios import SCENARIOS, check_scenario

# Raise this when a data set, a built-in statistic or a chunk's layout changes.
SWEEP_VERSION = 1
MIN_LENGTH, MAX_LENGTH = 5, 1_000_000


class Cell(NamedTuple):
    """One scenario at one length, and the tests that it is put through."""

    scenario: str
    length: int
    num_regressors: int
    generator: Step
    contenders: dict[str, Contender]

    def as_first_released(self) -> "Cell":
        """With each method's first statistic."""
        shape = (self.length, self.num_regressors)[: 1 + (self.num_regressors > 1)]
        tests = dict(self.contenders)
        with own_settings():
            for name, test in self.contenders.items():
                if test.method and (earlier := first_release(test.method)) is not test.method:
                    tests[name] = _contender(name, earlier, shape)
        return self._replace(contenders=tests)

    def statistics(self, backend: Backend, numbers: range, seed: int) -> np.ndarray:
        """Shaped (method, data set). Methods that read the same moments share them."""
        tests = self.contenders.values()
        reducers = tuple(dict.fromkeys(test.reducer for test in tests))

        def finish(reduced: list[Any]) -> list[Any]:
            parts = ((test.stage, reduced[reducers.index(test.reducer)]) for test in tests)
            return [backend.run(s, part, self.num_regressors) if s else part for s, part in parts]

        draw = simulator(self.generator, self.length, reducers, seed)
        found = backend.simulate(draw, finish, numbers, self.length, self.footprint)
        return np.array([test.evidence(a) for test, a in zip(tests, found, strict=True)], float)

    @property
    def footprint(self) -> int:
        """The bytes that a data set needs on a device. A function counts as the default method."""
        methods = (test.method or staged(get(DEFAULT_METHOD)) for test in self.contenders.values())
        return sum(footprint(method, self.length, self.num_regressors) for method in methods)


@dataclass(frozen=True)
class SweepJob:
    """Maps a chunk's number to its statistics. The chunks of one cell are consecutive."""

    backend: Backend
    cells: list[Cell]
    chunks: list[range]
    seed: int
    dtype: str
    sized: dict[str, str]  # what a checkpoint records of a chunk size chosen for the devices

    def locate(self, index: int) -> tuple[int, range]:
        """The chunk's cell, and the numbers of its data sets."""
        cell, chunk = divmod(index, len(self.chunks))
        return cell, self.chunks[chunk]

    def __call__(self, index: int) -> dict[str, np.ndarray]:
        cell, numbers = self.locate(index)
        return {"statistics": self.cells[cell].statistics(self.backend, numbers, self.seed)}

    def resuming(self, stored: dict[str, str]) -> "SweepJob":
        """The job that finishes a checkpoint as it was begun, with a warning if it differs."""
        if not stored or stored == self.identity():
            return self
        earlier = replace(self, cells=[cell.as_first_released() for cell in self.cells])
        if stored != earlier.identity():
            return self
        for test in self.cells[0].contenders.values():
            if test.method:
                as_begun(test.method)
        return earlier

    def identity(self) -> dict[str, str]:
        """Everything that the statistics depend on."""
        scenarios = [cell.generator.identity for cell in self.cells]
        methods = [test.identity for cell in self.cells for test in cell.contenders.values()]
        check_identifiable(scenarios + methods)
        return {
            "sweep version": str(SWEEP_VERSION),
            "scenarios": digest(scenarios),
            "lengths": str(list(dict.fromkeys(cell.length for cell in self.cells))),
            "methods": digest(methods),
            "number of data sets": str(self.chunks[-1].stop),
            "seed": str(self.seed),
            **({} if self.dtype == "float64" else {"dtype": self.dtype}),
            **self.sized,
        }


def as_list(what: str, given: Any) -> list[Any]:
    """One item or several as a list, which must not be empty."""
    single = isinstance(given, str) or not isinstance(given, Iterable)
    items = [given] if single else list(given)
    if not items:
        raise ValueError(f"no {what} given; give at least one")
    return items


def check_lengths(lengths: Any, least: int = MIN_LENGTH) -> list[int]:
    """The distinct lengths, in the order given."""
    items = as_list("length", lengths)
    for length in items:
        check_count("length", length, least, MAX_LENGTH)
    return list(dict.fromkeys(map(int, items)))


def by_name(what: str, given: Any) -> dict[str, Any]:
    """Names, methods and functions, under the labels that the results will carry."""
    named = {}
    for item in as_list(what, given.items() if isinstance(given, Mapping) else given):
        if isinstance(given, Mapping):
            name, item = item
        else:
            name = _label(item)
        if not isinstance(item, str | Method) and not callable(item):
            raise ValueError(f"{what} {item!r} is neither a name nor a function")
        if not isinstance(name, str) or name in named:
            raise ValueError(
                f"each {what} needs a name of its own, and {name!r} is not one; "
                f"list each once, or pass a dict from names to {what}s"
            )
        named[name] = item
    return named


def _is_method(item: Any) -> bool:
    """Whether this names or is a method, rather than a plain function."""
    return isinstance(item, str | Method) or (isinstance(item, type) and issubclass(item, Method))


def _label(item: Any) -> Any:
    if isinstance(item, str):
        return item
    return getattr(item, "name" if _is_method(item) else "__name__", None)


def _seeded(item: Any, seed: int) -> StagedMethod:
    """The method with the sweep's seed, which is the only one that a checkpoint records."""
    return staged(replace(get(item), seed=seed))


def plan(
    scenarios: dict[str, Any], lengths: list[int], methods: dict[str, Any], seed: int
) -> list[Cell]:
    """Trace every part in the run's dtype, so that a mistake shows before any work is done."""
    known = {name: _seeded(item, seed) for name, item in methods.items() if _is_method(item)}
    for item in scenarios.values():
        if isinstance(item, str):
            check_scenario(item)
    by_shape: dict[tuple[int, ...], dict[str, Contender]] = {}
    cells = []
    with own_settings():
        for scenario, item in scenarios.items():
            for length in lengths:
                generator, shape = _generator(scenario, item, length)
                if shape not in by_shape:
                    by_shape[shape] = {
                        name: _contender(name, known.get(name, method), shape)
                        for name, method in methods.items()
                    }
                regressors = int(np.prod(shape[1:]))
                cells.append(Cell(scenario, length, regressors, generator, by_shape[shape]))
    return cells


def _generator(name: str, item: Any, length: int) -> tuple[Step, tuple[int, ...]]:
    """The generator, and the shape of its x."""
    if isinstance(item, str):
        return Step(item, SCENARIOS[item]), (length,)
    step = custom_generator(name, item, length)
    _, x = jax.eval_shape(lambda k, flag: step.function(k, length, flag), *generator_arguments())
    if x.size > MAX_REGRESSORS * length:
        raise LimitError(f"scenario {name!r} has too many regressors; use {MAX_REGRESSORS} at most")
    return step, x.shape


def _contender(name: str, method: Any, shape: tuple[int, ...]) -> Contender:
    dtype = jax.dtypes.canonicalize_dtype(float)
    y, x = jax.ShapeDtypeStruct(shape[:1], dtype), jax.ShapeDtypeStruct(shape, dtype)
    if not isinstance(method, StagedMethod):
        step = custom_statistic(name, method, y, x)
        return Contender(step.identity, step)
    try:
        return contender_of(method, y, x)
    except ValueError as error:
        raise ValueError(f"cannot run method {name!r} at length {shape[0]}: {error}") from None
