"""Compiled programs kept on disk, so that a later process need not even trace them.

JAX's own cache saves compiling, but finds an entry by the traced program, and tracing takes longer
than a scan. These entries are found by the kernel's name and the package's source. They are kept
in JAX's cache folder, if it has one, as under the command line.
"""

import hashlib
import os
import pickle
import platform
import secrets
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxcoint._atomic import atomic_path
from jaxcoint.execution._settings import chosen_devices
from jaxcoint.numerics import Kernel

# The default scan runs so many programs.
_RECENT = 3
_loading: dict[Path, Future] = {}


@cache
def _installation() -> str:
    """Everything outside a kernel's arguments that its machine code depends on."""
    import jaxlib

    package = Path(__file__).parents[1]
    source = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(package.rglob("*.py"))))
    processor = (
        platform.machine(),
        getattr(
            sys.modules.get("numpy._core._multiarray_umath"), "__cpu_features__", platform.node()
        ),
    )
    versions = sys.version, jax.__version__, jaxlib.__version__, np.__version__
    return repr((source.hexdigest(), processor, versions, os.environ.get("XLA_FLAGS")))


def _folder() -> Path | None:
    folder = jax.config.values["jax_compilation_cache_dir"]
    return Path(folder) if folder and jax.config.values["jax_enable_compilation_cache"] else None


def _entry(kernel: Any, layout: Any) -> Path | None:
    if (folder := _folder()) is None or layout.devices[0].platform != "cpu":
        return None
    try:
        return folder / f"{_prefix(layout.devices)}-{_hash(_name(kernel), layout)}.program"
    except LookupError:
        return None


def _name(part: Any) -> str:
    """What a kernel computes. Only this package's functions, with plain options, have a name."""
    if isinstance(part, Kernel):
        return _name((part.function, *part.options))
    if isinstance(part, tuple):
        return f"({', '.join(map(_name, part))})"
    if isinstance(part, str | int | float | None):
        return repr(part)
    name = f"{getattr(part, '__module__', '')}.{getattr(part, '__qualname__', '<object>')}"
    if not name.startswith("jaxcoint.") or "<" in name:
        raise LookupError(name)
    return name


def _hash(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _prefix(devices: tuple[Any, ...]) -> str:
    return _hash(_installation(), devices)


def _load(entry: Path, devices: tuple[Any, ...]) -> tuple[Any, bytes]:
    """The program, from and to lists of arrays, and its results' structure, still pickled."""
    from jax.experimental.serialize_executable import deserialize_and_load

    content = entry.read_bytes()
    if hashlib.sha256(content[32:]).digest() != content[:32]:
        raise ValueError(f"{entry} is damaged")
    code, inputs, outputs, results = pickle.loads(content[32:])
    takes, gives = jax.tree.structure(((0,) * inputs, {})), jax.tree.structure([0] * outputs)
    return deserialize_and_load(code, takes, gives, execution_devices=devices), results


def load_recent_programs() -> None:
    """Start loading the programs that were used last, for a run that will soon need some."""
    with suppress(OSError, RuntimeError):  # RuntimeError: there is no thread to spare
        if (folder := _folder()) is not None:
            devices, pool = chosen_devices(), ThreadPoolExecutor(1, "jaxcoint-load")
            entries = sorted(folder.glob(f"{_prefix(devices)}-*.program"), key=os.path.getmtime)
            for entry in entries[-_RECENT:]:
                _loading[entry] = pool.submit(_load, entry, devices)
            pool.shutdown(wait=False)


def stored_program(kernel: Any, layout: Any, build: Callable[[str], Any]) -> Any:
    """The stored program, or else a new one. An entry that cannot be read is replaced.

    `build` compiles the program under a name.
    """
    if (entry := _entry(kernel, layout)) is None:
        return build("blocks")
    with suppress(Exception):
        started = _loading.pop(entry, None)
        flat, results = started.result() if started else _load(entry, layout.devices)
        with suppress(OSError):
            entry.touch()
        return _Loaded(flat, jax.tree.structure(pickle.loads(results)))
    # A program that came from JAX's cache is serialised without its machine code, and fails when it
    # is run. Under a name of its own, this one cannot have come from there.
    program = build(f"blocks_{secrets.token_hex(8)}")
    with suppress(Exception), atomic_path(entry) as temporary:
        from jax.experimental.serialize_executable import serialize

        code, inputs, outputs = serialize(program)
        # The structure of an Equinox module does not survive pickling, but the module does.
        results = pickle.dumps(outputs.unflatten([0] * outputs.num_leaves))
        content = pickle.dumps((code, inputs.num_leaves, outputs.num_leaves, results))
        temporary.write_bytes(hashlib.sha256(content).digest() + content)
    return program


class _Loaded(NamedTuple):
    """A stored program, called as the compiled one was."""

    flat: Any
    results: Any

    def __call__(self, *arguments: Any) -> Any:
        return self.results.unflatten(self.flat(*jax.tree.leaves(arguments)))

    def memory_analysis(self) -> Any:
        return self.flat.memory_analysis()
