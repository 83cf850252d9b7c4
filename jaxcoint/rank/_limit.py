"""Draws from the limiting null laws of the trace and maximum-eigenvalue statistics.

With n common trends the statistics tend to the trace and the largest eigenvalue of

    M = (int F dW')' (int F F' du)^-1 (int F dW'),

where W is an n-dimensional Brownian motion on [0, 1]. F is W with the restricted term appended, or,
if the case drifts, with its last coordinate replaced by the next power of u; the free terms are
projected out of it.

A random walk of T steps in place of W leaves a bias of order n / T. Instead dW is expanded in the
orthonormal Legendre polynomials, where its coefficients z_k are independent standard normals, the
powers of u span the first few axes, and W has the coefficients

    w_0 = z_0 / 2 - c_1 z_1,    w_k = c_k z_{k-1} - c_{k+1} z_{k+1},    c_k^2 = 1 / (16 k^2 - 4).

Then int W W' du = sum w_k w_k' and int W dW' = sum w_k z_k' - I / 2. What the terms from K on add
is put back: its mean for the first sum, and a Gaussian Levy area for the second. The bias left is
of order (n / K)^3.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from jaxcoint.rank._cases import CASES, TABULATED_TRENDS, Case

NUM_TERMS = 256


def draw_limits(
    rng: np.random.Generator,
    num_draws: int,
    size: int = TABULATED_TRENDS,
    num_terms: int = NUM_TERMS,
) -> np.ndarray:
    """Draws shaped (case, statistic, common trends - 1, draw), with the trace first."""
    z = rng.standard_normal((num_draws, num_terms + 1, size))
    noise = rng.standard_normal((num_draws, size, size))
    return np.array(
        [
            np.stack([statistics_of(root, n) for n in range(1, size + 1)], axis=1)
            for root in roots_of(z, noise, CASES.values())
        ]
    )


def roots_of(z: np.ndarray, noise: np.ndarray, cases: Iterable[Case]) -> Iterator[np.ndarray]:
    """For each case, an R with M = R'R whose leading blocks do the same for every smaller n.

    `z` holds z_0 to z_K, shaped (draw, K + 1, n), and `noise` (draw, n, n) more standard normals.
    """
    num_terms, size = z.shape[1] - 1, z.shape[2]
    c = 1 / np.sqrt(16 * np.arange(1, num_terms + 1)[:, None] ** 2 - 4)
    w = -c * z[:, 1:]
    w[:, 0] += z[:, 0] / 2
    w[:, 1:] += c[:-1] * z[:, :-2]
    # The sum of c_k^2 over k > K telescopes to this.
    beyond = 1 / (16 * num_terms + 8)
    square_rest = (c[-1] ** 2 + 2 * beyond) * np.eye(size)
    area_rest = np.sqrt(beyond) * (noise - noise.mT) + c[-1] * z[:, -2, :, None] * z[:, -1, None]

    for case in cases:
        num_powers = case.num_terms + case.drifts
        walks = w[:, num_powers:].mT
        square = walks @ walks.mT + square_rest
        area = walks @ z[:, num_powers:-1] + area_rest - np.eye(size) / 2
        whitened = np.linalg.solve(np.linalg.cholesky(square), area)
        # The power of u in F gives the first row. Under a drift it displaces the last walk.
        rows = [z[:, case.num_free : num_powers], whitened[:, : size - case.drifts]]
        yield np.concatenate(rows, axis=1)


def statistics_of(root: np.ndarray, n: int) -> np.ndarray:
    """The trace and the largest eigenvalue of M for n common trends, shaped (2, draw)."""
    block = root[:, : n + root.shape[1] - root.shape[2], :n]
    eigenvalues = np.linalg.eigvalsh(block.mT @ block)
    return np.array([eigenvalues.sum(1), eigenvalues[:, -1]])
