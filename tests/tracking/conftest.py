import jax
import pytest

import jaxcoint
from tests.tracking.data import broken_pair


@pytest.fixture
def strict_float64():
    """Float64, where nothing is promoted silently."""
    with jax.enable_x64(), jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
        yield


@pytest.fixture(scope="session", params=["intermittent", "drifting"])
def result(request):
    """Each model's result for `broken_pair`."""
    return jaxcoint.track(*broken_pair(), model=request.param)
