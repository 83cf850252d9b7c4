"""Every speed ratio from one run: `python -m benchmarks [--prices FILE] [PART...]`.

Each part has a process of its own, so that its compile time and peak memory are its own.
"""

import argparse
import os
import subprocess
import sys
import warnings
from pathlib import Path

import jax

from benchmarks import nuts, samplers, scans, sweep

PARTS = {
    "scan": scans.compiled,
    "variations": scans.variations,
    "batch": scans.batch,
    "cold": scans.cold,
    "rolling": scans.rolling,
    "first-call": scans.first_call,
    "large": scans.large,
    "textbook": samplers.against_textbook,
    "numba": samplers.against_numba,
    "nuts": nuts.against_nuts,
    "sweep": sweep.against_loop,
}
TAKE_PRICES = "scan", "variations", "cold", "rolling"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--prices", type=Path, help="an index's prices; simulated by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
    if len(arguments.parts) == 1:
        warnings.simplefilter("ignore")
        (part,) = arguments.parts
        PARTS[part](*[arguments.prices] * (part in TAKE_PRICES))
        return
    print(f"JAX {jax.__version__}, {os.cpu_count()} cores", flush=True)
    prices = ["--prices", arguments.prices] if arguments.prices else []
    for part in arguments.parts or PARTS:
        subprocess.run([sys.executable, "-m", "benchmarks", part, *prices], check=True)


if __name__ == "__main__":
    main()
