"""JAX's persistent compilation cache, so that only the first run of a command compiles."""

import os
import sys
import warnings
from contextlib import suppress
from pathlib import Path


def _user_cache() -> Path:
    if os.path.isabs(chosen := os.environ.get("XDG_CACHE_HOME", "")):
        return Path(chosen)
    if sys.platform == "win32" and "LOCALAPPDATA" in os.environ:
        return Path(os.environ["LOCALAPPDATA"])
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")


def use_compilation_cache() -> None:
    """Turn the cache on through the environment, which JAX reads when it is first imported."""
    # JAX compiles afresh when an entry cannot be read or written, so that is not worth a warning.
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        with suppress(OSError, RuntimeError):  # RuntimeError: there is no home directory
            directory = _user_cache() / "jaxcoint"
            # Private, because its entries are run as code.
            directory.mkdir(0o700, parents=True, exist_ok=True)
            os.environ["JAX_COMPILATION_CACHE_DIR"] = str(directory)
