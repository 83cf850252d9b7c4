"""What a method tells the rest of the package about itself."""

from collections.abc import Callable
from typing import Any, NamedTuple

from jaxcoint.numerics import Kernel


class NullLaw(NamedTuple):
    """What is known about the evidence from unrelated random walks, before it is simulated."""

    # Whether the law, on the scale of `scale`, approaches a limit as T grows.
    settles: bool = False
    # Maps (evidence, rows) to the scale that is tabulated. It must keep the evidence's order.
    scale: Callable[[Any, Any], Any] | None = None
    # Far out, P(evidence > s) falls as e^-s s^-tail_power. None if the tail is not modelled.
    tail_power: float | None = None
    # Whether that tail is a chi-square's instead, with degrees of freedom that fit the table.
    chi_square_tail: bool = False


class Assumptions(NamedTuple):
    """What a method takes for granted, so that a result can warn when the data disagree."""

    # That X's moves are independent of the residual's shocks.
    exogeneity: bool = False
    # That the volatility does not change.
    steady_volatility: bool = False
    # That the series are cointegrated: the estimates mean little otherwise.
    cointegration: bool = True
    # That no series has a large temporary component. A scan looks for series that have one.
    no_noisy_series: bool = False
    # That a clear seasonal pattern may be removed without being asked for.
    adjusted_seasons: bool = False


class Stage(NamedTuple):
    """One step of a method: a pure function of a batch. A backend decides where it runs.

    Attributes:
        kernel: Called as `kernel(batch, *arrays)` on JAX or NumPy arrays. Its results have the
            batch on their last axis.
        arrays: Values that may change without a new compilation.
        light: Whether it holds and does little for each data set.
        chains: How many Markov chains it runs for each data set.
        single: Whether it is a JAX function of one data set instead, for the backend to map.
        alone: For a stage with a loop that NumPy would be too slow for: the same function of one
            data set in NumPy arrays, called as `alone(run, batch, *arrays)`. It hands only that
            loop to `run`.
    """

    kernel: Kernel
    arrays: tuple[Any, ...] = ()
    light: bool = False
    chains: int = 0
    single: bool = False
    alone: Kernel | None = None

    def __call__(self, batch: Any) -> Any:
        return self.kernel(batch, *self.arrays)


# Runs a stage, compiled, on a batch of one.
Runner = Callable[[Stage, Any], Any]
