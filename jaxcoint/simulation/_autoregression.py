"""Random autoregressions close to a unit root, and their sample paths."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int, PRNGKeyArray

from jaxcoint.numerics import uniform

# A stationary residual has a root above this, so that telling it from a unit root is hard.
ROOT_FLOOR = 0.8
# Rows in each turn of a path's loop.
_UNROLLED = 8


def draw_coefficients(
    key: PRNGKeyArray, order: Int[ArrayLike, ""], max_order: int
) -> Float[Array, " max_order"]:
    """Draw uniformly from {all positive, sum below 1, largest root above 0.8}.

    `order` may be traced; coefficients beyond it are zero. Proposals are uniform on the
    simplex. With positive coefficients the largest root is real and positive, so it exceeds
    r exactly when sum_i phi_i / r^i > 1, and the rejection step needs no eigenvalues.
    """
    dtype = jnp.result_type(float)
    lags = jnp.arange(1, max_order + 1)
    if max_order == 1:  # the region is an interval
        phi = ROOT_FLOOR + (1 - ROOT_FLOOR) * uniform(key, (1,), dtype)
        return jnp.where(lags <= order, phi, 0)

    def propose(state: tuple[Array, Array]) -> tuple[Array, Array]:
        attempt, _ = state
        gaps = -jnp.log(uniform(jax.random.fold_in(key, attempt), (max_order + 1,), dtype))
        used = jnp.where(lags <= order, gaps[1:], 0)
        return attempt + 1, used / (gaps[0] + used.sum())

    def rejected(state: tuple[Array, Array]) -> Array:
        _, phi = state
        return jnp.greater(order, 0) & (jnp.sum(phi / ROOT_FLOOR ** lags.astype(dtype)) <= 1)

    return jax.lax.while_loop(rejected, propose, (jnp.uint32(0), jnp.zeros(max_order, dtype)))[1]


def with_unit_root(phi: Float[Array, " order"]) -> Float[Array, " order"]:
    """Coefficients of the running sum of an autoregression whose last coefficient is zero."""
    return jnp.diff(phi, prepend=-jnp.ones(1, phi.dtype))


def stationary_shocks(
    phi: Float[Array, " order"], shocks: Float[Array, " time"]
) -> Float[Array, " time"]:
    """Replace the first shocks, so that a path from zero has the stationary law throughout.

    The Durbin-Levinson recursion, run backwards, gives the mean and variance of each of the
    first values given those before it.
    """
    order = len(phi)
    predictor, variance = list(phi), jnp.ones((), phi.dtype)
    conditionals = []
    for _ in range(order):
        *rest, partial = predictor
        # The floor matters only when a root rounds to 1.
        shrink = jnp.maximum(1 - partial**2, jnp.finfo(phi.dtype).eps)
        predictor = [(a + partial * b) / shrink for a, b in zip(rest, rest[::-1], strict=True)]
        variance = variance / shrink
        conditionals.append((predictor, variance))

    past: list[Array] = []  # newest first
    first = []
    for shock, (predictor, variance) in zip(shocks[:order], conditionals[::-1], strict=False):
        value = jnp.sqrt(variance) * shock + sum(map(jnp.multiply, predictor, past))
        first.append(value - sum(map(jnp.multiply, phi, past)))
        past.insert(0, value)
    return jnp.concatenate([jnp.stack(first), shocks[order:]])


def autoregress(
    phi: Float[Array, " order"], shocks: Float[Array, " time"]
) -> Float[Array, " time"]:
    """The path R_t = sum_i phi_i R_{t-i} + shock_t, from a past of zeros."""
    weights = tuple(phi)

    def step(past: tuple[Array, ...], shock: Array) -> tuple[tuple[Array, ...], Array]:
        value = sum(map(jnp.multiply, weights, past), shock)
        return (value, *past[:-1]), value

    return jax.lax.scan(step, tuple(jnp.zeros_like(phi)), shocks, unroll=_UNROLLED)[1]


def random_walk(steps: Float[Array, " time"]) -> Float[Array, " time"]:
    """The running sum of `steps`; on a CPU a batched scan is faster than `cumsum`."""
    return autoregress(jnp.ones(1, steps.dtype), steps)
