"""Elementary functions as polynomials, accurate to rounding error.

XLA's CPU backend calls the C library once per element for float64 `log`, `sin`, `cos` and at times `exp`, which
stops the surrounding loop from vectorising.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

_SQRT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.int64)
_MANTISSA_BITS = np.int64(52)


def _horner(coefficients: Sequence[float], x: Array) -> Array:
    total = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        total = (total + coefficient) * x
    return total + coefficients[0]


def log(x: Any) -> Any:
    """The natural logarithm of a positive finite number; NaN for anything else."""
    return _log(x) if isinstance(x, jax.Array) else np.log(np.where(x > 0, x, np.nan))


@jax.custom_jvp
def _log(x: Float[Array, "..."]) -> Float[Array, "..."]:
    if x.dtype != jnp.float64:
        return jnp.where(x > 0, jnp.log(x), jnp.nan)
    bits = jax.lax.bitcast_convert_type(x, jnp.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = jax.lax.bitcast_convert_type(bits - (exponent << _MANTISSA_BITS), jnp.float64)
    s = (mantissa - 1) / (mantissa + 1)
    series = s * _horner([2 / (2 * k + 1) for k in range(10)], s * s)
    value = series + exponent.astype(jnp.int32).astype(x.dtype) * math.log(2)
    return jnp.where((x > 0) & (x < jnp.inf), value, jnp.nan)


_log.defjvps(lambda tangent, _, x: tangent / x)


def exp(x: Any) -> Any:
    """e^x, saturating in float64 at e^-700 and e^700."""
    return _exp(x) if isinstance(x, jax.Array) else np.exp(np.clip(x, -700, 700))


@jax.custom_jvp
def _exp(x: Float[Array, "..."]) -> Float[Array, "..."]:
    if x.dtype != jnp.float64:
        return jnp.exp(x)
    x = jnp.where(x < -700, -700, jnp.where(x > 700, 700, x))
    power = jnp.floor(x * (1 / math.log(2)) + 0.5)
    series = _horner([1 / math.factorial(k) for k in range(13)], x - power * math.log(2))
    # Adding 2^52 leaves the biased exponent in the lowest bits.
    bits = jax.lax.bitcast_convert_type(power + (2.0**52 + 1023), jnp.int64)
    return series * jax.lax.bitcast_convert_type(bits << _MANTISSA_BITS, jnp.float64)


_exp.defjvps(lambda tangent, value, _: tangent * value)


def unit_circle(turn: Float[Array, "..."]) -> tuple[Float[Array, "..."], Float[Array, "..."]]:
    """The cosine and sine of 2 pi (turn - 1/2), for a turn in [0, 1]."""
    half = (turn - 0.5) * math.pi
    terms = 11 if turn.dtype == jnp.float64 else 7
    cos = _horner([(-1) ** k / math.factorial(2 * k) for k in range(terms)], half * half)
    sin = half * _horner([(-1) ** k / math.factorial(2 * k + 1) for k in range(terms)], half * half)
    return (cos - sin) * (cos + sin), 2 * sin * cos
