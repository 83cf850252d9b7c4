"""Simulation designs: each draws one pair of series, cointegrated or not.

Unless a design says otherwise, X is a standard random walk, Y = alpha + beta X + R with alpha
and beta uniform on (0, 5), and R is an autoregression with standard normal shocks. Draws are
in JAX's default float dtype.
"""

from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int, PRNGKeyArray

from jaxcoint.numerics import normal, uniform
from jaxcoint.simulation._autoregression import (
    autoregress,
    draw_coefficients,
    random_walk,
    stationary_shocks,
    with_unit_root,
)

Flag = Bool[ArrayLike, ""]
Series = Float[Array, " time"]
Generator = Callable[[PRNGKeyArray, int, Flag], tuple[Series, Series]]
"""`generator(key, length, cointegrated) -> (y, x)`: one data set, with `length` static."""

MAX_SELECTED_ORDER = 3


class Draw(NamedTuple):
    """A data set and its truth: y - alpha - beta x is an autoregression with coefficients phi.

    `phi` is zero beyond `order`, and sums to 1 when the pair is not cointegrated.
    """

    y: Series
    x: Series
    alpha: Float[Array, ""]
    beta: Float[Array, ""]
    phi: Float[Array, " max_order"]
    order: Int[Array, ""]


def _regression(
    key: PRNGKeyArray,
    length: int,
    cointegrated: Flag,
    *,
    max_order: int = 1,
    order: Int[Array, ""] | None = None,
    zero_start: bool = False,
    feedback: float = 0.0,
    drift_sd: float = 0.0,
    disturb: Callable[[PRNGKeyArray, Array], Array] | None = None,
) -> Draw:
    """The paper's design, with `feedback` times dX added to R's shock, and optional drifts.

    `disturb` changes the normal shocks of X and R.

    A unit-root residual of order k is the running sum of a stationary one of order k - 1.
    """
    dtype = jnp.result_type(float)
    line_key, phi_key, shock_key, drift_key = jax.random.split(key, 4)
    order = jnp.asarray(max_order) if order is None else order
    alpha, beta = 5 * uniform(line_key, (2,), dtype)
    phi = draw_coefficients(phi_key, jnp.where(cointegrated, order, order - 1), max_order)
    steps, shocks = normal(shock_key, (2, length), dtype)
    if disturb is not None:
        steps, shocks = disturb(drift_key, jnp.stack([steps, shocks]))
    if feedback:
        shocks = shocks + feedback * steps
    if not zero_start:
        shocks = stationary_shocks(phi, shocks)
    if drift_sd:
        x_drift, residual_drift = drift_sd * normal(drift_key, (2,), dtype)
        steps = steps + x_drift
        shocks = shocks + jnp.where(cointegrated, 0, residual_drift)
    phi = jnp.where(cointegrated, phi, with_unit_root(phi))
    x = random_walk(steps)
    return Draw(alpha + beta * x + autoregress(phi, shocks), x, alpha, beta, phi, order)


def _burst(key: PRNGKeyArray, shocks: Float[Array, "2 time"]) -> Float[Array, "2 time"]:
    """Both series' shocks are five times as large for a tenth of the rows, as in a crash."""
    length = shocks.shape[1]
    elapsed = jnp.arange(length, dtype=shocks.dtype) / length - 0.9 * uniform(key, (), shocks.dtype)
    return jnp.where(((elapsed >= 0) & (elapsed < 0.1))[None], 5 * shocks, shocks)


def _jumps(key: PRNGKeyArray, shocks: Float[Array, "2 time"]) -> Float[Array, "2 time"]:
    """One shock in fifty is ten times as large, as on the day of an announcement."""
    return jnp.where(uniform(key, shocks.shape, shocks.dtype) < 0.02, 10 * shocks, shocks)


def _swapped(key: PRNGKeyArray, length: int, cointegrated: Flag) -> Draw:
    """Half of dX is added to the residual's shock, then Y and X are exchanged."""
    draw = _regression(key, length, cointegrated, feedback=0.5)
    return draw._replace(y=draw.x, x=draw.y, alpha=-draw.alpha / draw.beta, beta=1 / draw.beta)


def _level_break(key: PRNGKeyArray, length: int, cointegrated: Flag) -> Draw:
    """Y steps up or down by 10 shocks' sds, for good, somewhere in the middle 70% of the rows.

    It does so in unrelated pairs too, so the step itself gives nothing away. alpha is the earlier.
    """
    key, break_key = jax.random.split(key)
    draw = _regression(key, length, cointegrated)
    when, side = uniform(break_key, (2,), draw.y.dtype)
    later = jnp.arange(length, dtype=draw.y.dtype) >= (0.15 + 0.7 * when) * length
    return draw._replace(y=draw.y + jnp.where(later, 10 * jnp.sign(side - 0.5), 0))


def _common_trend(key: PRNGKeyArray, length: int, cointegrated: Flag) -> Draw:
    """Y = b (W + A), X = W + B: W is a random walk, A and B are AR(1) with one coefficient."""
    dtype = jnp.result_type(float)
    slope_key, phi_key, shock_key = jax.random.split(key, 3)
    beta = 0.5 + 1.5 * uniform(slope_key, (), dtype)
    stationary = draw_coefficients(phi_key, jnp.where(cointegrated, 1, 0), 1)
    phi = jnp.where(cointegrated, stationary, 1)
    steps, *shocks = normal(shock_key, (3, length), dtype)
    trend = random_walk(steps)
    y, x = (trend + autoregress(phi, stationary_shocks(stationary, own)) for own in shocks)
    return Draw(beta * y, x, jnp.zeros_like(beta), beta, phi, jnp.asarray(1))


_DESIGNS: Mapping[str, Callable[[PRNGKeyArray, int, Flag], Draw]] = {
    "paper-ar1": _regression,
    "paper-ar3": partial(_regression, max_order=3),
    "endogenous": partial(_regression, feedback=1.0),
    "swapped": _swapped,
    "common-trend": _common_trend,
    "drift": partial(_regression, drift_sd=0.1),
    "volatility-burst": partial(_regression, disturb=_burst),
    "jumps": partial(_regression, disturb=_jumps),
    "level-break": _level_break,
    "paper-ar1-zero-start": partial(_regression, zero_start=True),
    "paper-ar3-zero-start": partial(_regression, max_order=3, zero_start=True),
}


def _check_length(length: int) -> None:
    if length < 1:
        raise ValueError(f"length is {length}; ask for at least 1 observation")


def check_scenario(scenario: str) -> None:
    """Refuse a name that is not a built-in scenario's."""
    if scenario not in _DESIGNS:
        raise ValueError(f"unknown scenario {scenario!r}; choose from {', '.join(_DESIGNS)}")


def draw_with_truth(scenario: str, key: PRNGKeyArray, length: int, cointegrated: Flag) -> Draw:
    """The data set that `SCENARIOS[scenario]` draws from the same key, with its parameters."""
    check_scenario(scenario)
    _check_length(length)
    return _DESIGNS[scenario](key, length, cointegrated)


def draw_order_selection(
    key: PRNGKeyArray, length: int, cointegrated: Flag, *, zero_start: bool = False
) -> Draw:
    """The paper's order-selection design: the residual's order is uniform on 1, 2 and 3."""
    _check_length(length)
    order_key, key = jax.random.split(key)
    order = jax.random.randint(order_key, (), 1, MAX_SELECTED_ORDER + 1)
    return _regression(
        key, length, cointegrated, max_order=MAX_SELECTED_ORDER, order=order, zero_start=zero_start
    )


def _generator(scenario: str) -> Generator:
    def generate(key: PRNGKeyArray, length: int, cointegrated: Flag) -> tuple[Series, Series]:
        draw = draw_with_truth(scenario, key, length, cointegrated)
        return draw.y, draw.x

    return generate


SCENARIOS: Mapping[str, Generator] = MappingProxyType({name: _generator(name) for name in _DESIGNS})
"""The built-in generators by name."""
