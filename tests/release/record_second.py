"""Calls whose checkpoints and names the second release fixed.

`stored_second/` is what `python -m tests.release.record_second FOLDER` wrote with release 0eadd48
installed. It is never regenerated with a later one.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import jaxcoint
from tests.release import record

MODULES = (*record.MODULES, ".methods")
COMMANDS = (*record.COMMANDS, "track", "rank")


def prices():
    """Skewed returns, on which that release's adaptive test differs from today's."""
    steps = 0.01 * (1 - np.random.default_rng(0).standard_exponential((90, 5)))
    return pd.DataFrame(np.exp(steps.cumsum(0)).round(6), columns=list("ABCDE"))


def scan(**options):
    return jaxcoint.scan(prices(), chunk_size=4, **options)[["y", "x", "statistic", "beta"]]


def rolling(**options):
    table = jaxcoint.rolling_scan(prices(), window=60, step=30, **options)
    return table[["y", "x", "statistic", "beta"]]


def sweep(**options):
    result = jaxcoint.simulation.roc_sweep("jumps", 60, "adaptive", 12, chunk_size=4, **options)
    return result.statistics("jumps", 60)


RUNS = scan, rolling, sweep


def main(folder):
    found = {run.__name__: record.plain(run(checkpoint=folder / run.__name__)) for run in RUNS}
    found["signatures"] = record.signatures(MODULES)
    found["flags"] = {command: record.flags(command) for command in COMMANDS}
    (folder / "results.json").write_text(json.dumps(found) + "\n")
    for chunk in folder.glob("*/chunk-000001.bin"):
        chunk.unlink()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]))
