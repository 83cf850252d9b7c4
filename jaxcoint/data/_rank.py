"""Whether a data set's moments hold anything beyond rounding error."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxcoint.data._design import PAST, Design
from jaxcoint.numerics import Matrix, apply, eliminate, materialise, pivot_step

# What the other variables leave of one counts as nothing within so many rounding errors of the
# observations, or of its own sum of squares.
_DATA_ROUNDING, _SUM_ROUNDING = 2, 16


def full_rank(
    design: Design, gram: Matrix, whitening: Matrix, magnitude: Float[Array, "series *batch"]
) -> Array:
    """Whether every variable holds more than rounding error that those before it do not."""
    eps, constant, terms = float(jnp.finfo(gram.dtype).eps), design.constant, design.positions
    noise = (
        design.count(gram)[None] * (_DATA_ROUNDING * eps * apply(abs(whitening), magnitude)) ** 2
    )
    least = jnp.concatenate([*[noise] * design.num_terms, 0 * noise[:1]])
    least += _SUM_ROUNDING * eps * jnp.moveaxis(jnp.diagonal(gram), -1, 0)

    def independent(index: np.ndarray) -> Array:
        index = index[~np.isin(index, design.clock_steps)]
        if gram.ndim == 2:
            return (jax.lax.scan(pivot_step, gram, index)[1] > least[index]).all()
        pivots = eliminate(materialise(gram[index][:, index]), len(index))[1]
        return (jnp.stack(pivots) > least[index]).all(0)

    if design.intercept:
        return independent(np.append(constant, terms))
    # Without an intercept, levels far from 0 may be all but constant.
    steps = np.delete(terms, PAST, axis=0)
    return independent(terms.ravel()) & independent(np.append(constant, steps))
