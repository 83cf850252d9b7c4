"""Whether a data set's moments hold anything beyond rounding error."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxcoint.kernels._linalg import Matrix, apply, sweep

# What the other variables leave of one counts as nothing within so many rounding errors of the
# observations, or of its own sum of squares.
_DATA_ROUNDING, _SUM_ROUNDING = 2, 16


def full_rank(
    gram: Matrix, whitening: Matrix, magnitude: Float[Array, " series"], intercept: bool
) -> Array:
    """Whether every variable holds more than rounding error that those before it do not."""
    size = len(magnitude)
    max_order = len(gram) // size - 1
    eps, constant = float(jnp.finfo(gram.dtype).eps), len(gram) - 1
    noise = _DATA_ROUNDING * eps * apply(jnp.abs(whitening), magnitude)
    noise = jnp.pad(jnp.tile(noise, max_order + 1), (0, 1))
    least = gram[-1, -1] * noise**2 + _SUM_ROUNDING * eps * jnp.diag(gram)

    def independent(index: np.ndarray) -> Array:
        pivots = jax.lax.scan(sweep, gram, index)[1]
        return (pivots > least[index]).all()

    terms = np.arange(constant)
    if intercept:
        return independent(np.append(constant, terms))
    # Without an intercept, levels far from 0 may be all but constant.
    steps = terms[terms // size != max_order - 1]
    return independent(terms) & independent(np.append(constant, steps))
