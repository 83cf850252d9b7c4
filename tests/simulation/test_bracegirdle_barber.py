import itertools

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec
from scipy.stats import norm

from jaxcoint.methods.classical._bracegirdle_barber import bracegirdle_barber, truncated_normal
from tests.simulation.data import batched, data_sets


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-9), (np.float32, 1e-5)])
def test_e_step_matches_adaptive_quadrature_even_far_in_a_tail(dtype, tolerance):
    centres = [-30, -0.5, -0.01, 0, 0.02, 1, 1.999, 2.3, 40]
    cases = np.array(list(itertools.product(centres, [1e-3, 0.03, 1, 1e3])), dtype)
    result = np.transpose(batched(truncated_normal, *cases.T))
    for (centre, scale), summary in zip(cases.astype(float), result, strict=True):
        mode = np.clip(centre, 0, 2)

        def integrand(e, centre=centre, scale=scale, mode=mode):
            density = np.exp(-(e - mode) * (e + mode - 2 * centre) / (2 * scale**2))
            return density * e ** np.arange(3)

        breaks = mode + np.outer([-1, 1], 10.0 ** np.arange(-9, 1)).ravel()
        mass, first, second = quad_vec(integrand, 0, 2, points=breaks, epsrel=1e-8)[0]
        # Near 2 the reference itself is limited by the spacing of floats.
        limit = np.array([0, 0, 0, np.spacing(mode) / mass])
        expected = np.array([mode, first / mass, second / mass, mass])
        assert np.all(np.abs(summary - expected) <= (tolerance + limit) * expected), (centre, scale)


def test_likelihood_never_falls():
    y, x = data_sets(200, 60, 1)

    @jax.jit
    @jax.vmap
    def path(y, x):
        return [bracegirdle_barber(y, x, num_steps=n).log_likelihood for n in (0, 1, 2, 3, 50, 51)]

    gains = np.diff(path(y, x), axis=0)
    assert gains.min() > -1e-9
    assert gains[0].min() > 0


def naive_em(y, x, num_steps):
    """EM on the series themselves, with phi on a grid."""
    phi, weights = np.polynomial.legendre.leggauss(400)
    design = np.column_stack([np.ones(len(y)), x])
    residual = y - design @ np.linalg.lstsq(design, y)[0]
    variance = np.linalg.lstsq(residual[:-1, None], residual[1:])[1][0] / (len(y) - 1)
    for _ in range(num_steps + 1):
        innovations = residual[1:] - np.outer(phi, residual[:-1])
        joint = weights / 2 * np.exp(norm.logpdf(innovations, scale=variance**0.5).sum(axis=1))
        changes = np.diff(residual)
        walk = norm.logpdf(changes, scale=np.mean(changes**2) ** 0.5).sum()
        result = np.log(joint.sum()) - walk, np.log(joint.sum()), joint @ phi / joint.sum()

        root = np.sqrt(joint / joint.sum())[:, None]
        data = np.column_stack([design, y])
        filtered = np.column_stack(
            [(root * (c[1:] - np.outer(phi, c[:-1]))).ravel() for c in data.T]
        )
        line, (least,), *_ = np.linalg.lstsq(filtered[:, :-1], filtered[:, -1])
        residual, variance = y - design @ line, least / (len(y) - 1)
    return result


def test_equals_a_naive_implementation():
    ys, xs = data_sets(6, 60, 2)
    expected = [naive_em(y, x, 8) for y, x in zip(ys, xs, strict=True)]
    result = batched(bracegirdle_barber, ys, xs, num_steps=8)
    assert_allclose(np.transpose(result), expected, atol=1e-7)
