"""The null law of each statistic, simulated on independent Gaussian random walks.

A table holds the quantiles at a few lengths. Those for the usual settings ship in
null_tables.npz, made by `python -m jaxcoint.inference._tabulate`; others are simulated on demand.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from jaxcoint.execution._jobs import run_job
from jaxcoint.inference._methods import METHODS
from jaxcoint.inference._reduce import reduce_batch
from jaxcoint.inference._settings import Settings
from jaxcoint.kernels._diagnostics import dickey_fuller
from jaxcoint.kernels._moments import Moments, min_observations

TABLE_FILE, TABLE_VERSION = "null_tables.npz", 1
# Quantiles are kept at tail probabilities evenly spaced in log odds.
_NUM_QUANTILES = 121
# A modelled tail takes over from the simulation where this many draws lie beyond.
_DRAWS_IN_TAIL = 100
_VALUES_PER_CHUNK, _MAX_CHUNK = 2_000_000, 512
_LONGEST_ON_DEMAND = 1000
UNIT_ROOT = Settings("dickey-fuller", 1, 5)


class Null(NamedTuple):
    """One statistic's null law. Build it with `null_of`."""

    settings: Settings
    num_regressors: int

    @property
    def name(self) -> str:
        """Its key in the shipped file."""
        s, constant = self.settings, "intercept" if self.settings.intercept else "origin"
        return f"{s.method} {s.min_order}-{s.max_order} {constant} {self.num_regressors}"

    @property
    def tail_power(self) -> float | None:
        """See `Method`."""
        return None if self.settings == UNIT_ROOT else METHODS[self.settings.method].tail_power

    def offset(self, rows: Any) -> Any:
        """See `Method`."""
        return 0 if self.settings == UNIT_ROOT else METHODS[self.settings.method].offset(rows)

    def lengths(self, longest: int) -> np.ndarray:
        """The numbers of rows to tabulate, dense where the law changes fastest."""
        fewest = min_observations(self.num_regressors, self.settings.max_order)
        fewest -= self.settings.max_order
        rows = np.round(fewest * np.array([1, 1.25, 1.7, 2.7, 5, 12, 40, 120, 400])).astype(int)
        rows = rows[: max(5, np.searchsorted(rows, longest * 0.6))]
        return rows if rows[-1] >= longest * 0.6 else np.append(rows, longest)

    def probabilities(self, num_draws: int) -> np.ndarray:
        """The tail probabilities that a table of so many draws holds, falling."""
        smallest = (1 if self.tail_power is None else _DRAWS_IN_TAIL) / (num_draws + 1)
        return 1 / (1 + np.exp(np.linspace(-7, np.log(1 / smallest - 1), _NUM_QUANTILES)))

    def simulate(self, rows: int, num_draws: int, seed: int = 0) -> np.ndarray:
        """Draws of the statistic, with its offset."""
        settings = self.settings
        shape = self.num_regressors + 1, rows + settings.max_order
        step = min(_MAX_CHUNK, 2 ** int(np.log2(max(1, _VALUES_PER_CHUNK / np.prod(shape)))))
        sizes = np.diff([*range(0, num_draws, step), num_draws]).tolist()
        statistic: Callable[[Moments, Settings, bool], np.ndarray]
        statistic = _unit_root if settings == UNIT_ROOT else METHODS[settings.method].statistic

        def job(index: int) -> dict[str, np.ndarray]:
            rng = np.random.default_rng([seed, rows, index])
            walks = rng.standard_normal((sizes[index], *shape)).cumsum(-1)
            moments = reduce_batch(walks, settings.max_order, settings.intercept).moments
            return {"statistic": statistic(moments, settings, True)}

        chunks = dict(run_job(job, sizes, identity=dict, label="null data sets"))
        values = np.concatenate([chunks[i]["statistic"] for i in range(len(sizes))])
        return values + self.offset(rows)

    def quantiles(self, rows: int, num_draws: int) -> np.ndarray:
        """One row of a table."""
        values = self.simulate(rows, num_draws)
        return np.nanquantile(values, 1 - self.probabilities(num_draws), method="weibull")


def null_of(settings: Settings, num_regressors: int) -> Null:
    """The law depends on the model, so a sampler is tabulated at its default tuning."""
    model = Settings(settings.method, settings.min_order, settings.max_order, settings.intercept)
    if model.method == "rjmcmc" and model.min_order == model.max_order:
        model = replace(model, method="gibbs")
    return Null(model, num_regressors)


def _unit_root(moments: Moments, settings: Settings, compiled: bool) -> np.ndarray:
    return -np.asarray(dickey_fuller(moments, moments._basis[:1])[0][0])


class Table(NamedTuple):
    """Quantiles by number of rows."""

    num_draws: int
    lengths: np.ndarray
    row: Callable[[int], np.ndarray]


@cache
def shipped() -> dict[str, np.ndarray]:
    """The shipped tables. Each row is the length, the number of draws, then the quantiles."""
    with (files(__package__) / TABLE_FILE).open("rb") as stream, np.load(stream) as stored:
        return dict(stored)


@lru_cache(maxsize=256)
def table_of(null: Null) -> Table:
    """The shipped table, or one whose rows are simulated when first needed."""
    if (stored := shipped().get(null.name)) is not None:
        return Table(int(stored[0, 1]), stored[:, 0], lambda index: stored[index, 2:].astype(float))
    exact = null.tail_power is not None
    num_draws = max(2048, 20480 // null.num_regressors) if exact else 2048
    lengths = null.lengths(_LONGEST_ON_DEMAND)
    return Table(num_draws, lengths, cache(lambda i: null.quantiles(int(lengths[i]), num_draws)))
