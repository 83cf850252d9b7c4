"""A tile's inner products."""

from typing import NamedTuple

import numpy as np
import pytest

from jaxcoint.backends import SeriesStore, _tiles
from jaxcoint.numerics import Kernel


class Powers(NamedTuple):
    rows: list
    later: list


def powers(values, offset):
    values = np.nan_to_num(values).astype(np.float32)
    return Powers([values, values**2, values**3], [values[:, 2:]])


@pytest.mark.parametrize("within_one_set", [True, False])
def test_products_are_plain_sums_over_any_number_of_blocks(within_one_set, monkeypatch):
    monkeypatch.setattr(_tiles, "_SERIES", 4)
    values = np.random.default_rng(0).standard_normal((15, 37))
    y, x = np.triu_indices(15, 1) if within_one_set else np.indices((5, 10)).reshape(2, -1)
    x = x if within_one_set else x + 5
    sides = _tiles.sides_of(SeriesStore(values), np.stack([x, y], 1), Kernel(powers))
    left, right, i, j, _, inner = sides
    whole = powers(values, 0)

    def plain(a, b):
        return np.einsum("apt,bpt->abp", np.array(a), np.array(b))

    of_y, of_x = ([row[at] for row in whole.rows] for at in (y, x))
    for found, expected in (
        (inner(left.rows, right.rows[:2], i, j), plain(of_y, of_x[:2])),
        (inner(right.rows, left.rows[:2], j, i), plain(of_x, of_y[:2])),
        (inner(left.later, right.later, i, j), plain([values[y, 2:]], [values[x, 2:]])),
    ):
        np.testing.assert_allclose(found, expected, 1e-4, 1e-4)
