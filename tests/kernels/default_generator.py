"""A pytest plugin that runs each public kernel as a user's JAX would compile it.

The suite saves time with XLA's older code generator. With `-p tests.kernels.default_generator`, it
runs only the tests below, with XLA's defaults, and fails if they leave a public kernel out.
"""

import inspect
import os
from functools import wraps

import jax
import pytest

from jaxcoint import kernels

# For each kernel, a test of its compiled values against something independent.
TESTS = (
    "kernels/test_ar1.py::test_reference_values[True]",
    "kernels/test_ar1.py::test_likelihood_on_a_grid[True-True]",
    "kernels/test_robust.py::test_compiled_kernel[1-1-False]",
    "kernels/test_conditionals.py::test_log_density_and_the_three_conditionals[3-True]",
    "kernels/test_conditionals.py::test_the_order_jump_from_every_order[0-1.0]",
    "kernels/test_conditionals.py::test_the_mode_jump_keeps_its_target_and_crosses_between_modes",
    "kernels/test_samplers.py::test_reference_values[gibbs order=3-True]",
    "kernels/test_samplers.py::test_white_noise_against_order_one",
    "kernels/test_gradients.py::test_posterior_mode_is_the_highest_point[False-float32]",
    "methods/test_adaptive.py::test_the_public_kernel_holds_in_float32",
    "estimates/test_posterior.py::test_the_kernels_give_coints_estimates_under_jit_and_vmap",
    "tracking/test_drifting.py::test_the_likelihood_is_that_of_statsmodels[case0]",
    "tracking/test_track.py::test_a_batch_in_float32_agrees_and_a_bad_pair_is_nan",
)
_unused = {name for name in kernels.__all__ if not inspect.isclass(getattr(kernels, name))}


def _watched(name, kernel):
    @wraps(kernel)
    def call(*args, **options):
        _unused.discard(name)
        return kernel(*args, **options)

    return call


def pytest_load_initial_conftests(args):
    os.environ["XLA_FLAGS"] = ""
    args.extend(f"tests/{test}" for test in TESTS)


def pytest_configure():

    from tests.tracking import data

    data.unoptimised = jax.jit
    for name in _unused:
        setattr(kernels, name, _watched(name, getattr(kernels, name)))


def pytest_sessionfinish(exitstatus):
    if _unused and not exitstatus:
        pytest.exit(f"add a test of {', '.join(sorted(_unused))} to {__file__}", 1)
