"""Regenerate null_tables.npz: `python -m jaxcoint.inference._tabulate [WORD...]`.

With words, only the tables whose names hold all of them are made again, and the rest are kept.
"""

import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from jaxcoint._atomic import atomic_path
from jaxcoint.inference._null import TABLE_FILE, TABLE_VERSION, UNIT_ROOT, Null, null_of, shipped
from jaxcoint.inference._settings import resolve


def plan() -> Iterator[tuple[Null, int, int]]:
    """Each shipped table, its number of draws and its longest length."""
    yield Null(UNIT_ROOT, 1), 200_000, 1000
    for method in ("robust", "ar1"):
        yield null_of(resolve(method), 1), 500_000, 2000
        yield null_of(resolve(method, intercept=False), 1), 50_000, 1000
    yield null_of(resolve("rjmcmc"), 1), 20_000, 1000
    for order in (1, 2, 3, 4):
        yield null_of(resolve("robust", max_order=order), 1), 50_000, 1000
    for regressors, method in product(range(2, 11), ("robust", "ar1")):
        num_draws = 40_000 if regressors < 4 else 10_000 if regressors < 7 else 5_000
        yield null_of(resolve(method), regressors), num_draws, 1000
    yield null_of(resolve("rjmcmc", intercept=False), 1), 5_000, 1000
    yield null_of(resolve("rjmcmc"), 2), 5_000, 1000
    for order, intercept in [*product((1, 2, 3), (True, False)), (4, True), (5, True)]:
        yield null_of(resolve("gibbs", order=order, intercept=intercept), 1), 5_000, 1000
    for intercept in (True, False):
        yield null_of(resolve("rjmcmc", max_order=3, intercept=intercept), 1), 5_000, 1000


def main(words: list[str]) -> None:
    """Simulate the tables, saving after each."""
    path = Path(__file__).with_name(TABLE_FILE)
    tables = {**(shipped() if words and path.exists() else {}), "version": np.array(TABLE_VERSION)}
    for null, num_draws, longest in plan():
        if all(word in null.name.split() for word in words):
            rows = [[n, num_draws, *null.quantiles(n, num_draws)] for n in null.lengths(longest)]
            tables[null.name] = np.array(rows, np.float32)
            with atomic_path(path) as temporary, temporary.open("wb") as stream:
                np.savez_compressed(stream, allow_pickle=False, **tables)
            print(null.name, file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
