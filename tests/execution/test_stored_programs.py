"""Compiled programs on disk: when they are used, trusted and removed."""

import os
import shutil
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxcoint
from jaxcoint.execution import _blocks, _stored_programs, map_blocks
from jaxcoint.numerics import log

POSIX = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX permissions")


@pytest.fixture
def compiles(tmp_path, monkeypatch, request):
    """Runs a kernel as a new process would, and says whether that compiled it."""
    name = "jax_compilation_cache_dir"
    request.addfinalizer(partial(jax.config.update, name, jax.config.values[name]))
    jax.jit(lambda a: a + 1)(0.0)  # JAX's own cache stays in the folder that it first uses.
    jax.config.update(name, str(tmp_path))
    built, build = [], _blocks._build
    monkeypatch.setattr(_blocks, "_build", lambda *given: built.append(1) or build(*given))
    monkeypatch.setattr(_blocks, "_compile", _blocks._compile.__wrapped__)

    def run(dtype=np.float64):
        built.clear()
        values = np.arange(1, 8, dtype=dtype)
        found = map_blocks(log, values, block=4, blocks_per_call=2)
        np.testing.assert_allclose(found, np.log(values), atol=100 * np.finfo(dtype).eps)
        assert found.dtype == dtype
        return bool(built)

    return run


def test_a_stored_program_is_used_and_a_damaged_one_replaced(compiles, tmp_path):
    assert compiles() and not compiles()
    (entry,) = tmp_path.glob("*.program")
    entry.write_bytes(entry.read_bytes()[:-9])
    assert compiles() and not compiles() and compiles(np.float32)


@POSIX
@pytest.mark.parametrize("name", ["~/new/cache", "{}/a~b", "{}/~/[cache]"])
def test_a_folder_may_have_a_tilde_in_its_name(compiles, tmp_path, monkeypatch, name):
    monkeypatch.setenv("HOME", str(tmp_path))
    jax.config.update("jax_compilation_cache_dir", name.format(tmp_path))
    assert compiles() and not compiles()
    assert len(list(tmp_path.rglob("*.program"))) == 1


@POSIX
def test_what_another_user_could_have_written_is_not_loaded(compiles, tmp_path):
    assert compiles()
    (entry,) = tmp_path.glob("*.program")
    entry.chmod(0o666)
    assert compiles() and not compiles()
    tmp_path.chmod(0o770)
    assert compiles() and compiles()
    tmp_path.chmod(0o755)
    assert not compiles()
    if os.geteuid() == 0:
        for path in entry, tmp_path:
            os.chown(path, 4321, -1)
            assert compiles()


def test_old_programs_are_removed_and_nothing_else(compiles, tmp_path, monkeypatch):
    assert compiles()
    (own,) = tmp_path.glob("*.program")
    setup, other = own.name[:32], "a" * 32
    kept = {f"{other}-1-1.program": 2, "notes.program": 99, "jit_f-1-cache": 99}
    gone = {f"{setup}-1-1.program": 0, f"{other}-1-2.program": 31, f"{other}-1.program": 31}
    gone[f"jit_blocks_{other[:16]}-1-cache"] = 0
    for name, days in (kept | gone).items():
        (tmp_path / name).write_text("old")
        os.utime(tmp_path / name, (time.time() - days * 86400,) * 2)
    own.unlink()
    assert compiles() and set(os.listdir(tmp_path)) == {own.name, *kept}
    os.truncate(tmp_path / f"{other}-1-1.program", 10**6)
    monkeypatch.setattr(_stored_programs, "_BYTES_KEPT", 10**6)
    own.unlink()
    assert compiles() and set(os.listdir(tmp_path)) == {own.name, "notes.program", "jit_f-1-cache"}


UPGRADE = """
import pathlib, sys, numpy as np
from jaxcoint.numerics import _added
if len(sys.argv) > 1:
    pathlib.Path(_added.__file__).write_text("def kernel(a): return a + " + sys.argv[1])
from jaxcoint.execution import map_blocks
print(map_blocks(_added.kernel, np.zeros(3), block=4)[0])
"""


def test_an_upgrade_under_a_running_process_leaves_no_old_kernel(tmp_path):
    shutil.copytree(Path(jaxcoint.__file__).parent, tmp_path / "jaxcoint")
    (tmp_path / "jaxcoint/numerics/_added.py").write_text("def kernel(a): return a + 1")
    cache = tmp_path / "cache"
    settings = {
        "PYTHONPATH": str(tmp_path),
        "JAX_COMPILATION_CACHE_DIR": str(cache),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }

    def run(*upgrade):
        command = [sys.executable, "-c", UPGRADE, *upgrade]
        return float(subprocess.check_output(command, env=os.environ | settings, cwd=tmp_path))

    assert run("20") == 1 and not list(cache.glob("*.program"))
    # That process left the kernel in JAX's cache, which the next ones neither read nor add to.
    left = list(cache.glob("jit_blocks*"))
    assert run() == run() == 20
    assert len(list(cache.glob("*.program"))) == 1 and list(cache.glob("jit_blocks*")) == left


def test_a_later_process_compiles_nothing_for_the_same_scan(tmp_path):
    script = (
        "import jaxcoint; prices = jaxcoint.simulation.simulated_market(150, 200, 1);"
        "print(jaxcoint.scan(prices).pvalue.sum())"
    )
    settings = {"JAX_COMPILATION_CACHE_DIR": str(tmp_path), "JAX_LOG_COMPILES": "1"}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", script],
            env=os.environ | settings,
            capture_output=True,
            text=True,
            check=True,
        )
        for _ in range(2)
    )
    assert "jit(blocks" in first.stderr and "jit(blocks" not in second.stderr
    assert first.stdout == second.stdout
