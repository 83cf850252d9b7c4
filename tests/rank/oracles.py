"""Data, and a textbook implementation that shares nothing with the package's."""

import numpy as np
import scipy.linalg

# The free and the restricted powers of time.
TERMS = {
    "none": ([], []),
    "restricted-constant": ([], [0]),
    "constant": ([0], []),
    "restricted-trend": ([0], [1]),
    "trend": ([0, 1], []),
}
IN_VECM = dict(zip(TERMS, ["n", "ci", "co", "coli", "colo"], strict=True))


def system(seed, rows=160, size=4, rank=1):
    """Random walks, of which the first `rank` follow the sum of the rest."""
    rng = np.random.default_rng(seed)
    y = rng.standard_normal((rows, size)).cumsum(0)
    y[:, :rank] = y[:, rank:].sum(1, keepdims=True) + rng.standard_normal((rows, rank))
    return y


def variables(y, lags, deterministic, seasonal):
    """The steps, the levels with any restricted term, and the other regressors."""
    free, restricted = TERMS[deterministic]
    times = np.flatnonzero(~np.isnan(y).any(1))
    y, z0, z1, z2 = y[times], [], [], []
    for i in range(lags + 1, len(y)):
        row = [float(times[i - 1]) ** power for power in free]
        for j in range(i - lags, i):
            row += list(y[j] - y[j - 1])
        for j in range(i - lags - 1, i + 1) if seasonal else ():
            row += [(times[j] % seasonal == s) - 1 / seasonal for s in range(seasonal)]
        for j in range(i - lags, i + 1) if 1 in free + restricted else ():
            row += [times[j] ** (power + 1) - times[j - 1] ** (power + 1) for power in free]
        z0.append(y[i] - y[i - 1])
        z1.append([*y[i - 1], *(times[i - 1] ** power for power in restricted)])
        z2.append(row)
    return np.array(z0), np.array(z1), np.array(z2)


def naive(y, lags, deterministic, seasonal=None):
    """The eigenvalues, trace statistics, vectors and loadings, from the moment matrices."""
    z0, z1, z2 = variables(y, lags, deterministic, seasonal)
    r0, r1 = (z - z2 @ np.linalg.pinv(z2, rtol=1e-10) @ z for z in (z0, z1))
    s00, s01, s11 = r0.T @ r0, r0.T @ r1, r1.T @ r1
    values, vectors = scipy.linalg.eigh(s01.T @ np.linalg.inv(s00) @ s01, s11)
    values, vectors = values[::-1][: y.shape[1]], vectors[:, ::-1][:, : y.shape[1]]
    trace = [-len(r0) * np.log(1 - values[r:]).sum() for r in range(len(values))]
    return values, trace, vectors / vectors[0], s01 @ vectors * vectors[0]


def naive_copy(y, lags, deterministic, seasonal, rank, signs):
    """One wild-bootstrap copy of the data under the model of this rank, made row by row."""
    z0, z1, z2 = variables(y, lags, deterministic, seasonal)
    vectors = naive(y, lags, deterministic, seasonal)[2][:, :rank]
    x = np.hstack([z1 @ vectors, z2])
    solver = np.linalg.pinv(x, rtol=1e-10)
    shocks = (z0 - x @ solver @ z0) / np.maximum(1 - np.diag(x @ solver), 1e-3)[:, None]
    times, copy, size = np.flatnonzero(~np.isnan(y).any(1)), y.copy(), y.shape[1]
    first = len(TERMS[deterministic][0])
    for t, (levels, others) in enumerate(zip(z1, z2, strict=True)):
        past = copy[times[t : t + lags + 1]]
        levels[:size], others[first : first + lags * size] = past[-1], np.diff(past, axis=0).ravel()
        step = np.r_[levels @ vectors, others] @ solver @ z0 + signs[t] * shocks[t]
        copy[times[t + lags + 1]] = past[-1] + step
    return copy


def walk_limits(shocks, deterministic):
    """The trace and largest eigenvalue of the limit, with walks of these (draw, step, n) shocks."""
    free, restricted = TERMS[deterministic]
    u = np.linspace(-1, 1, shocks.shape[1])[:, None]
    f = shocks.cumsum(1) - shocks
    if free and not restricted:
        f[..., -1:] = u ** len(free)
    if restricted:
        f = np.concatenate([f, np.broadcast_to(u**restricted, (*f.shape[:2], 1))], axis=2)
    if free:
        f = f - u**free @ (np.linalg.pinv(u**free) @ f)
    area = f.mT @ shocks
    values = np.linalg.eigvalsh(area.mT @ np.linalg.solve(f.mT @ f, area))
    return np.array([values.sum(1), values[:, -1]])
