"""Settings shared by every test."""

import os
import tempfile

import jax
import pytest

# Compiling is most of the suite's time. It is quicker with fewer optimisations, and with XLA's
# older code generator, whose flag later versions abort on. Set XLA_FLAGS to test without either.
_OLDER = " --xla_cpu_use_fusion_emitters=false" * jax.__version__.startswith("0.10.")
os.environ.setdefault("XLA_FLAGS", "--xla_backend_optimization_level=1" + _OLDER)


def pytest_configure(config):
    """Give each worker a cache of its own, outside the user's home, before tests are imported.

    ArviZ writes to it on import, and fails if another process does so at the same moment.
    """
    folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    config.add_cleanup(folder.cleanup)
    os.environ["XDG_CACHE_HOME"] = folder.name


@pytest.fixture(autouse=True, scope="session")
def _shared_programs(tmp_path_factory, worker_id):
    """Compiling is most of the suite's time, so parallel workers share what they compile."""
    if not jax.config.values["jax_compilation_cache_dir"]:
        base = tmp_path_factory.getbasetemp()
        folder = (base if worker_id == "master" else base.parent) / "programs"
        jax.config.update("jax_compilation_cache_dir", str(folder))
