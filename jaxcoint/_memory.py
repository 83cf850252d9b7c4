"""How much more memory this process may take, and recognising that it has run out."""

import errno
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_PROC, _CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")
# By the controller that /proc/self/cgroup names, which is none in version 2: the files that hold
# the limit and the use, and what starts a name in memory.stat that includes the groups below.
_CGROUP_FILES = {
    "": ("memory.max", "memory.current", ""),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}
# How XLA, Python's threads and the dynamic loader say that memory was refused.
_SYMPTOMS = "RESOURCE_EXHAUSTED|Out of memory|bad_alloc|can't start new thread|failed to map segm"


class Room(NamedTuple):
    """The bytes that are left under one limit, and words that say which."""

    size: float
    where: str


def memory_left() -> Room:
    """The room under the tightest limit. It is infinite if the system tells of none."""
    size, where = min([Room(math.inf, ""), *_machine(), *_rlimits(), *_cgroups()])
    return Room(max(size, 0), where)


def is_out_of_memory(error: BaseException) -> bool:
    """Whether `error` is one of the forms that a failed allocation takes."""
    if isinstance(error, RuntimeError | ImportError):
        return re.search(_SYMPTOMS, str(error)) is not None
    if isinstance(error, ValueError):  # as JAX raises some of XLA's errors
        return str(error).startswith("RESOURCE_EXHAUSTED")
    return isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", "surrogateescape")
    except OSError:
        return ""


def _sizes(path: Path) -> dict[str, int]:
    """The bytes in each line such as "VmSize: 120 kB" or "active_file 4096"."""
    lines = re.findall(r"^(\w+):?[ \t]+(\d+)( kB)?$", _text(path), re.MULTILINE)
    return {name: int(number) * (1024 if unit else 1) for name, number, unit in lines}


def _machine() -> Iterator[Room]:
    if "MemAvailable" in (sizes := _sizes(_PROC / "meminfo")):
        yield Room(sizes["MemAvailable"] + sizes.get("SwapFree", 0), "on this machine")
    elif sys.platform != "win32":
        with suppress(ValueError, OSError):
            if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
                yield Room(pages * os.sysconf("SC_PAGE_SIZE"), "on this machine")


def _rlimits() -> Iterator[Room]:
    if sys.platform != "win32":
        import resource

        kinds = (resource.RLIMIT_AS, "VmSize", "-v"), (resource.RLIMIT_DATA, "VmData", "-d")
        for kind, use, flag in kinds:
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                used = _sizes(_PROC / "self/status").get(use, 0)
                yield Room(limit - used, f"under ulimit {flag}")


def _cgroups() -> Iterator[Room]:
    """Every group above the process binds it. A container may see its own group as the root."""
    for names, group in re.findall(r"^\d+:([^:]*):/(.*)$", _text(_PROC / "self/cgroup"), re.M):
        for controller in _CGROUP_FILES.keys() & names.split(","):
            *files, total = _CGROUP_FILES[controller]
            for level in Path(group), *Path(group).parents:
                folder = _CGROUPS / controller / level
                limit, used = (_text(folder / name).strip() for name in files)
                if limit.isdigit():
                    # Cached files count as used, but give way.
                    stat = _sizes(folder / "memory.stat")
                    cached = sum(stat.get(f"{total}{k}_file", 0) for k in ("active", "inactive"))
                    held = max(int(used or 0) - cached, 0)
                    yield Room(int(limit) - held, "under the container's (cgroup) limit")
