"""From a model's standardised estimates to columns in the caller's units."""

import math
from collections.abc import Callable
from typing import NamedTuple

from jaxtyping import Array, Float

from jaxcoint.methods.changing._moves import Scaling
from jaxcoint.methods.changing._passes import Estimates
from jaxcoint.numerics import namespace


class Track(NamedTuple):
    """A tracked pair.

    Attributes:
        columns: One value for each row, under the names of `jaxcoint.track(...).table`.
        overall: Figures for the whole sample.
    """

    columns: dict[str, Float[Array, " time"]]
    overall: dict[str, Float[Array, "..."]]


def relation(estimates: Estimates, units: Scaling) -> Estimates:
    """The columns that both models have. A gap keeps the line, and has no spread."""
    xp, ratio = namespace(estimates), units.y_scale / units.x_scale
    beta, spread = units.slope + ratio * estimates["beta"], estimates["spread"]
    observed = xp.where(units.complete, spread, xp.nan)
    return {
        "beta": beta,
        "beta_sd": abs(ratio) * xp.sqrt(xp.maximum(estimates["beta_var"], 0)),
        "intercept": units.y - beta * units.x - units.y_scale * spread,
        "spread": units.y_scale * observed,
        "zscore": xp.sign(units.y_scale) * observed / xp.sqrt(estimates["stationary_var"]),
    }


def with_twins(
    convert: Callable[[Estimates, Scaling], Estimates],
    filtered: Estimates,
    smoothed: Estimates,
    units: Scaling,
) -> Estimates:
    """The smoothed columns, and their filtered twins, which are NaN during the warm-up."""
    xp = namespace(smoothed)
    sound = ~xp.isnan(units.slope)
    return {
        name + suffix: xp.where(known & sound, values, xp.nan)
        for suffix, estimates, known in (
            ("", smoothed, ~xp.isnan(units.y)),
            ("_filtered", filtered, units.warm),
        )
        for name, values in convert(estimates, units).items()
    }


def half_life(pull: Array) -> Array:
    """The rows in which a deviation halves when each row removes this share of it."""
    xp = namespace(pull)
    return math.log(0.5) / xp.log1p(-xp.minimum(pull, 1))
