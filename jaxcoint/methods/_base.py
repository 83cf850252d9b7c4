"""`Method`: what `coint`, `scan`, sweeps and the command line need of a test."""

import abc
import math
from dataclasses import fields, replace
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PRNGKeyArray

from jaxcoint._errors import check_count
from jaxcoint.data import (
    DataSets,
    Design,
    Diagnostics,
    Moments,
    Observations,
    diagnose,
    observe,
    padded_length,
)
from jaxcoint.execution import map_blocks
from jaxcoint.methods._records import Draws, Estimates, Fit
from jaxcoint.methods._running import COMPILED_FROM, Mapped, run_on_moments
from jaxcoint.numerics import join, take

# Data sets that a compiled statistic sees side by side, at most, and their values in all.
_BLOCK, _VALUES_PER_BLOCK, _BLOCKS_PER_CALL = 32, 2**16, 4
# The lags that the checks on a data set allow for, when the method does not say.
CHECKED_ORDER = 5
NUM_DRAWS = 4000


def plain(value: Any) -> Any:
    """An option as a Python value, so that equal options are written alike."""
    return value.item() if isinstance(value, np.generic) else value


def option(default: Any, *, tuning: bool = False, converter: Any = plain) -> Any:
    """A built-in method's option. One marked `tuning` has no effect on the null law."""
    metadata = {"tuning": tuning}
    return eqx.field(
        default=default, static=True, kw_only=True, converter=converter, metadata=metadata
    )


class Method(eqx.Module):
    """A cointegration test and its options. Subclass it to run a statistic of your own.

    Give the class a `name`, declare each option as a field, and write `statistic` as a JAX function
    of one data set. An instance can then be passed as the `method` of `coint` and `scan`, or among
    the `methods` of `roc_sweep`. It is batched and compiled in float64, and its p-values come from
    running it on independent Gaussian random walks of the same length.

    Options must be hashable values such as numbers and strings. Check them in `__check_init__`.

    Attributes:
        name: Shown in results, and the string that stands for the class once it is registered.
        rejects_low: Whether it is low values of the statistic that favour cointegration.
        masked: Whether the method ignores the rows that `Observations.mask` marks as padding.
            If so, a scan compiles it once. If not, it is given no padding, and is compiled for
            each number of rows.
        null_draws: Unrelated data sets simulated for the p-values, which stop at one over this.
        seed: For anything random in the method. Every method has this option.
    """

    name: ClassVar[str]
    rejects_low: ClassVar[bool] = False
    masked: ClassVar[bool] = False
    null_draws: ClassVar[int] = 20_480

    seed: int = option(0, tuning=True)

    def __check_init__(self) -> None:
        check_count("seed", self.seed, 0, 2**63 - 1)

    def reduce(self, data: Observations) -> Any:
        """What the other three functions read: by default, the observations themselves."""
        return data

    @abc.abstractmethod
    def statistic(self, reduced: Any) -> Float[Array, ""]:
        """The evidence of cointegration in one data set."""

    def estimate(self, reduced: Any) -> Estimates:
        """The fitted spread, which gives results their hedge ratio, half-life and z-score."""
        return Estimates()

    def draw(self, key: PRNGKeyArray, reduced: Any) -> Estimates | None:
        """One draw of the spread's parameters. Many give results their credible intervals."""
        return None

    # The rest is how the package runs a method. The built-in ones override it to be faster.

    # Far out, the null's P(statistic > s) falls as e^-s s^-power. None if that is not modelled.
    _tail_power: ClassVar[float | None] = None
    # Whether that tail is a chi-square's instead, with degrees of freedom that fit the table.
    _chi_square_tail: ClassVar[bool] = False
    # Whether the null law, shifted by `_null_offset`, approaches a limit as T grows.
    _null_settles: ClassVar[bool] = False
    # Whether the test takes X's moves to be independent of the residual's shocks.
    _assumes_exogeneity: ClassVar[bool] = False
    # Whether the estimates mean little unless the series are cointegrated.
    _assumes_cointegration: ClassVar[bool] = True
    # Whether it runs Markov chains, whose cost calls for smaller units of work.
    _samples: ClassVar[bool] = False
    # Whether to warn of changing volatility, which the adaptive test would cope with.
    _assumes_steady_volatility: ClassVar[bool] = False
    # Whether a scan marks its refined rows, and holds a series that passes with many to more.
    _compares_series: ClassVar[bool] = False

    def _unrevised(self) -> "Method":
        """The method as it was when first released, to finish the checkpoints of that time."""
        return self

    def _as_stored(self) -> tuple["Method", dict[str, str]]:
        """For a checkpoint: the options to record, and entries that mark any later revision."""
        return self, {}

    def _design(self, num_regressors: int) -> Design:
        """The terms of the moments, which every data set is reduced to for its checks."""
        return Design(num_regressors, CHECKED_ORDER)

    def _host_design(self, num_regressors: int) -> Design:
        """The moments that `_fit` is given. A method that forms its own needs no lags in them."""
        return self._design(num_regressors)

    def _evidence(self, statistic: Any) -> Any:
        """The statistic in the sign that makes large values favour cointegration."""
        return -statistic if self.rejects_low else statistic

    def _null_offset(self, rows: Any) -> Any:
        """What is added to the evidence from so many rows before it meets the null table."""
        return 0.0

    def _null_scale(self, evidence: Any, rows: Any) -> Any:
        """The evidence from so many rows, on the null table's scale. It must keep its order."""
        return evidence + self._null_offset(rows)

    def _null_twin(self) -> "Method":
        """The method whose null law is used: this one at its default tuning."""
        defaults: dict[str, Any] = {
            f.name: f.default for f in fields(self) if f.metadata.get("tuning")
        }
        return replace(self, **defaults)

    def _threshold(self, length: int, num_regressors: int, level: float) -> float | None:
        """The evidence that passes in a sweep: None to use the p-value, NaN to give no verdict."""
        return None

    def _compiles(self, num_datasets: int) -> bool:
        """Whether a job of this size should use the compiled program for large batches."""
        return True

    def _statistics(self, data: DataSets, compiled: bool) -> np.ndarray:
        """The statistic of each data set."""
        return self._on_observations("_statistic_of", data)

    def _fit(self, data: DataSets, compiled: bool) -> tuple[Fit, Diagnostics]:
        """Every figure of each data set. The diagnostics come too, to share a compiled program."""
        statistic, estimates = self._on_observations("_figures_of", data)
        fit = Fit.without_posterior(statistic, estimates, data.moments.max_order)
        return fit, run_on_moments(diagnose, data.moments, data.size >= COMPILED_FROM)

    def _quick_fit(self, data: DataSets) -> tuple[Fit, Diagnostics]:
        """`_fit` for a large scan, where figures far from significant may have fewer digits."""
        return self._fit(data, True)

    @property
    def _takes_padding(self) -> bool:
        """Whether `_fit_resident` can have observations with padding after their last row."""
        return self.masked

    def _fit_resident(self, moments: Moments, data: Observations) -> tuple[Fit, Diagnostics]:
        """`_fit` for a block that is on the devices, where its figures stay."""
        statistic, estimates = map_blocks(Mapped(self, "_figures_of"), data, block=_BLOCK)
        fit = Fit.without_posterior(statistic, estimates, moments.max_order)
        return fit, run_on_moments(diagnose, moments, True)

    def _footprint(self, length: int, num_regressors: int) -> int:
        """The bytes that one data set needs on a device, with room to spare."""
        design = self._design(num_regressors)
        terms, width = design.num_terms, design.width
        return 8 * width * (length * (12 + 2 * terms) + 200 * (terms + 4) * width**2)

    def _before_batch(self, data: Observations) -> Any:
        """The part of the statistic that a sweep compiles beside its generator, for each length."""
        return self._statistic_of(data)

    def _after_batch(self, reduced: Any) -> Any:
        """The rest, for a batch of those. It is free of T, so a sweep compiles it once."""
        return reduced

    def _draws(self, data: DataSets) -> Draws | None:
        """Draws for a batch of one."""
        if type(self).draw is Method.draw:
            return None
        drawn = take(self._on_observations("_draws_of", data), 0)
        names = "beta", "intercept", "rho", *["trend_slope"] * (drawn.trend_slope is not None)
        return Draws({name: getattr(drawn, name)[None] for name in names})

    def _statistic_of(self, data: Observations) -> Array:
        return as_statistic(self.name, self.statistic(self.reduce(data)))

    def _figures_of(self, data: Observations) -> tuple[Array, Estimates]:
        reduced = self.reduce(data)
        statistic = as_statistic(self.name, self.statistic(reduced))
        return statistic, _completed(
            self.name, self.estimate(reduced), self._design(data.x.shape[1])
        )

    def _draws_of(self, data: Observations) -> Estimates:
        reduced, keys = self.reduce(data), jax.random.split(jax.random.key(self.seed), NUM_DRAWS)
        design = self._design(data.x.shape[1])
        return jax.vmap(lambda key: _completed(self.name, self.draw(key, reduced), design))(keys)

    def _on_observations(self, function: str, data: DataSets) -> Any:
        """Map one of the three functions above over the batch."""
        length = padded_length(data.values.shape[1])
        block = 1 if data.size == 1 else max(2, min(_BLOCK, _VALUES_PER_BLOCK // length))
        calls = 1 if data.size == 1 else _BLOCKS_PER_CALL
        kernel, order, parts = Mapped(self, function), [], []
        for index, observations in observe(data, self.masked, 4 * block * calls):
            order.append(index)
            parts.append(map_blocks(kernel, observations, block=block, blocks_per_call=calls))
        return take(join(parts), np.argsort(np.concatenate(order)))


def as_statistic(name: str, value: Any) -> Array:
    """Refuse anything but one real number."""
    if not jnp.isscalar(value) or jnp.iscomplexobj(value):
        found = f"shape {value.shape}" if hasattr(value, "shape") else type(value).__name__
        raise ValueError(f"method {name!r} must return one real number, not {found}")
    return jnp.asarray(value, float)


def _completed(name: str, estimates: Any, design: Design) -> Estimates:
    """The estimates as arrays of their full shapes."""
    if not isinstance(estimates, Estimates):
        raise ValueError(f"method {name!r} must return Estimates, not {type(estimates).__name__}")
    arrays = {}
    for field, value in vars(estimates).items():
        shape = (design.num_regressors,) if field.startswith("beta") else ()
        if field == "trend_slope" and not design.trend:
            if value is not None:
                raise ValueError(f"method {name!r} gave a trend_slope, but it has no trend")
            continue
        if value is math.nan or value is None:
            value = jnp.full(shape, jnp.nan)
        if jnp.size(value) != math.prod(shape):
            raise ValueError(f"method {name!r} gave {field} shape {jnp.shape(value)}, not {shape}")
        arrays[field] = jnp.asarray(value, float).reshape(shape)
    return Estimates(**arrays)
