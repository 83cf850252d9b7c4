"""Correcting a pair's sums for gaps inside its span.

The matrix products run over series whose gaps hold a placeholder. The few windows of m + 1 rows
that touch one are taken out again, and the windows that close up the gap are put in, so no
placeholder reaches a result.
"""

import numpy as np

from jaxcoint.data._design import Design
from jaxcoint.data._standardise import RawSums


def bridge(
    design: Design,
    raw: RawSums,
    centred: np.ndarray,
    present: np.ndarray,
    pair: np.ndarray,
    span: np.ndarray,
) -> RawSums:
    """The sums over the rows that both series have.

    Args:
        design: The terms.
        raw: The sums over each pair's whole span.
        centred: The values of every series, with placeholders in their gaps.
        present: Where they are real.
        pair: The x and the y of each pair. They share more than m rows.
        span: Each pair's first row, and one past its last.
    """
    m, length, count = design.max_order, centred.shape[1], pair.shape[1]
    common = present[pair[0]] & present[pair[1]]
    complete = common.copy()
    for lag in range(1, m + 1):
        complete[:, lag:] &= common[:, :-lag]
    row = np.arange(length, dtype=np.int32)
    inside = (row >= span[0, :, None].astype(np.int32) + m) & (
        row < span[1, :, None].astype(np.int32)
    )
    ends = np.flatnonzero(inside & ~complete)

    # Positions are flat indices into (pair, row).
    kept = np.flatnonzero(common)
    bounds = np.searchsorted(kept, np.arange(count + 1) * length)
    rank = np.searchsorted(kept, ends[common.ravel()[ends]])
    rank = rank[rank - bounds[kept[rank] // length] >= m]
    window = np.arange(-m, 1)

    def values(positions: np.ndarray) -> np.ndarray:
        """Shaped (window, series, row in window)."""
        owner = positions[:, -1] // length
        shift = (pair.T[owner] - owner[:, None]) * length
        return centred.take(positions[:, None] + shift[..., None])

    def gram(positions: np.ndarray) -> np.ndarray:
        """Each pair's Gram matrix over these windows, with the pair last."""
        owner = positions[:, -1] // length
        slot = np.arange(len(owner)) - np.searchsorted(owner, np.arange(count))[owner]
        terms = design.features(values(positions))[..., 0]
        features = np.zeros((count, slot.max(initial=0) + 1, terms.shape[1]))
        features[owner, slot] = terms
        return np.moveaxis(features.swapaxes(1, 2) @ features, 0, -1)

    change = gram(kept[rank[:, None] + window]) - gram(ends[:, None] + window)
    products, sums = design.blocks(change)
    own = np.stack([np.vstack([products[:, i, :, i], sums[None, :, i]]) for i in range(2)], axis=2)
    edges = values(kept[np.c_[bounds[:-1, None] + np.arange(m), bounds[1:] - 1]]).T
    cross = raw.cross + products[:, 0, :, 1]
    return raw._replace(own=raw.own + own, cross=cross, edges=edges, n_obs=np.diff(bounds))
