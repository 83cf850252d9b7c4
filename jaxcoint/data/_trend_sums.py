"""A pair's moments with a trend, from its sums and their products with time."""

from typing import Any, NamedTuple

import numpy as np

from jaxcoint.data._design import PAST, STEP, Design
from jaxcoint.data._moments import Moments
from jaxcoint.data._reduce import Reduced
from jaxcoint.data._standardise import RawSums, head_of, is_precise
from jaxcoint.numerics import cholesky, outer


class Clock(NamedTuple):
    """The rows' numbers as a series, and its running sums up to each break between spans."""

    centred: np.ndarray
    centre: float
    own: np.ndarray  # (term + 1, term, break): its products, then its sums
    cross: np.ndarray  # (its term, a series' term, break, series)

    @staticmethod
    def of(time: np.ndarray, sets: list[np.ndarray], breaks: np.ndarray, design: Design) -> "Clock":
        """From the terms of each set of series, shaped (term, series, row)."""
        terms = np.concatenate(sets, 1).swapaxes(0, 1)
        centre, size = float(time[len(time) // 2]), design.num_terms
        mine = np.stack(design.terms(time - centre))
        own, cross = np.zeros((len(breaks), size + 1, size)), [np.zeros((len(terms), size, size))]
        for k in range(1, len(breaks)):
            rows = slice(breaks[k - 1], breaks[k])
            own[k] = np.vstack([mine[:, rows] @ mine[:, rows].T, mine[:, rows].sum(1)])
            cross.append(terms[:, :, rows] @ mine[:, rows].T)
        running = np.ascontiguousarray(np.cumsum(cross, 0).transpose(3, 2, 0, 1))
        return Clock(time - centre, centre, own.cumsum(0).transpose(1, 2, 0), running)

    @np.errstate(all="ignore")
    def standardise(
        self, raw: RawSums, place: tuple[np.ndarray, ...], design: Design, eps: float
    ) -> tuple[Reduced, np.ndarray]:
        """What `reduce_batch` gives for the same pairs, and which are precise enough to use.

        `place` holds their two series, the breaks at which their spans start and end, and the
        rows of `raw.edges`.
        """
        pair, low, high, edge_rows = place
        own = self.own[..., high] - self.own[..., low]
        cross = self.cross[:, :, high, pair] - self.cross[:, :, low, pair]
        products = {(0, 0): own[:-1], (1, 2): raw.cross}
        for i in range(2):
            products[0, i + 1], products[i + 1, i + 1] = cross[:, :, i], raw.own[:-1, :, i]
        n, sums = raw.n_obs - design.max_order, np.hstack([own[-1][:, None], raw.own[-1]])
        gram = design.assemble(products, sums, n)
        edges = np.hstack([self.centred[edge_rows][:, None], raw.edges])
        centre = np.vstack([np.full(len(n), self.centre), raw.centre])

        # The lagged levels cover every row but the first m - 1 and the last.
        blocks, extra = design.blocks(gram)[0], np.delete(edges, -2, axis=0)
        mean = (sums[PAST] + extra.sum(0)) / raw.n_obs
        squares = blocks[PAST, :, PAST] + sum(outer(row, row) for row in extra)
        basis: Any = cholesky(squares / raw.n_obs - outer(mean, mean))
        steps = blocks[STEP, 1:, STEP, 1:] / n - outer(sums[STEP, 1:] / n, sums[STEP, 1:] / n)
        detrended = np.einsum("ikp,jkp->ijp", basis[1:, 1:], basis[1:, 1:])
        levels, steps = (c[[0, 0, 1], [0, 1, 1]] for c in (detrended, steps))
        precise = is_precise(levels, steps, (mean + centre)[1:], raw.sizes / n, eps)

        whitening = np.eye(3)[..., None] + 0 * basis
        _whiten(list(whitening), basis)
        for side in gram, gram.swapaxes(0, 1):
            series = [side[i : design.constant : 3] for i in range(3)]
            for terms, origin in zip(series, edges[-2], strict=True):
                terms[PAST] -= origin * side[design.constant]
            _whiten(series, basis)
        arrays: tuple[Any, Any, Any, Any] = gram, basis, whitening, edges[-2] + centre
        moments = Moments(*arrays, design, head_of(edges[:-1] - edges[-2], whitening, design))
        status = np.zeros(len(n), np.int8)
        return Reduced(moments, status, raw.n_obs, mean + centre, edges[-1] + centre), precise


def _whiten(series: list[np.ndarray], basis: np.ndarray) -> None:
    """Solve basis w = series in place, by forward substitution."""
    for i, values in enumerate(series):
        for j in range(i):
            values -= basis[i, j] * series[j]
        values *= 1 / basis[i, i]
