"""The baskets that a search covers, numbered so that none need be listed."""

from math import comb
from typing import NamedTuple

import numpy as np


class Space(NamedTuple):
    """Every basket of `size` series that has the `fixed` ones, and the rest from one group."""

    size: int
    groups: list[np.ndarray]
    fixed: tuple[int, ...] = ()

    @property
    def free(self) -> int:
        """How many members are chosen."""
        return self.size - len(self.fixed)

    @property
    def total(self) -> int:
        """The number of baskets."""
        return sum(comb(len(group), self.free) for group in self.groups)

    def smaller(self, size: int) -> "Space":
        """The baskets of a smaller size that these hold, with or without the fixed members."""
        return Space(size, [np.r_[group, np.array(self.fixed, int)] for group in self.groups])

    def with_fixed(self, chosen: np.ndarray) -> np.ndarray:
        """Whole baskets: the fixed members, and then the chosen ones in order."""
        fixed = np.array(self.fixed, int)[:, None].repeat(chosen.shape[1], 1)
        return np.vstack([fixed, np.sort(chosen, 0)])


def combinations(total: int, size: int, start: int, stop: int) -> np.ndarray:
    """A slice of `itertools.combinations(range(total), size)`, as (member, combination).

    Counted from the end, a combination's number is a sum of binomial coefficients, one for each
    member, and each is the largest that fits.
    """
    left, members = comb(total, size) - 1 - np.arange(start, stop), []
    for place in range(size, 0, -1):
        coefficients = np.array([comb(n, place) for n in range(total - size + place)], np.int64)
        later = np.searchsorted(coefficients, left, "right") - 1
        left = left - coefficients[later]
        members.append(total - 1 - later)
    return np.array(members)
