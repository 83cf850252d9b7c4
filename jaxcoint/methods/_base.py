"""`Method`: a test as its author writes it, in functions of one data set."""

import abc
from dataclasses import fields
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import numpy as np
from jaxtyping import Array, Float, PRNGKeyArray

from jaxcoint._errors import check_count
from jaxcoint.data import Observations
from jaxcoint.methods._records import Estimates


def plain(value: Any) -> Any:
    """An option as a Python value, so that equal options are written alike."""
    return value.item() if isinstance(value, np.generic) else value


def option(default: Any, *, tuning: bool = False, converter: Any = plain) -> Any:
    """A built-in method's option. One marked `tuning` has no effect on the null law."""
    metadata = {"tuning": tuning}
    return eqx.field(
        default=default, static=True, kw_only=True, converter=converter, metadata=metadata
    )


class Screen(NamedTuple):
    """A cheaper test that a large scan runs first, on every pair.

    Attributes:
        method: The cheaper test: a name or a `Method`.
        threshold: A pair gets the full test if the cheaper statistic is beyond this, on the side
            that favours cointegration. The other pairs keep the cheaper test's results.
    """

    method: Any
    threshold: float


class Method(eqx.Module):
    """A cointegration test and its options. Subclass it to run a statistic of your own.

    Give the class a `name`, declare each option as a field, and write `statistic` as a JAX function
    of one data set. An instance can then be passed as the `method` of `coint` and `scan`, or among
    the `methods` of `roc_sweep`. It is batched and compiled in float64, and its p-values come from
    running it on independent Gaussian random walks of the same length.

    Options must be hashable values such as numbers and strings. Check them in `__check_init__`.
    If an option called `trend` is "ct", the checks on the data allow for a linear trend too.
    The package reads no member but those listed here, so helpers may have any other name.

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
        """What the next three functions read: by default, the observations themselves."""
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

    def screened_by(self, num_pairs: int) -> Screen | None:
        """The screen for a scan of so many pairs, which is 10,000 or more. By default, none."""
        return None


def tuning_of(method: Method) -> dict[str, Any]:
    """The options that have no effect on the null law, with their defaults."""
    return {field.name: field.default for field in fields(method) if field.metadata.get("tuning")}
