"""Compiled programs kept on disk, so that a later process need not even trace them.

JAX's own cache saves compiling, but finds an entry by the traced program, and tracing takes longer
than a scan. These entries are found by the kernel's name and the package's source. They are kept
in JAX's cache folder, if it has one, as under the command line. Loading one runs it as code, so
the folder and the entry must be the user's own.

An entry is named SETUP-VERSION-KERNEL.program. A setup is one place of installation on one kind of
processor, and only its latest version is kept.
"""

import hashlib
import math
import os
import pickle
import platform
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from jax._src.config import persistent_cache_min_compile_time_secs

from jaxcoint._atomic import atomic_path
from jaxcoint._source import PACKAGE, is_unchanged, source_digest
from jaxcoint._trust import is_trusted, is_trusted_folder
from jaxcoint.data import Design
from jaxcoint.execution._settings import chosen_devices
from jaxcoint.numerics import Kernel

# The default scan of an index runs so many programs from the command line.
_RECENT = 3
# Entries are removed when they have not been used for so long, or to keep within so many bytes.
_SECONDS_KEPT, _BYTES_KEPT = 30 * 24 * 3600, 500_000_000
_ENTRIES = "[0-9a-f]" * 32 + "-*.program"
# Release 0.3.0 left one of these in JAX's cache for each program, and nothing reads them.
_LEFTOVERS = "jit_blocks_" + "[0-9a-f]" * 16 + "-*-cache"
_loading: dict[Path, Future] = {}


@cache
def _prefix(devices: tuple[Any, ...]) -> str:
    """Everything outside a kernel's arguments that its machine code depends on."""
    import jaxlib

    umath = sys.modules.get("numpy._core._multiarray_umath")
    processor = platform.machine(), getattr(umath, "__cpu_features__", platform.node())
    setup = _hash(PACKAGE, sys.prefix, processor, devices, os.environ.get("XLA_FLAGS"))
    versions = sys.version, jax.__version__, jaxlib.__version__, np.__version__
    return f"{setup}-{_hash(source_digest(), versions)}"


def _folder() -> Path | None:
    """Where entries are kept, unless they cannot be trusted or cannot be told apart."""
    name = str(jax.config.values["jax_compilation_cache_dir"] or "")
    if name and "://" not in name and jax.config.values["jax_enable_compilation_cache"]:
        with suppress(OSError):
            if source_digest() and is_trusted_folder(folder := os.path.expanduser(name)):
                return Path(folder).absolute()
    return None


def _entry(kernel: Any, signature: Any) -> Path | None:
    if (folder := _folder()) is None or signature.devices[0].platform != "cpu":
        return None
    try:
        return folder / f"{_prefix(signature.devices)}-{_hash(_name(kernel), signature)}.program"
    except LookupError:
        return None


def _name(part: Any) -> str:
    """What a kernel computes. Only this package's functions, with plain options, have a name."""
    if isinstance(part, Kernel):
        return _name((part.function, *part.options))
    if isinstance(part, tuple):
        return f"({', '.join(map(_name, part))})"
    if isinstance(part, str | int | float | Design | None):
        return repr(part)
    name = f"{getattr(part, '__module__', '')}.{getattr(part, '__qualname__', '<object>')}"
    if not name.startswith("jaxcoint.") or "<" in name:
        raise LookupError(name)
    return name


def _hash(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _load(entry: Path, devices: tuple[Any, ...]) -> tuple[Any, bytes]:
    """The program, from and to lists of arrays, and its results' structure, still pickled."""
    from jax.experimental.serialize_executable import deserialize_and_load

    with entry.open("rb") as file:
        if not is_trusted(os.fstat(file.fileno())):
            raise ValueError(f"{entry} may have been written by another user")
        content = file.read()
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


def stored_program(kernel: Any, signature: Any, build: Callable[[str], Any]) -> Any:
    """The stored program, or else a new one. An entry that cannot be read is replaced.

    `build` compiles the program under a name.
    """
    if (entry := _entry(kernel, signature)) is None:
        return build("blocks")
    with suppress(Exception):
        started = _loading.pop(entry, None)
        flat, results = started.result() if started else _load(entry, signature.devices)
        with suppress(OSError):
            entry.touch()
        return _Loaded(flat, jax.tree.structure(pickle.loads(results)))
    # A program that came from JAX's cache is serialised without its machine code, and fails when it
    # is run. This one has a name under which JAX is never allowed to store anything.
    with persistent_cache_min_compile_time_secs(math.inf):
        program = build("blocks_to_store")
    # Modules load when they are needed, so after an upgrade the kernel may be of either version.
    if is_unchanged():
        with suppress(Exception):
            _save(program, entry)
            _remove_old(entry)
    return program


def _save(program: Any, entry: Path) -> None:
    from jax.experimental.serialize_executable import serialize

    code, inputs, outputs = serialize(program)
    # The structure of an Equinox module does not survive pickling, but the module does.
    results = pickle.dumps(outputs.unflatten([0] * outputs.num_leaves))
    content = pickle.dumps((code, inputs.num_leaves, outputs.num_leaves, results))
    entry.unlink(missing_ok=True)  # or its permissions would be kept
    with atomic_path(entry) as temporary:
        temporary.chmod(0o600)
        temporary.write_bytes(hashlib.sha256(content).digest() + content)


def _remove_old(newest: Path) -> None:
    """Remove the entries of this setup's other versions, and those that were used least lately."""
    setup, version, _ = newest.name.split("-")
    entries = [(path.stat(), path) for path in newest.parent.glob(_ENTRIES)]
    kept, oldest = 0, time.time() - _SECONDS_KEPT
    for about, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        outdated = path.name.startswith(setup) and not path.name.startswith(f"{setup}-{version}")
        if outdated or about.st_mtime < oldest or kept + about.st_size > _BYTES_KEPT:
            path.unlink(missing_ok=True)
        else:
            kept += about.st_size
    for path in newest.parent.glob(_LEFTOVERS):
        path.unlink(missing_ok=True)


class _Loaded(NamedTuple):
    """A stored program, called as the compiled one was."""

    flat: Any
    results: Any

    def __call__(self, *arguments: Any) -> Any:
        return self.results.unflatten(self.flat(*jax.tree.leaves(arguments)))

    def memory_analysis(self) -> Any:
        return self.flat.memory_analysis()
