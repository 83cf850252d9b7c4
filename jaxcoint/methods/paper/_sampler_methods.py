"""The paper's two samplers, as methods."""

import abc
from dataclasses import fields
from numbers import Real
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxcoint._errors import Message, Option, OptionError, check_count
from jaxcoint._limits import MAX_CHAINS, MAX_DRAWS, MAX_ORDER, check_memory
from jaxcoint.data import DataSets, Diagnostics, Moments, Observations, diagnose
from jaxcoint.execution import is_resident, map_blocks
from jaxcoint.methods._base import Method, option
from jaxcoint.methods._on_moments import MomentMethod
from jaxcoint.methods._records import Draws, Fit
from jaxcoint.methods._running import run_on_moments
from jaxcoint.methods.paper._chains import Chains, Run, batch_kernel, run_alone, run_chains
from jaxcoint.methods.paper._tallies import Averaged, average, log_odds
from jaxcoint.methods.paper._transition import check_jump
from jaxcoint.numerics import batch_size, join, take

# Each chain's tallies are kept in this many consecutive spans, which give R-hat and the ESS.
_SPANS = 20
# Chains that run side by side. Batches this small are run one data set at a time instead.
_LANES, _FEW = 512, 8
_SMALLEST_CAPACITY = 1024
# Room for draws is rounded up only while it stays within this many, over all chains.
_SPARE_DRAWS = 2**20
# Kept draws are held twice, by XLA and then by NumPy, and compiling the chains takes this much.
_COPIES, _BYTES_TO_COMPILE = 2, 500_000_000
# Blocks whose tallies are held at once.
_BLOCKS_HELD = 8


class _Sampling(MomentMethod):
    """Markov chains on the paper's model. The statistic is the log odds of rho < 1."""

    null_draws: ClassVar[int] = 2048
    _assumes_exogeneity: ClassVar[bool] = True
    _assumes_cointegration: ClassVar[bool] = False
    _samples: ClassVar[bool] = True

    num_samples: int = option(500, tuning=True)
    num_warmup: int = option(100, tuning=True)
    num_chains: int = option(8, tuning=True)

    def __check_init__(self) -> None:
        check_count("num_samples", self.num_samples, 2 * _SPANS, MAX_DRAWS)
        check_count("num_warmup", self.num_warmup, 0, MAX_DRAWS)
        check_count("num_chains", self.num_chains, 1, MAX_CHAINS)
        if self.num_samples * self.num_chains > MAX_DRAWS:
            limit = f" is over the limit of {MAX_DRAWS:,} draws"
            raise OptionError(Option("num_samples"), " times ", Option("num_chains"), limit)

    @abc.abstractmethod
    def _chains(self, capacity: int) -> Chains:
        """The settings that shape the compiled program."""

    def statistic(self, reduced: Moments) -> Float[Array, ""]:
        """The log odds of rho < 1, from chains that the seed and the data determine."""
        batch = jax.tree.map(lambda a: a[..., None], reduced)
        seed, ends = map(jnp.asarray, self._schedule())
        run = run_chains(batch, seed, ends, self._chains(0))
        return log_odds(run.tallies.tail[:, 1:].sum() / (self.num_samples * self.num_chains))

    def _compiles(self, num_datasets: int) -> bool:
        """A few data sets reuse the program for one."""
        return num_datasets > _FEW

    def _statistics_of_moments(self, moments: Moments, compiled: bool) -> np.ndarray:
        return self._sample(moments, compiled).statistic

    def _fit(self, data: DataSets, compiled: bool) -> tuple[Fit, Diagnostics]:
        return self._sample(data.moments, compiled), run_on_moments(diagnose, data.moments, False)

    def _fit_resident(self, moments: Moments, data: Observations) -> tuple[Fit, Diagnostics]:
        return self._sample(moments, True), run_on_moments(diagnose, moments, True)

    def _footprint(self, length: int, num_regressors: int) -> int:
        design = self._design(num_regressors)
        values = 4 * (design.constant + 1) ** 2 + 2 * (_SPANS + 1) * (design.constant + 5)
        return super()._footprint(length, num_regressors) + 8 * self.num_chains * values

    def _draws(self, data: DataSets) -> Draws:
        """The very draws that the estimates average."""
        run = self._run(data.moments, True)
        rows, values, start = run.draws[:, : self.num_samples, :, 0], {}, 0
        for name, value in run.centre._asdict().items():
            width = value[0].size
            field = rows[..., start : start + width].reshape(*rows.shape[:2], *value.shape[1:-1])
            values[name], start = field.astype(value.dtype), start + width
        return Draws(values)

    def _schedule(self) -> tuple[np.ndarray, np.ndarray]:
        """The seed's two words, and the step at which the warm-up and each later span ends."""
        ends = self.num_warmup + np.arange(_SPANS + 1) * self.num_samples // _SPANS
        return np.array(divmod(self.seed, 2**32), np.uint32), ends

    def _capacity(self, moments: Moments) -> int:
        """How many draws of each chain to make room for. Refuses those that would not fit."""
        # Capacities grow by factors of 4, so that most changes of num_samples compile nothing.
        capacity = _SMALLEST_CAPACITY
        while capacity < self.num_samples:
            capacity *= 4
        if capacity * self.num_chains <= _SPARE_DRAWS:
            return capacity
        jax.local_devices()  # XLA's threads take their address space before the rest is measured.
        draws, width = (
            self.num_samples * self.num_chains,
            moments.num_regressors + moments.max_order + 3,
        )
        advice = Message("lower ", Option("num_samples"), " or ", Option("num_chains"))
        check_memory(_COPIES * 8 * draws * width + _BYTES_TO_COMPILE, f"{draws:,} draws", advice)
        return self.num_samples

    @property
    def _block(self) -> int:
        """The data sets whose chains run side by side."""
        return max(1, _LANES // self.num_chains)

    def _run(self, moments: Moments, keep: bool) -> Run:
        if keep:
            return run_alone(moments, *self._schedule(), self._chains(self._capacity(moments)))
        kernel = batch_kernel(self._chains(0))
        return map_blocks(kernel, moments, *self._schedule(), block=self._block, sampler=True)

    def _sample(self, moments: Moments, compiled: bool) -> Fit:
        chains, sizes = self._chains(0), np.diff(self._schedule()[1])
        if is_resident(moments):
            kernel = Averaged(chains, tuple(sizes.tolist()))
            return map_blocks(kernel, moments, *self._schedule(), block=1, sampler=True)
        size = batch_size(moments)
        alone = size <= _FEW and not compiled
        step = 1 if alone else min(_LANES, _BLOCKS_HELD * self._block)
        blocks = (take(moments, slice(i, i + step)) for i in range(0, size, step))
        return join([average(self._run(block, alone), sizes, chains.min_order) for block in blocks])


class Gibbs(_Sampling):
    """The Gibbs sampler at a known order."""

    name: ClassVar[str] = "gibbs"

    order: int = option(None)

    def __check_init__(self) -> None:
        if self.order is None:
            advice = ", as in gibbs:order=3; 'rjmcmc' infers it instead"
            raise OptionError("method 'gibbs' needs ", Option("order", "an order"), advice)
        check_count("order", self.order, 1, MAX_ORDER)

    @property
    def _highest_order(self) -> int:
        return self.order

    def _chains(self, capacity: int) -> Chains:
        return Chains(self.order, 1.0, self.num_chains, capacity)


def _as_float(value: Any) -> Any:
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else value


class RJMCMC(_Sampling):
    """The reversible-jump sampler, which also infers the order."""

    name: ClassVar[str] = "rjmcmc"

    min_order: int = option(0)
    max_order: int = option(5)
    heat: float = option(1.0, tuning=True, converter=_as_float)

    def __check_init__(self) -> None:
        check_count("max_order", self.max_order, 1, MAX_ORDER)
        check_jump(self.min_order, self.max_order, self.heat)

    @property
    def _highest_order(self) -> int:
        return self.max_order

    def _chains(self, capacity: int) -> Chains:
        return Chains(self.min_order, self.heat, self.num_chains, capacity)

    def _null_twin(self) -> Method:
        """With one order allowed, this is the Gibbs sampler."""
        twin = super()._null_twin()
        if self.min_order < self.max_order or type(self) is not RJMCMC:
            return twin
        return Gibbs(
            order=self.max_order, **{f.name: getattr(twin, f.name) for f in fields(_Sampling)}
        )
