"""The compiled part of the bootstrap: simulate copies of the data, and keep only their sums."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, UInt32

from jaxcoint.numerics import gram_of, materialise, total

# Rows are simulated so many at a time, so that no whole path is ever stored. The count of
# stretches is padded to a power of two, so that most lengths share one compiled program.
STRETCH, _FEWEST_STRETCHES = 256, 8
_BITS = 32
# Up to so many variables, elementwise loops are faster than matrix products.
FEW_VARIABLES = 16


def in_stretches(columns: np.ndarray) -> np.ndarray:
    """The rows cut into stretches, with zeros after the last."""
    count = _padded_stretches(len(columns))
    padded = np.pad(columns, [(0, count * STRETCH - len(columns)), (0, 0)])
    return padded.reshape(count, STRETCH, columns.shape[1])


def random_signs(rng: np.random.Generator, rows: int, count: int) -> np.ndarray:
    """A bit for each row of `count` copies."""
    shape = _padded_stretches(rows), STRETCH // _BITS, count
    return rng.integers(2**_BITS, size=shape, dtype=np.uint32)


def _padded_stretches(rows: int) -> int:
    return max(_FEWEST_STRETCHES, 1 << ((rows - 1) // STRETCH).bit_length())


def sums_of_copies(
    signs: UInt32[Array, "stretch word copy"],
    autoregression: Float[Array, "series past"],
    start: Float[Array, " past"],
    rows: Array,
    forcing: Float[Array, "stretch row series"],
    shocks: Float[Array, "stretch row series"],
    terms: Float[Array, "stretch row term"],
) -> tuple[Float[Array, "variable variable copy"], Float[Array, "variable term copy"]]:
    """Run y_t = A_1 y_{t-1} + A_2 y_{t-2} + ... + forcing_t + sign_t shocks_t for `rows` rows.

    `start` holds the rows before the first, latest first. With v_t the lagged steps, the level
    y_{t-1} and the step dy_t, the results are the sums of v_t v_t' and of v_t terms_t'.
    """
    (size, depth), count = autoregression.shape, signs.shape[-1]
    lags, width = depth // size - 1, depth + size
    few = width <= FEW_VARIABLES

    def step(past: Array, row: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        force, shock, sign = row
        parts = (autoregression[:, j, None] * past[j] for j in range(depth))
        level = total(parts) if few else autoregression @ past
        level += force[:, None] + shock[:, None] * sign
        return jnp.concatenate([level, past[:-size]]), level

    def stretch(index: Array, carried: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        past, gram, with_terms = carried
        bits = signs[index][:, None] >> jnp.arange(_BITS, dtype="uint32")[:, None] & 1
        inputs = forcing[index], shocks[index], 1.0 - 2.0 * bits.reshape(STRETCH, count)
        latest, levels = jax.lax.scan(step, past, inputs)
        path = jnp.concatenate([past.reshape(-1, size, count)[::-1], levels])
        # The recursion is fastest with the copies last, and the sums with time last.
        path = materialise(path.reshape(len(path), -1).T).reshape(size, count, -1)
        steps = jnp.diff(path)
        lagged = [steps[..., lags - lag : -lag] for lag in range(1, lags + 1)]
        variables = jnp.concatenate([*lagged, path[..., lags:-1], steps[..., lags:]])
        variables = materialise(variables * (index * STRETCH + jnp.arange(STRETCH) < rows))
        gram += gram_of(list(variables)) if few else jnp.einsum("ict,jct->cij", *[variables] * 2)
        return latest, gram, with_terms + variables @ terms[index]

    first = jnp.broadcast_to(start[:, None], (depth, count))
    empty = jnp.zeros((count, width, width)), jnp.zeros((width, count, terms.shape[-1]))
    _, gram, with_terms = jax.lax.fori_loop(0, -(-rows // STRETCH), stretch, (first, *empty))
    return jnp.moveaxis(gram, 0, -1), jnp.moveaxis(with_terms, 1, -1)
