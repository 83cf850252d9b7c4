"""How many data sets a device takes at once: few enough to fit, and in few sizes.

Each new size compiles new programs, which costs far more than padding does.
"""

from functools import cache
from threading import Lock
from typing import Any

from jaxcoint._memory import memory_left
from jaxcoint.execution import chosen_devices

# So many blocks are on a process's devices at once, and each may take this share of the memory.
IN_FLIGHT, _MEMORY_SHARE = 2, 0.25
# What a device is taken to have if it does not say, as a CPU does not.
_ASSUMED_BYTES = 2**30
_LARGEST_BLOCK, _SMALLEST_BLOCK = 2**16, 8
# A block's size keeps so many binary digits.
_DIGITS = 5
# An earlier size is used again if it lies between these multiples of the best one. A batch is then
# about half real work at the least, and takes at most four times as many calls.
_LEAST_REUSED, _MOST_REUSED = 0.25, 2


def budget() -> float:
    """The bytes that one block may take on a device."""
    return _MEMORY_SHARE * _memory(chosen_devices())


@cache
def _memory(devices: tuple[Any, ...]) -> float:
    memory = min((device.memory_stats() or {}).get("bytes_limit", 0) for device in devices)
    return memory or min(_ASSUMED_BYTES, memory_left().size / len(devices))


def largest_block(footprint: float) -> int:
    """How many data sets a device takes at once, if each needs so many bytes."""
    return _rounded(max(1, min(int(budget() / footprint), _LARGEST_BLOCK)), up=False)


def _rounded(count: int, up: bool) -> int:
    step = 2 ** max(count.bit_length() - _DIGITS, 0)
    return (count + up * (step - 1)) // step * step


class BlockSizes:
    """The sizes that one kind of work has used, and the largest that its programs allow."""

    def __init__(self) -> None:
        self._used: set[int] = set()
        self._most = _LARGEST_BLOCK
        self._lock = Lock()

    def choose(self, size: int, devices: int, most: int) -> int:
        """The block, of at most `most`, in which to share out a batch among the devices."""
        with self._lock:
            most, share = min(most, self._most), -(-size // devices)
            rounds = -(-share // most)
            best = min(max(_rounded(-(-share // rounds), up=True), _SMALLEST_BLOCK), most)
            low, high = _LEAST_REUSED * best, min(_MOST_REUSED * best, most)
            near = [block for block in self._used if low <= block <= high]
            chosen = min(near or [best], key=lambda block: (-share % block, -block))
            self._used.add(chosen)
            return chosen

    def shrink(self, block: int, excess: float) -> None:
        """Note that a program for this block needs so many times the budget.

        The size is at least halved, since part of that need does not shrink with it.
        """
        with self._lock:
            self._most = min(self._most, _rounded(max(1, int(block / max(excess, 2))), up=False))
