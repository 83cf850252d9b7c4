"""Timing, memory and the rows that every benchmark prints."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import jaxcoint


class Timing(NamedTuple):
    """The median run after the first, which compiles."""

    seconds: float
    first_extra: float
    cores: float

    def __str__(self) -> str:
        return f"compile {self.first_extra:.1f} s, {self.cores:.1f} cores"


def timed(work: Callable[[], Any], repeats: int = 5) -> Timing:
    """Time `work`, which must wait for its own result."""
    runs = [_once(work) for _ in range(repeats + 1)]
    wall, cpu = sorted(runs[1:])[repeats // 2]
    return Timing(wall, max(runs[0][0] - wall, 0), cpu / wall)


def in_turn(
    ours: Callable[[], Any], peer: Callable[[], float], rounds: int
) -> tuple[Timing, float]:
    """Our timing and the peer's seconds, from the round whose ratio is the median.

    The two take turns, so that a change in the machine's speed falls on both.
    """
    first, runs = _once(ours)[0], [(*_once(ours), peer()) for _ in range(rounds)]
    wall, cpu, theirs = sorted(runs, key=lambda run: run[2] / run[0])[rounds // 2]
    return Timing(wall, max(first - wall, 0), cpu / wall), theirs


def seconds_of(work: Callable[[], Any]) -> float:
    """The wall time of one run."""
    return _once(work)[0]


def _once(work: Callable[[], Any]) -> tuple[float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - cpu


def peak_gb(who: int = resource.RUSAGE_SELF) -> float:
    """The largest resident size so far."""
    return resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def process_seconds(*arguments: Any, env: dict[str, str] | None = None) -> float:
    """The wall time of a new Python process."""
    start = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], env=env, check=True, capture_output=True)
    return time.perf_counter() - start


def report(work: str, ratio: float, detail: str) -> None:
    """Print one result."""
    print(f"{work:<62}{ratio:>9,.2f}x  {detail}", flush=True)


def index_prices(path: Path | None) -> pd.DataFrame:
    """The given file, or a simulated market the size of the S&P 500 over five years."""
    if path is None:
        return jaxcoint.simulation.simulated_market(505, 1259)
    return jaxcoint.read_prices(path)
