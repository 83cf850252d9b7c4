"""Exact random draws written as straight-line arithmetic, which XLA vectorises over a batch.

The bits are Threefry-2x32 with 20 rounds, the generator behind JAX's default keys. JAX runs it
as a loop on the CPU and takes its logarithms one element at a time; here both are unrolled.
"""

import math
from functools import partial
from operator import itemgetter
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PRNGKeyArray, UInt32

from jaxcoint.numerics._arrays import materialise, namespace
from jaxcoint.numerics._elementary import folded, log, quarter_sine, unit_circle
from jaxcoint.numerics._unrolled import once

_ROTATIONS = ((13, 15, 26, 6), (17, 29, 16, 24))
_PARITY = np.uint32(0x1BD11BDA)

Words = tuple[UInt32[Array, "..."], UInt32[Array, "..."]]


def key_words(key: PRNGKeyArray) -> Words:
    """Two 32-bit words that stand for a new- or old-style key of any implementation."""
    data = jax.random.key_data(key)
    if data.ndim != 1:
        raise ValueError(f"these keys have shape {data.shape[:-1]}; give one key, or use jax.vmap")
    if data.shape != (2,):
        data = jax.random.bits(key, (2,), jnp.uint32)
    return data[0], data[1]


def threefry(key: Words, stream: Any, counter: Any) -> Words:
    """64 random bits for each (stream, counter)."""
    schedule = (key[0], key[1], key[0] ^ key[1] ^ _PARITY)
    xp = namespace((key, stream, counter))
    a, b = key[0] + xp.uint32(stream), key[1] + xp.uint32(counter)
    for block in range(5):
        for bits in _ROTATIONS[block % 2]:
            a = a + b
            b = ((b << np.uint32(bits)) | (b >> np.uint32(32 - bits))) ^ a
        a = a + schedule[(block + 1) % 3]
        b = b + schedule[(block + 2) % 3] + np.uint32(block + 1)
    return a, b


def to_uniform(word: UInt32[Array, "..."], dtype: Any) -> Float[Array, "..."]:
    """The midpoint of one of 2^32 equal cells of (0, 1); of 2^23 in float32."""
    if dtype == jnp.float64:
        return (jax.lax.bitcast_convert_type(word, jnp.int32).astype(dtype) + 0.5) * 2.0**-32 + 0.5
    # Scaling an integer would not do: XLA moves the scale out of later powers, which overflow.
    one_to_two = (word >> np.uint32(9)) ^ np.float32(1.5).view(np.uint32)
    return (jax.lax.bitcast_convert_type(one_to_two, jnp.float32) - (1 - 2.0**-24)).astype(dtype)


@jax.jit(static_argnums=1)
def to_normals(words: Words, dtype: Any) -> tuple[Float[Array, "..."], Float[Array, "..."]]:
    """Two independent standard normals, by Box and Muller's transform."""
    radius = _radius(words[0], dtype)
    cos, sin = unit_circle(to_uniform(words[1], dtype))
    return radius * cos, radius * sin


def _radius(word: UInt32[Array, "..."], dtype: Any) -> Float[Array, "..."]:
    return jnp.sqrt(-2 * log(to_uniform(word, dtype)))


def _halves(key: PRNGKeyArray, shape: tuple[int, ...]) -> Words:
    count = (math.prod(shape) + 1) // 2
    return threefry(key_words(key), 0, jnp.arange(count, dtype=jnp.uint32))


def uniform(key: PRNGKeyArray, shape: tuple[int, ...] = (), dtype: Any = float) -> Array:
    """Independent uniforms on (0, 1)."""
    dtype = jax.dtypes.canonicalize_dtype(dtype)
    halves = [to_uniform(words, dtype) for words in _halves(key, shape)]
    return jnp.concatenate(halves)[: math.prod(shape)].reshape(shape)


def normal(key: PRNGKeyArray, shape: tuple[int, ...] = (), dtype: Any = float) -> Array:
    """Independent standard normals."""
    dtype, (size, turn) = jax.dtypes.canonicalize_dtype(dtype), _halves(key, shape)
    # As `to_normals`, in one array. XLA would write the second of two over their radius, in a
    # loop that it then fails to vectorise.
    for_cos, for_sin = folded(to_uniform(turn, dtype))
    angles = jnp.where(np.array([[True], [False]]), for_cos[None], for_sin[None])
    halves = materialise(_radius(size, dtype)[None] * quarter_sine(angles))
    return halves.ravel()[: math.prod(shape)].reshape(shape)


def scalars(
    key: Words, stream: Any, normals: int, uniforms: int, dtype: Any
) -> tuple[list[Array], list[Array]]:
    """So many normals and uniforms, as lists of scalars.

    On a CPU a loop compiles the generator once, and under `vmap` keeps the batch as the last axis.
    """
    pairs = (normals + 1) // 2
    counters = np.arange(pairs + (uniforms + 1) // 2, dtype=np.uint32)

    def bits(counter: Any) -> Any:
        return _packed(threefry(key, stream, counter))

    words = jax.lax.platform_dependent(counters, cpu=partial(jax.lax.map, bits), default=bits)
    blocks = [_unpacked(jax.tree.map(itemgetter(i), words)) for i in range(len(counters))]
    gaussian = [once(z) for block in blocks[:pairs] for z in to_normals(block, dtype)]
    flat = [to_uniform(word, dtype) for block in blocks[pairs:] for word in block]
    return gaussian[:normals], flat[:uniforms]


def _packed(words: Words) -> Any:
    """Both words in one value, if 64 bits are allowed. XLA runs the generator for each result."""
    if jax.dtypes.canonicalize_dtype(np.uint64) != np.uint64:
        return words
    return (words[0].astype(np.uint64) << np.uint64(32)) | words[1].astype(np.uint64)


def _unpacked(value: Any) -> Words:
    if isinstance(value, tuple):
        return value
    return (value >> np.uint64(32)).astype(np.uint32), value.astype(np.uint32)
