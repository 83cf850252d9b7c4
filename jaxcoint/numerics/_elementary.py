"""Elementary functions as polynomials, with relative errors below 1e-13 in float64.

XLA's CPU backend calls the C library once per element for float64 `log`, `sin`, `cos` and at times
`exp`, which stops the surrounding loop from vectorising. Other devices use their own
logarithm and exponential.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.polynomial import Chebyshev, Polynomial

_SQRT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.int64)
_MANTISSA_BITS = np.int64(52)


# ln(1 + t) / t for 1 + t between sqrt(1/2) and sqrt(2). A series with no division in it lets XLA
# keep the logarithm inside the loop that uses it.
_LOG_SERIES = (
    Chebyshev.interpolate(lambda t: np.log1p(t) / t, 17, [math.sqrt(0.5) - 1, math.sqrt(2) - 1])
    .convert(kind=Polynomial)
    .coef.tolist()
)


def _polynomial(coefficients: Sequence[Any], x: Array) -> Array:
    """Estrin's scheme, whose short dependency chains keep a CPU's pipelines full."""
    while len(coefficients) > 1:
        pairs = [a + b * x for a, b in zip(coefficients[::2], coefficients[1::2], strict=False)]
        coefficients, x = [*pairs, *coefficients[2 * len(pairs) :]], x * x
    return coefficients[0]


def log(x: Any) -> Any:
    """The natural logarithm of a positive finite number; NaN for anything else."""
    return _log(x) if isinstance(x, jax.Array) else np.log(np.where(x > 0, x, np.nan))


# Under `jit`, a series is traced once however often it is used.
@jax.custom_jvp
@jax.jit
def _log(x: Float[Array, "..."]) -> Float[Array, "..."]:
    def own(x: Array) -> Array:
        return jnp.where((x > 0) & (x < jnp.inf), jnp.log(x), jnp.nan)

    if x.dtype != jnp.float64:  # Rounding can make an infinity here of a value that is only large.
        return jnp.where(x > 0, jnp.log(x), jnp.nan)
    return jax.lax.platform_dependent(x, cpu=_log_series, default=own)


def _log_series(x: Array) -> Array:
    bits = jax.lax.bitcast_convert_type(x, jnp.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = jax.lax.bitcast_convert_type(bits - (exponent << _MANTISSA_BITS), jnp.float64)
    series = (mantissa - 1) * _polynomial(_LOG_SERIES, mantissa - 1)
    value = series + exponent.astype(jnp.int32).astype(x.dtype) * math.log(2)
    return jnp.where((x > 0) & (x < jnp.inf), value, jnp.nan)


_log.defjvps(lambda tangent, _, x: tangent / x)


def exp(x: Any) -> Any:
    """e^x, saturating in float64 at e^-700 and e^700."""
    return _exp(x) if isinstance(x, jax.Array) else np.exp(np.clip(x, -700, 700))


@jax.custom_jvp
@jax.jit
def _exp(x: Float[Array, "..."]) -> Float[Array, "..."]:
    if x.dtype != jnp.float64:
        return jnp.exp(x)
    x = jnp.where(x < -700, -700, jnp.where(x > 700, 700, x))
    return jax.lax.platform_dependent(x, cpu=_exp_series, default=jnp.exp)


def _exp_series(x: Array) -> Array:
    power = jnp.floor(x * (1 / math.log(2)) + 0.5)
    series = _polynomial([1 / math.factorial(k) for k in range(13)], x - power * math.log(2))
    # Adding 2^52 leaves the biased exponent in the lowest bits.
    bits = jax.lax.bitcast_convert_type(power + (2.0**52 + 1023), jnp.int64)
    return series * jax.lax.bitcast_convert_type(bits << _MANTISSA_BITS, jnp.float64)


_exp.defjvps(lambda tangent, value, _: tangent * value)


def unit_circle(turn: Float[Array, "..."]) -> tuple[Float[Array, "..."], Float[Array, "..."]]:
    """The cosine and sine of 2 pi (turn - 1/2), for a turn in [0, 1]."""
    cos, sin = map(quarter_sine, folded(turn))
    return cos, sin


def folded(turn: Float[Array, "..."]) -> tuple[Float[Array, "..."], Float[Array, "..."]]:
    """The angles within a quarter turn of 0 whose sines are that cosine and that sine."""
    return 0.25 - abs(turn - 0.5), jnp.minimum(jnp.maximum(turn - 0.5, -turn), 1 - turn)


def quarter_sine(turn: Float[Array, "..."]) -> Float[Array, "..."]:
    """The sine of 2 pi turn, for a turn within 1/4 of 0."""
    terms = 11 if turn.dtype == jnp.float64 else 7
    series = [(-1) ** k * math.tau ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(terms)]
    return turn * _polynomial(series, turn * turn)
