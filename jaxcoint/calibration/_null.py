"""The law of a method's evidence when the series are independent Gaussian random walks."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jaxcoint._limits import MAX_ROWS
from jaxcoint.backends import Compiled, NumPy
from jaxcoint.data import Design
from jaxcoint.execution import Chunk, collect, run_job, show_if_slow
from jaxcoint.methods import Method
from jaxcoint.methods._internal import StagedMethod, is_built_in, settings_of, staged, tuning_of

# Quantiles are kept at tail probabilities evenly spaced in log odds.
_NUM_QUANTILES = 121
# A modelled tail takes over from the simulation where this many draws lie beyond.
_DRAWS_IN_TAIL = 100
_VALUES_PER_CHUNK, _MAX_CHUNK = 2_000_000, 512
# A law that is not known to settle is simulated at every length up to the first of these, and
# beyond it at so many lengths for each doubling.
_EVERY_LENGTH, _LENGTHS_PER_DOUBLING = 64, 8


class Null(NamedTuple):
    """One null law, which is also the key of its table. Build it with `null_of`."""

    method: StagedMethod
    design: Design

    @property
    def name(self) -> str | None:
        """Its key in the shipped file; None for a method that is not ours.

        Every option is in it but those marked as tuning, so a new one cannot select an old table.
        """
        if not is_built_in(self.method):
            return None
        tuning = {"method", *tuning_of(self.method)}
        options = {k: v for k, v in settings_of(self.method).items() if k not in tuning}
        options["regressors"] = self.design.num_regressors
        return " ".join([self.method.name, *(f"{k}={v}" for k, v in sorted(options.items()))])

    def lengths(self, longest: int) -> np.ndarray:
        """The numbers of rows to tabulate, dense where the law changes fastest."""
        fewest = self.design.min_observations - self.design.max_order
        if not self.method.null_law.settles:
            doublings = np.arange(0, np.log2(MAX_ROWS), 1 / _LENGTHS_PER_DOUBLING)
            rows = np.r_[:_EVERY_LENGTH, np.round(_EVERY_LENGTH * 2**doublings)].astype(int)
            return np.r_[fewest, rows[rows > fewest]]
        rows = np.round(fewest * np.array([1, 1.25, 1.7, 2.7, 5, 12, 40, 120, 400])).astype(int)
        rows = rows[: max(5, np.searchsorted(rows, longest * 0.6))]
        return rows if rows[-1] >= longest * 0.6 else np.append(rows, longest)

    def probabilities(self, num_draws: int) -> np.ndarray:
        """The tail probabilities that a table of so many draws holds, falling."""
        modelled = self.method.null_law.tail_power is not None
        smallest = (_DRAWS_IN_TAIL if modelled else 1) / (num_draws + 1)
        return 1 / (1 + np.exp(np.linspace(-7, np.log(1 / smallest - 1), _NUM_QUANTILES)))

    def simulate(
        self, rows: int, num_draws: int, seed: int = 0, compiled: bool = True
    ) -> np.ndarray:
        """Draws of the method's statistic, from data sets with so many rows after the first few."""
        shape = self.design.num_series, rows + self.design.max_order
        step = min(_MAX_CHUNK, 2 ** int(np.log2(max(1, _VALUES_PER_CHUNK / np.prod(shape)))))
        sizes = np.diff([*range(0, num_draws, step), num_draws]).tolist()

        def job(index: int) -> Chunk:
            rng = np.random.default_rng([seed, rows, index])
            walks = rng.standard_normal((sizes[index], *shape)).cumsum(-1)
            return {"statistic": (Compiled if compiled else NumPy)().statistics(self.method, walks)}

        heading = f"Simulating p-values for {self.method.name} at {shape[1]:,} rows"
        chunks = []
        with show_if_slow(heading, "null data sets", num_draws) as advance:
            for index, chunk in run_job(job, sizes, identity=dict, label="null data sets"):
                chunks.append((index, chunk))
                advance(sizes[index])
        return collect(chunks, sizes)["statistic"]

    def tabulated(self, statistic: np.ndarray, rows: int | np.ndarray) -> np.ndarray:
        """The statistic on the table's scale."""
        evidence, scale = self.method.evidence(statistic), self.method.null_law.scale
        return scale(evidence, rows) if scale else evidence

    def quantiles(self, rows: int, num_draws: int) -> np.ndarray:
        """One row of a table."""
        # A basket's table has fewer draws, which NumPy finishes before XLA could compile them.
        compiled = bool(self.method.chains) or num_draws > self.method.null_draws // 2
        values = self.tabulated(self.simulate(rows, num_draws, compiled=compiled), rows)
        if np.isnan(values).mean() > 0.5:
            raise ValueError(
                f"method {self.method.name!r} has no p-values, as it gives NaN for most random "
                f"walks of {rows + self.design.max_order:,} rows"
            )
        return np.nanquantile(values, 1 - self.probabilities(num_draws), method="weibull")


@lru_cache(maxsize=256, typed=True)
def null_of(method: Method, num_regressors: int) -> Null:
    """The law that gives this method's p-values."""
    twin = staged(method).calibrated_as()
    return Null(twin, twin.design(num_regressors))
