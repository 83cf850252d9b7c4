"""Regenerate null_tables.npz: `python -m jaxcoint.calibration._tabulate [WORD...]`.

With words, only the tables whose names hold all of them are made again, and the rest are kept.
"""

import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from jaxcoint._atomic import atomic_path
from jaxcoint.calibration._null import Null, null_of
from jaxcoint.calibration._tables import TABLE_FILE, TABLE_VERSION, shipped
from jaxcoint.methods import get
from jaxcoint.methods._internal import unit_root_test


def plan() -> Iterator[tuple[Null, int, int]]:
    """Each shipped table, its number of draws and its longest length."""
    yield null_of(unit_root_test(), 1), 200_000, 1000
    yield null_of(get("adaptive"), 1), 200_000, 2000
    yield null_of(get("adaptive", intercept=False), 1), 20_000, 1000
    for order in (1, 2, 3, 4):
        yield null_of(get("adaptive", max_order=order), 1), 20_000, 1000
    for regressors in range(2, 11):
        num_draws = 20_000 if regressors < 4 else 5_000 if regressors < 6 else 2_000
        yield null_of(get("adaptive"), regressors), num_draws, 1000
    for method in ("robust", "ar1"):
        yield null_of(get(method), 1), 500_000, 2000
        yield null_of(get(method, intercept=False), 1), 50_000, 1000
    yield null_of(get("rjmcmc"), 1), 20_000, 1000
    for order in (1, 2, 3, 4):
        yield null_of(get("robust", max_order=order), 1), 50_000, 1000
    for regressors, method in product(range(2, 11), ("robust", "ar1")):
        num_draws = 40_000 if regressors < 4 else 10_000 if regressors < 7 else 5_000
        yield null_of(get(method), regressors), num_draws, 1000
    yield null_of(get("rjmcmc", intercept=False), 1), 5_000, 1000
    yield null_of(get("rjmcmc"), 2), 5_000, 1000
    for order, intercept in [*product((1, 2, 3), (True, False)), (4, True), (5, True)]:
        yield null_of(get("gibbs", order=order, intercept=intercept), 1), 5_000, 1000
    for intercept in (True, False):
        yield null_of(get("rjmcmc", max_order=3, intercept=intercept), 1), 5_000, 1000
    yield from _with_terms()
    for shift, for_pairs in ("level", 80_000), ("trend", 40_000), ("regime", 40_000):
        with_break = get("gregory-hansen", shift=shift)
        yield null_of(with_break, 1), for_pairs, 2000
        for regressors, num_draws in (2, 16_000), (3, 10_000), (4, 10_000):
            yield null_of(with_break, regressors), num_draws, 1000


def _with_terms() -> Iterator[tuple[Null, int, int]]:
    """The classical tests, and the others with a trend or seasons."""
    yield null_of(unit_root_test(trend=True), 1), 40_000, 1000
    yield null_of(get("adaptive", trend="ct"), 1), 60_000, 1000
    for regressors, count in (2, 20_000), (3, 5_000):
        yield null_of(get("adaptive", trend="ct"), regressors), count, 1000
    yield null_of(get("robust", trend="ct"), 1), 80_000, 2000
    yield null_of(get("ar1", trend="ct"), 1), 20_000, 1000
    yield null_of(get("rjmcmc", trend="ct"), 1), 4_000, 1000
    for trend, period in product(("c", "ct"), (4, 12)):
        for name in "adaptive", "robust":
            yield null_of(get(name, trend=trend, seasonal=period), 1), 20_000, 500
    num_draws = {"c": 60_000, "ct": 30_000, "n": 20_000}
    for method in "engle-granger", "johansen", "phillips-ouliaris:test_type=za":
        for trend, count in num_draws.items():
            yield null_of(get(method, trend=trend), 1), count, 1000
    for trend, count in {**num_draws, "ct": 100_000}.items():
        yield null_of(get("phillips-ouliaris", trend=trend), 1), count, 1000


def main(words: list[str]) -> None:
    """Simulate the tables, saving after each."""
    path = Path(__file__).with_name(TABLE_FILE)
    planned = {null.name for null, _, _ in plan()}
    tables = {name: table for name, table in shipped().items() if name in planned} if words else {}
    tables["version"] = np.array(TABLE_VERSION)
    for null, num_draws, longest in plan():
        if all(word in str(null.name).split() for word in words):
            rows = [[n, num_draws, *null.quantiles(n, num_draws)] for n in null.lengths(longest)]
            tables[str(null.name)] = np.array(rows, np.float32)
            with atomic_path(path) as temporary, temporary.open("wb") as stream:
                np.savez_compressed(stream, allow_pickle=False, **tables)
            print(null.name, file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
