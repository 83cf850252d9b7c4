import jax
import numpy as np
from scipy import stats

from jaxcoint.numerics._random import key_words, scalars


def test_a_sweeps_uniforms_tell_nothing_of_the_sizes_of_its_normals():
    """Draws that share their bits can be uncorrelated, and yet tie an acceptance to a proposal."""

    def sweep(key):
        return scalars(key_words(key), 0, 3, 3, np.float64)

    count = 5000
    normals, uniforms = jax.jit(jax.vmap(sweep))(jax.random.split(jax.random.key(0), count))
    ranks = stats.spearmanr(np.abs([*normals, *uniforms]), axis=1).statistic
    assert abs(ranks - np.eye(6)).max() < 4.5 / np.sqrt(count)
