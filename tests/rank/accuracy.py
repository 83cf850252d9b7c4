"""The far tail's figures of docs/rank.md: `python -m tests.rank.accuracy`."""

from itertools import product

import numpy as np

from jaxcoint.rank._cases import CASES
from jaxcoint.rank._limit import roots_of, statistics_of
from jaxcoint.rank._null import STATISTICS, null_law


def tail_ratio(rng, case, name, n, level, num_paths, num_terms=128):
    """How often the table's critical value is really passed, over `level`, by subset simulation.

    Each stage keeps the top fifth of the paths, copies them, and stirs the copies by Metropolis
    moves that keep the Gaussian law above that threshold. The tail model plays no part in it.
    """

    def statistic(paths):
        (root,) = roots_of(paths[:, n:], paths[:, :n], [CASES[case]])
        return statistics_of(root, n)[STATISTICS.index(name)]

    target = null_law(case, name, n).critical_value(level)
    paths = rng.standard_normal((num_paths, n + num_terms + 1, n))
    values, probability, step = statistic(paths), 1.0, 0.6
    while (threshold := np.quantile(values, 0.8)) < target:
        above = np.flatnonzero(values > threshold)
        probability *= len(above) / num_paths
        copies = np.resize(rng.permutation(above), num_paths)
        paths, values = paths[copies], values[copies]
        for _ in range(12):
            moved = np.cos(step) * paths + np.sin(step) * rng.standard_normal(paths.shape)
            found = statistic(moved)
            kept = found > threshold
            paths[kept], values[kept] = moved[kept], found[kept]
            step *= np.exp(kept.mean() - 0.35)
    return probability * np.mean(values > target) / level


def tail(rng):
    cases = "restricted-constant", "constant", "restricted-trend", "constant"
    for (case, n), name in product(zip(cases, (1, 2, 5, 12), strict=True), STATISTICS):
        ratios = [tail_ratio(rng, case, name, n, 1e-8, 300) for _ in range(4)]
        error = np.std(ratios, ddof=1) / 2
        print(f"{case}, {name}, {n} trends: {np.mean(ratios):.2f} +- {error:.2f} times 1e-8")


if __name__ == "__main__":
    tail(np.random.default_rng(0))
