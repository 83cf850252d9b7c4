import jax
import pytest


@pytest.fixture(autouse=True)
def strict_float64():
    """Every kernel must work where nothing is promoted silently."""
    with (
        jax.enable_x64(True),
        jax.numpy_dtype_promotion("strict"),
        jax.numpy_rank_promotion("raise"),
    ):
        yield
