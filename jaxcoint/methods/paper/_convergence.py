"""How far a set of chains can be trusted, from their running sums."""

import numpy as np

from jaxcoint.numerics import namespace


def convergence(
    sums: np.ndarray, squares: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Split R-hat, and the effective sample size by batch means.

    The sums and sums of squares are shaped (value, chain, span, batch); `sizes` counts each span.
    """
    xp, chains, sizes = namespace(sums), sums.shape[1], sizes[:, None].astype(sums.dtype)
    count = chains * sizes.sum()
    mean = sums.sum((1, 2)) / count
    variance = squares.sum((1, 2)) / count - mean**2
    scatter = (sums - sizes * mean[:, None, None]) ** 2 / sizes
    long_run = scatter.sum((1, 2)) / (chains * len(sizes) - 1)

    def halves(a: np.ndarray) -> np.ndarray:
        return xp.stack([half.sum(-2) for half in xp.split(a, [len(sizes) // 2], -2)], -2)

    length = halves(sizes)
    half_mean = halves(sums) / length
    within = ((halves(squares) - length * half_mean**2) / (length - 1)).mean((1, 2))
    pooled = within * (1 - 1 / length.mean()) + half_mean.var((1, 2), ddof=1)
    # rho does not move while every chain stays at order 0.
    still = variance <= max(1e-10, 100 * float(np.finfo(sums.dtype).eps)) * mean**2
    r_hat, ess = xp.sqrt(pooled / within), count * variance / long_run
    return xp.where(still, 1, r_hat), xp.where(still, count, ess)
