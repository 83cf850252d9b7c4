"""JAX's persistent compilation cache, so that only the first run of a command compiles."""

import os
import re
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from jaxcoint._trust import is_trusted_folder

_FOLDER = "JAX_COMPILATION_CACHE_DIR"
_UNTRUSTED = (
    "the compilation cache {} is not used, since another user can write to it and its entries are "
    f"run as code; make it your own with chmod go-w, or name another folder in {_FOLDER}"
)
_UNREADABLE = "Error reading persistent compilation cache entry for '([^']*)'"


def _user_cache() -> Path:
    if os.path.isabs(chosen := os.environ.get("XDG_CACHE_HOME", "")):
        return Path(chosen)
    if sys.platform == "win32" and "LOCALAPPDATA" in os.environ:
        return Path(os.environ["LOCALAPPDATA"])
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")


def _remove_damaged(program: str) -> None:
    """Delete the entries of this name that do not unpack. JAX never overwrites an entry.

    Many programs share a name, and JAX does not say which entry it could not read.
    """
    with suppress(ImportError, OSError):
        import jax
        from jax._src.compilation_cache import decompress_executable

        for entry in Path(jax.config.values["jax_compilation_cache_dir"]).glob("*-cache"):
            try:
                if entry.name.startswith(f"{program}-"):
                    decompress_executable(entry.read_bytes())
            except MemoryError:
                raise
            except Exception:  # of whichever compressor JAX has found
                entry.unlink(missing_ok=True)


def _heal_on_warning() -> None:
    """JAX warns of a bad entry and then compiles afresh. With the entry gone, it stores that."""
    show = warnings.showwarning

    def heal_or_show(message: Warning | str, *details: Any, **options: Any) -> None:
        if unreadable := re.match(_UNREADABLE, str(message)):
            _remove_damaged(unreadable[1])
        else:
            show(message, *details, **options)

    warnings.showwarning = heal_or_show
    warnings.filterwarnings("always", _UNREADABLE)


def use_compilation_cache() -> None:
    """Turn the cache on through the environment, which JAX reads when it is first imported."""
    # JAX compiles afresh when an entry cannot be read or written, so that is not worth a warning.
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
    _heal_on_warning()
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    if os.environ.get("JAX_ENABLE_COMPILATION_CACHE", "").lower() in ("0", "false", "no", "off"):
        return
    with suppress(OSError, RuntimeError):  # RuntimeError: there is no home directory
        named = os.environ.get(_FOLDER)
        folder = str(_user_cache() / "jaxcoint") if named is None else os.path.expanduser(named)
        if folder and "://" not in folder and not is_trusted_folder(folder):
            warnings.warn(_UNTRUSTED.format(folder), stacklevel=2)
            folder = ""
        os.environ[_FOLDER] = folder
