"""The random numbers and elementary functions beneath the kernels."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.extend.random import threefry_2x32
from scipy import stats

from jaxcoint.numerics import _elementary, _random
from tests.kernels.chains import assert_mean

both_dtypes = pytest.mark.parametrize("dtype", [np.float32, np.float64])


def test_threefry_gives_the_bits_of_jax():
    words = np.random.default_rng(0).integers(2**32, size=(2, 501), dtype=np.uint32)
    words[:, 1:3] = 0, 2**32 - 1
    key, counts = jnp.asarray(words[:, 0]), jnp.asarray(words[:, 1:])
    found = jax.jit(_random.threefry)(tuple(key), *counts)
    np.testing.assert_array_equal(found, threefry_2x32(key, counts))


@both_dtypes
def test_extreme_bits_give_open_uniforms_and_finite_normals(dtype):
    words = np.array([2**31, 2**32 - 1, 0, 2**31 - 1], np.uint32)
    half_cell = 2.0**-24 if dtype == np.float32 else 2.0**-33
    found = jax.jit(_random.to_uniform, static_argnums=1)(words, dtype)
    np.testing.assert_array_equal(
        found, [half_cell, 0.5 - half_cell, 0.5 + half_cell, 1 - half_cell]
    )
    for first in words:
        for second in words:
            # Scalars matter: XLA rearranges their constant factors more freely than an array's.
            pair = jax.jit(_random.to_normals, static_argnums=1)((first, second), dtype)
            assert np.hypot(*pair) <= np.sqrt(-2 * np.log(half_cell)) * (1 + 1e-6)


@both_dtypes
@pytest.mark.parametrize(("draw", "law"), [(_random.uniform, "uniform"), (_random.normal, "norm")])
def test_arrays_of_draws(draw, law, dtype):
    values = np.asarray(jax.jit(draw, static_argnums=(1, 2))(jax.random.key(0), (3, 99_999), dtype))
    assert (values.shape, values.dtype) == ((3, 99_999), dtype)
    assert stats.kstest(values.ravel(), law).pvalue > 1e-5
    z = stats.zscore(values.ravel().astype(float))
    for lag in 1, 2, (z.size + 1) // 2:
        assert_mean(z[lag:] * z[:-lag], 0)
        assert_mean((z[lag:] ** 2 - 1) * (z[:-lag] ** 2 - 1), 0)


@both_dtypes
def test_a_sweeps_scalars_are_independent_within_and_between_streams(dtype):
    def two_sweeps(key):
        return [_random.scalars(_random.key_words(key), stream, 3, 3, dtype) for stream in (0, 1)]

    sweeps = jax.jit(jax.vmap(two_sweeps))(jax.random.split(jax.random.key(0), 30_000))
    z = np.vstack([[*normals, *stats.norm.ppf(uniforms)] for normals, uniforms in sweeps]).T
    assert stats.kstest(z.ravel(), "norm").pvalue > 1e-5
    assert_mean(z[:, :, None] * z[:, None], np.eye(12))
    assert_mean(z**4, 3)


def test_log():
    x = np.r_[np.geomspace(1e-300, 1e300, 20_001), np.linspace(0.5, 2, 20_001), 1 + 1e-12]
    np.testing.assert_allclose(jax.jit(_elementary.log)(x), np.log(x), rtol=1e-13)
    assert np.isnan(jax.jit(_elementary.log)(np.array([0, -1, np.inf, np.nan]))).all()
    assert jax.grad(_elementary.log)(jnp.asarray(4.0)) == 0.25


def test_exp():
    x = np.r_[np.linspace(-700, 700, 40_001), -1e30, -np.inf, np.inf, np.nan]
    np.testing.assert_allclose(jax.jit(_elementary.exp)(x), np.exp(x.clip(-700, 700)), rtol=2e-13)
    assert float(jax.grad(_elementary.exp)(jnp.asarray(2.0))) == pytest.approx(np.exp(2), 1e-14)


@both_dtypes
def test_unit_circle(dtype):
    turn = np.linspace(0, 1, 10_001, dtype=dtype)
    angle = 2 * np.pi * (turn.astype(float) - 0.5)
    found, expected = jax.jit(_elementary.unit_circle)(turn), (np.cos(angle), np.sin(angle))
    np.testing.assert_allclose(found, expected, rtol=0, atol=8 * np.finfo(dtype).eps)
