"""Quantiles of a null law at several lengths: shipped, or simulated when first needed.

The shipped file holds `version` and an array for each `Null.name`. Each row of an array is a
number of rows, the number of draws, and then the quantiles.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from jaxcoint.calibration._null import Null

TABLE_FILE = "null_tables.npz"
# Raise this when the keys or the rows change their meaning.
TABLE_VERSION = 2
_LONGEST_ON_DEMAND = 1000
_FEWEST_ON_DEMAND = 2048


class Table(NamedTuple):
    """Quantiles by number of rows."""

    num_draws: int
    lengths: np.ndarray
    row: Callable[[int], np.ndarray]


@cache
def shipped() -> dict[str, np.ndarray]:
    """The shipped tables by name."""
    with (files(__package__) / TABLE_FILE).open("rb") as stream, np.load(stream) as stored:
        tables = dict(stored)
    if (version := tables.pop("version", None)) != TABLE_VERSION:
        raise OSError(
            f"{TABLE_FILE} has version {version} and this jaxcoint needs {TABLE_VERSION}; "
            "reinstall jaxcoint"
        )
    return tables


def is_shipped(null: Null) -> bool:
    """Whether this law's p-values need no simulation."""
    return null.name in shipped()


@lru_cache(maxsize=256)
def table_of(null: Null) -> Table:
    """The shipped table, or one whose rows are simulated when first needed."""
    if is_shipped(null):
        stored = shipped()[str(null.name)]
        return Table(int(stored[0, 1]), stored[:, 0], lambda index: stored[index, 2:].astype(float))
    num_draws = null.method.null_draws
    if null.method.null_law.tail_power is not None:
        # A basket costs more, and the modelled tail makes up for fewer draws.
        num_draws = max(_FEWEST_ON_DEMAND, num_draws // null.design.num_regressors)
    lengths = null.lengths(_LONGEST_ON_DEMAND)
    return Table(num_draws, lengths, cache(lambda i: null.quantiles(int(lengths[i]), num_draws)))
