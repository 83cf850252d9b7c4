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
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxcoint._atomic import atomic_path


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


def _entry(kernel: Any, layout: Any) -> Path | None:
    """Only a plain function of this package is known by its name. A closure or an object is not."""
    name = f"{getattr(kernel, '__module__', '')}.{getattr(kernel, '__qualname__', '<object>')}"
    folder = jax.config.values["jax_compilation_cache_dir"]
    usable = (
        jax.config.values["jax_enable_compilation_cache"] and layout.devices[0].platform == "cpu"
    )
    if not (folder and usable and name.startswith("jaxcoint.")) or "<" in name:
        return None
    key = hashlib.sha256(repr((_installation(), name, layout)).encode()).hexdigest()
    return Path(folder, f"{key}.program")


def stored_program(kernel: Any, layout: Any, build: Callable[[str], Any]) -> Any:
    """The stored program, or else a new one. An entry that cannot be read is replaced.

    `build` compiles the program under a name.
    """
    if (entry := _entry(kernel, layout)) is None:
        return build("blocks")
    from jax.experimental.serialize_executable import deserialize_and_load, serialize

    with suppress(Exception):
        content = entry.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            code, *trees = pickle.loads(content[32:])
            inputs, outputs = map(jax.tree.structure, trees)
            return deserialize_and_load(code, inputs, outputs, execution_devices=layout.devices)
    # A program that came from JAX's cache is serialised without its machine code, and fails when it
    # is run. Under a name of its own, this one cannot have come from there.
    program = build(f"blocks_{secrets.token_hex(8)}")
    with suppress(Exception), atomic_path(entry) as temporary:
        code, *structures = serialize(program)
        # The structure of an Equinox module does not survive pickling, but the module does.
        content = pickle.dumps((code, *(s.unflatten([0] * s.num_leaves) for s in structures)))
        temporary.write_bytes(hashlib.sha256(content).digest() + content)
    return program
