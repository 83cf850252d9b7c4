"""The samplers' sweep for one regressor and an intercept, in Numba, as fast as we could make it.

The sweep is generated as straight-line code on scalars for each order, with fast math and nothing
allocated. Its normals come from xoshiro256+ and a ziggurat. Each thread runs one chain at a time.
"""

import math
from collections.abc import Callable, Iterator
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


@numba.njit(fastmath=True, error_model="numpy", _nrt=False, forceinline=True)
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


@inline
def density(modes: np.ndarray, alpha: float, beta: float) -> float:
    total = 0.0
    for at in (0, 9):
        a, b = alpha - modes[at], beta - modes[at + 1]
        base = 1 + ((modes[at + 5] * a + modes[at + 6] * b) ** 2 + (modes[at + 7] * b) ** 2) / 4
        total += modes[at + 8] / (base * base * base)
    return total


def factor(f: str, m: int, alpha: str, beta: str) -> Iterator[str]:
    """LDL' of R's Gram matrix: {f}l is L, {f}u is L D with D on its diagonal, {f}v is 1 / D."""
    for a in range(m + 1):
        for b in range(a + 1):
            at = (a * (m + 1) + b) * 3
            value = f"products[{at + 2}] + {beta} * ({beta} * products[{at}] - products[{at + 1}])"
            if b == 0:
                mean = f"(sums[{2 * a + 1}] - {beta} * sums[{2 * a}])"
                value += f" - {alpha} * " + (mean if a else f"(2 * {mean} - {alpha} * n)")
            yield f"{f}u{a}_{b} = {value}" + "".join(
                f" - {f}u{a}_{c} * {f}l{b}_{c}" for c in range(b)
            )
            yield f"{f}l{a}_{b} = {f}u{a}_{b} * {f}v{b}" if b < a else f"{f}v{a} = 1 / {f}u{a}_{a}"


def collapsed(name: str, f: str, m: int, order: str, alpha: str) -> Iterator[str]:
    """The sum of squares and the squared volume in p(k, alpha, beta | s2)."""
    left = "".join(f" + ({f}l{m}_{i} * {f}u{m}_{i} if {order} <= {i} else 0.0)" for i in range(m))
    white = f"({f}u0_0 + 2 * {f}u{m}_0 if {order} == 0 else 0.0)"
    yield f"{name}_rss = {f}u{m}_{m} + {alpha} * {alpha} + {white}{left}"
    pivots = (f"({f}u{i}_{i} * unit if {order} > {i} else 1.0)" for i in range(m))
    yield f"{name}_volume = " + " * ".join(pivots)


def sweep(m: int, jump_orders: bool, jump_modes: bool) -> Iterator[str]:
    order = "order" if jump_orders else str(m)
    ratio = "ratio = math.exp((old_rss - new_rss) * half) * math.sqrt(old_volume / new_volume)"
    yield "half = 0.5 / s2; unit = half / math.pi"
    yield from factor("f", m, "alpha", "beta")
    yield from collapsed("old", "f", m, order, "alpha")
    if jump_modes:
        yield "at = 9 * (uniform(s) < 0.5); z0 = normal(s); z1 = normal(s)"
        yield "stretch = math.sqrt(-2 / math.log(uniform(s) * uniform(s)))"
        yield "a = modes[at] + stretch * (modes[at + 2] * z0 + modes[at + 3] * z1)"
        yield "b = modes[at + 1] + stretch * modes[at + 4] * z1"
        yield from (*factor("g", m, "a", "b"), *collapsed("new", "g", m, order, "a"), ratio)
        yield "if uniform(s) * density(modes, a, b) < ratio * density(modes, alpha, beta):"
        yield "    alpha, beta, old_rss, old_volume = a, b, new_rss, new_volume"
        for name in (line.split()[0] for line in factor("", m, "", "")):
            yield f"    f{name} = g{name}"
    if jump_orders:
        yield f"u = uniform(s) * cumulative[order, {m}]"
        yield "k = " + " + ".join(f"int(u > cumulative[order, {k}])" for k in range(m))
        yield from (*collapsed("new", "f", m, "k", "alpha"), ratio)
        yield f"if uniform(s) * cumulative[k, {m}] < ratio * cumulative[order, {m}]: order = k"

    for i in reversed(range(m)):
        later = "".join(f" - fl{j}_{i} * t{j}" for j in range(i + 1, m))
        draw = f"-fl{m}_{i} - math.sqrt(s2 * fv{i}) * normal(s){later}"
        yield f"t{i} = {draw} if {order} > {i} else {float(i == 0)}"
    yield f"t{m} = 1.0"
    for offset, name in enumerate(("xx", "xy", "yy")):
        rows = (
            " + ".join(
                f"{1 + (i != j)} * t{j} * products[{(i * (m + 1) + j) * 3 + offset}]"
                for j in range(i + 1)
            )
            for i in range(m + 1)
        )
        yield f"{name} = " + " + ".join(f"t{i} * ({row})" for i, row in enumerate(rows))
    for offset, name in enumerate(("x1", "y1")):
        yield (
            f"{name} = t0 * ("
            + " + ".join(f"t{i} * sums[{2 * i + offset}]" for i in range(m + 1))
            + ")"
        )
    yield "ones = t0 * t0 * n + 1; v0 = 1 / ones; v1 = 1 / (xx - x1 * x1 * v0)"
    yield "beta = (xy / 2 - x1 * y1 * v0) * v1 + math.sqrt(s2 * v1) * normal(s)"
    yield "alpha = (y1 - beta * x1) * v0 + math.sqrt(s2 * v0) * normal(s)"
    yield "z = normal(s); u = uniform(s); cube = (1 + z * c) ** 3"
    yield "if u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + d * (1 - cube + math.log(cube)):"
    yield "    rss = yy + beta * (beta * xx - xy) + alpha * (alpha * ones + 2 * (beta * x1 - y1))"
    yield "    s2 = rss / (2 * d * cube)"


CHAIN = """
def chain(products, sums, n, modes, state, s, sweeps):
    alpha, beta, t0, s2, order = state[0], state[1], 0.0, state[3], int(state[4])
    d = (n + 1) / 2 - 1 / 3
    c = 1 / math.sqrt(9 * d)
    for _ in range(sweeps):
        {}
    state[0], state[1], state[2], state[3], state[4] = alpha, beta, -t0, s2, order
"""


def build(m: int, jump_orders: bool, jump_modes: bool) -> Callable[..., np.ndarray]:
    """Chains of (alpha, beta, rho - 1, s2, order), returning each one's last state."""
    distance = abs(np.arange(m + 1)[:, None] - np.arange(m + 1))
    scope = {**globals(), "cumulative": np.cumsum(np.exp(-distance) * (distance > 0), axis=1)}
    exec(CHAIN.format("\n        ".join(sweep(m, jump_orders, jump_modes))), scope)
    chain = numba.njit(fastmath=True, error_model="numpy", _nrt=False)(scope["chain"])

    @numba.njit(parallel=True)
    def run(
        products: Any, sums: Any, n: float, modes: Any, start: Any, seeds: Any, sweeps: int
    ) -> np.ndarray:
        states = np.empty((len(seeds), 5))
        for i in numba.prange(len(seeds)):
            state, generator = start.copy(), np.zeros(24, np.uint64)[8:12]  # its own cache line
            generator[:] = seeds[i]
            chain(products, sums, n, modes, state, generator, sweeps)
            states[i] = state
        return states

    return run
