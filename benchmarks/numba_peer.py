"""The samplers' sweep for one regressor and an intercept, in Numba, as fast as we could make it.

Sizes are compile-time constants, nothing is allocated in the loop, the Gram matrix is read once
per symmetric pair, and the normals come from an inlined xoshiro256+ and ziggurat.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import uint64

inline = numba.njit(inline="always", fastmath=True, error_model="numpy")

TAIL, AREA = 3.6541528853610088, 0.00492867323399
EDGES = np.zeros(257)
EDGES[:2] = AREA * math.exp(TAIL**2 / 2), TAIL
for layer in range(2, 256):
    below = EDGES[layer - 1]
    EDGES[layer] = math.sqrt(-2 * math.log(AREA / below + math.exp(-(below**2) / 2)))
HEIGHTS = np.exp(-(EDGES**2) / 2)


@inline
def bits(s: np.ndarray) -> Any:
    result, t = s[0] + s[3], s[1] << uint64(17)
    s[2] ^= s[0]
    s[3] ^= s[1]
    s[1] ^= s[2]
    s[0] ^= s[3]
    s[2] ^= t
    s[3] = (s[3] << uint64(45)) | (s[3] >> uint64(19))
    return result


@inline
def uniform(s: np.ndarray) -> float:
    return (np.int64(bits(s) >> uint64(12)) + 0.5) * 2.0**-52


@numba.njit(fastmath=True, error_model="numpy", _nrt=False)
def normal(s: np.ndarray) -> float:
    while True:
        word = bits(s)
        layer = np.int64((word >> uint64(3)) & uint64(255))
        x = (np.int64(word) >> 11) * 2.0**-52 * EDGES[layer]
        if abs(x) < EDGES[layer + 1]:
            return x
        while layer == 0:
            beyond = -math.log(uniform(s)) / TAIL
            if -2 * math.log(uniform(s)) > beyond * beyond:
                return math.copysign(TAIL + beyond, x)
        height = HEIGHTS[layer] + uniform(s) * (HEIGHTS[layer + 1] - HEIGHTS[layer])
        if height < math.exp(-x * x / 2):
            return x


def build(m: int, jump_orders: bool, jump_modes: bool) -> Callable[..., np.ndarray]:
    """Chains of (alpha, beta, rho - 1, s2, order), returning each one's last state."""
    size = m + 1
    distance = abs(np.arange(size)[:, None] - np.arange(size))
    cumulative = np.cumsum(np.exp(-distance) * (distance > 0), axis=1)

    @inline
    def factor(out: Any, products: Any, sums: Any, n: float, alpha: float, beta: float) -> None:
        """LDL' of R's Gram matrix: L below the diagonal, D on it, L D above and 1 / D beside."""
        for a in range(size):
            for b in range(a + 1):
                at = (a * size + b) * 3
                value = products[at + 2] + beta * (beta * products[at] - products[at + 1])
                if b == 0:
                    mean = sums[2 * a + 1] - beta * sums[2 * a]
                    value -= alpha * (2 * mean - alpha * n if a == 0 else mean)
                for c in range(b):
                    value -= out[c * size + a] * out[b * size + c]
                out[b * size + a] = value
                if b < a:
                    out[a * size + b] = value * out[size * size + b]
            if a < m:
                out[size * size + a] = 1 / out[a * size + a]

    @inline
    def collapsed(f: Any, order: int, alpha: float, precision: float) -> tuple[float, float]:
        """The exponent and the squared volume of p(k, alpha, beta | s2)."""
        rss, volume = f[m * size + m] + alpha * alpha, 1.0
        for i in range(m):
            rss += f[m * size + i] * f[i * size + m] if i >= order else 0.0
            volume *= f[i * size + i] * precision / (2 * math.pi) if i < order else 1.0
        rss += f[0] + 2 * f[m] if order == 0 else 0.0
        return -rss * precision / 2, volume

    @inline
    def density(modes: Any, alpha: float, beta: float) -> float:
        total = 0.0
        for at in (0, 9):
            a, b = alpha - modes[at], beta - modes[at + 1]
            q = (modes[at + 5] * a + modes[at + 6] * b) ** 2 + (modes[at + 7] * b) ** 2
            total += modes[at + 8] / (1 + q / 4) ** 3
        return total

    @numba.njit(fastmath=True, error_model="numpy", _nrt=False)
    def chain(
        products: Any, sums: Any, n: float, modes: Any, state: Any, s: Any, work: Any, sweeps: int
    ) -> None:
        f, other, theta = work[0], work[1], work[2]
        alpha, beta, s2, order = state[0], state[1], state[3], m
        d = (n + 1) / 2 - 1 / 3
        for _ in range(sweeps):
            precision = 1 / s2
            factor(f, products, sums, n, alpha, beta)
            if jump_modes:
                at = 9 * (uniform(s) < 0.5)
                stretch, z0, z1 = (
                    math.sqrt(-2 / math.log(uniform(s) * uniform(s))),
                    normal(s),
                    normal(s),
                )
                a = modes[at] + stretch * (modes[at + 2] * z0 + modes[at + 3] * z1)
                b = modes[at + 1] + stretch * modes[at + 4] * z1
                factor(other, products, sums, n, a, b)
                new, old = (
                    collapsed(other, order, a, precision),
                    collapsed(f, order, alpha, precision),
                )
                ratio = math.exp(new[0] - old[0]) * math.sqrt(old[1] / new[1])
                if uniform(s) * density(modes, a, b) < ratio * density(modes, alpha, beta):
                    alpha, beta, f, other = a, b, other, f
            if jump_orders:
                u, proposed = uniform(s) * cumulative[order, m], 0
                for k in range(m):
                    proposed += u > cumulative[order, k]
                new, old = (
                    collapsed(f, proposed, alpha, precision),
                    collapsed(f, order, alpha, precision),
                )
                ratio = math.exp(new[0] - old[0]) * math.sqrt(old[1] / new[1])
                if uniform(s) * cumulative[proposed, m] < ratio * cumulative[order, m]:
                    order = proposed

            for i in range(m - 1, -1, -1):
                value = 0.0
                if not jump_orders or i < order:
                    value = -f[m * size + i] - math.sqrt(s2 * f[size * size + i]) * normal(s)
                    for j in range(i + 1, m):
                        value -= f[j * size + i] * theta[j]
                theta[i] = value
            theta[m] = 1.0
            if order == 0:
                theta[0] = 1.0

            xx = xy = yy = x1 = y1 = 0.0
            for i in range(size):
                x1 += theta[0] * theta[i] * sums[2 * i]
                y1 += theta[0] * theta[i] * sums[2 * i + 1]
                for j in range(i + 1):
                    weight, at = theta[i] * theta[j] * (1 if i == j else 2), (i * size + j) * 3
                    xx += weight * products[at]
                    xy += weight * products[at + 1] / 2
                    yy += weight * products[at + 2]
            ones = theta[0] * theta[0] * n + 1
            v0 = 1 / ones
            v1 = 1 / (xx - x1 * x1 * v0)
            beta = (xy - x1 * y1 * v0) * v1 + math.sqrt(s2 * v1) * normal(s)
            alpha = (y1 - beta * x1) * v0 + math.sqrt(s2 * v0) * normal(s)

            z, u = normal(s), uniform(s)
            cube = (1 + z / math.sqrt(9 * d)) ** 3
            if u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + d * (1 - cube + math.log(cube)):
                rss = (
                    yy + beta * (beta * xx - 2 * xy) + alpha * (alpha * ones + 2 * (beta * x1 - y1))
                )
                s2 = rss / (2 * d * cube)
        state[0], state[1], state[2], state[3], state[4] = alpha, beta, -theta[0], s2, order

    @numba.njit(parallel=True)
    def run(
        products: Any, sums: Any, n: float, modes: Any, start: Any, seeds: Any, sweeps: int
    ) -> np.ndarray:
        states = np.empty((len(seeds), 5))
        for i in numba.prange(len(seeds)):
            state, work = start.copy(), np.zeros((3, size * size + size))
            chain(products, sums, n, modes, state, seeds[i].copy(), work, sweeps)
            states[i] = state
        return states

    return run
