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
from jaxcoint.data import Moments, Rows
from jaxcoint.methods._base import option
from jaxcoint.methods._records import Draws, Estimates, Fit
from jaxcoint.methods._staged import MomentMethod, StagedMethod
from jaxcoint.methods._traits import Assumptions, NullLaw, Runner, Stage
from jaxcoint.methods._with_terms import MethodWithTerms
from jaxcoint.methods.paper._ar1_method import PAPERS_ASSUMPTIONS
from jaxcoint.methods.paper._chains import Chains, Run, run_alone, run_chains
from jaxcoint.methods.paper._tallies import averaged
from jaxcoint.methods.paper._transition import check_jump
from jaxcoint.numerics import Kernel, take

# Each chain's tallies are kept in this many consecutive spans, which give R-hat and the ESS.
_SPANS = 20
_SMALLEST_CAPACITY = 1024
# Room for draws is rounded up only while it stays within this many, over all chains.
_SPARE_DRAWS = 2**20
# Kept draws are held twice, by XLA and then by NumPy, and compiling the chains takes this much.
_COPIES, _BYTES_TO_COMPILE = 2, 500_000_000


class _Sampling(MethodWithTerms, MomentMethod):
    """Markov chains on the paper's model. The statistic is the log odds of rho < 1."""

    null_draws: ClassVar[int] = 2048
    null_law: ClassVar[NullLaw] = NullLaw(settles=True)
    assumptions: ClassVar[Assumptions] = PAPERS_ASSUMPTIONS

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
        return self._fit_one(reduced).statistic

    def estimate(self, reduced: Moments) -> Estimates:
        """The means over the same chains."""
        return self._fit_one(reduced).estimates

    def _fit_one(self, moments: Moments) -> Fit:
        batch, schedule = jax.tree.map(lambda a: a[..., None], moments), self._schedule()
        return take(self.fit_stage().kernel(batch, *map(jnp.asarray, schedule)), 0)

    def fit_stage(self) -> Stage:
        seed, ends = self._schedule()
        how = averaged, tuple(np.diff(ends).tolist()), self._chains(0).min_order
        # One data set takes the program that keeps its draws, which its intervals will need.
        alone = Kernel(*how, Kernel(_run_alone, self))
        batched = Kernel(*how, Kernel(run_chains, self._chains(0)))
        return Stage(batched, (seed, ends), chains=self.num_chains, alone=alone)

    def draws(self, rows: Rows, run: Runner) -> Draws:
        """The very draws that the estimates average."""
        found = _run_alone(self, run, rows.moments, *self._schedule())
        kept, values, start = found.draws[:, : self.num_samples, :, 0], {}, 0
        for name, value in found.centre._asdict().items():
            width = value[0].size
            field = kept[..., start : start + width].reshape(*kept.shape[:2], *value.shape[1:-1])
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


def _run_alone(method: _Sampling, run: Runner, moments: Moments, *schedule: Any) -> Run:
    return run_alone(method._chains(method._capacity(moments)), run, moments, *schedule)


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

    def calibrated_as(self) -> StagedMethod:
        """With one order allowed, this is the Gibbs sampler."""
        twin = super().calibrated_as()
        if self.min_order < self.max_order or type(self) is not RJMCMC:
            return twin
        return Gibbs(
            order=self.max_order, **{f.name: getattr(twin, f.name) for f in fields(_Sampling)}
        )
