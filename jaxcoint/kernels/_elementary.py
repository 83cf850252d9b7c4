"""Elementary functions as polynomials, accurate to rounding error.

XLA's CPU backend calls the C library once per element for float64 `log`, `sin` and `cos`, which
stops the surrounding loop from vectorising.
"""

import math
from collections.abc import Sequence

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


@jax.custom_jvp
def log(x: Float[Array, "..."]) -> Float[Array, "..."]:
    """The natural logarithm of a positive finite number; NaN for anything else."""
    if x.dtype != jnp.float64:
        return jnp.where(x > 0, jnp.log(x), jnp.nan)
    bits = jax.lax.bitcast_convert_type(x, jnp.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = jax.lax.bitcast_convert_type(bits - (exponent << _MANTISSA_BITS), jnp.float64)
    s = (mantissa - 1) / (mantissa + 1)
    series = s * _horner([2 / (2 * k + 1) for k in range(10)], s * s)
    value = series + exponent.astype(jnp.int32).astype(x.dtype) * math.log(2)
    return jnp.where((x > 0) & (x < jnp.inf), value, jnp.nan)


log.defjvps(lambda tangent, _, x: tangent / x)


def unit_circle(turn: Float[Array, "..."]) -> tuple[Float[Array, "..."], Float[Array, "..."]]:
    """The cosine and sine of 2 pi (turn - 1/2), for a turn in [0, 1]."""
    half = (turn - 0.5) * math.pi
    terms = 11 if turn.dtype == jnp.float64 else 7
    cos = _horner([(-1) ** k / math.factorial(2 * k) for k in range(terms)], half * half)
    sin = half * _horner([(-1) ** k / math.factorial(2 * k + 1) for k in range(terms)], half * half)
    return (cos - sin) * (cos + sin), 2 * sin * cos
