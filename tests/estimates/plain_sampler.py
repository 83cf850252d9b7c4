"""A slow, plain sampler of the system model, which shares no code with the package.

It is Metropolis's algorithm on every coefficient at once, with proposals by differential evolution.
The shocks' covariance is integrated out exactly, and the first gap has its own Student t law.
"""

import numpy as np

CHAINS, STEPS, KEPT_EVERY = 400, 1200, 20


def regression_rows(z, order, conditioned, terms):
    """The regressors (levels, lagged steps, then `terms` powers of time) and the steps."""
    steps, rows = np.diff(z, axis=0), np.arange(conditioned - 1, len(z) - 1)
    lags = [steps[rows - lag] for lag in range(1, order)]
    powers = [(rows - rows[0])[:, None] ** power for power in range(terms)]
    return np.hstack([z[rows], *lags, *powers]), steps[rows]


def log_prior(v, b, long_run, n):
    """Of v and b, where v' long_run v = 1."""
    size, e = v.shape[1], -(v * b).sum(1)
    s = v * np.sqrt(np.diag(long_run))
    square = (s**2).sum(1)
    patterns = [(np.eye(size)[i], 0.35 / size, 0.1) for i in range(size)]
    patterns += [(s**2 / square[:, None], odds, sd) for odds, sd in ((0.45, 0.6), (0.2, 3))]
    density = 0
    for shares, odds, sd in patterns:
        miss, variance = b + e[:, None] * shares / v, (sd * e) ** 2 / square
        distance = (miss @ np.linalg.inv(long_run) * miss).sum(1) / variance
        density += odds * variance ** ((1 - size) / 2) * np.exp(-distance / 2)
    density *= square * (size * s**2 / square[:, None] + 0.2).prod(1) / e
    return np.where((e > 1 / n) & (e < 2), np.log(density), -np.inf)


@np.errstate(all="ignore")
def sample(z, order, conditioned, terms, seed=0):
    """Draws shaped (draw, chain, ...) for z shaped (time, series), with y last."""
    rng, size = np.random.default_rng(seed), z.shape[1]
    x, steps = regression_rows(z, order, conditioned, terms)
    n, lagged = len(x), size * (order - 1)
    fitted = np.linalg.lstsq(x, steps)[0]
    shocks = np.cov((steps - x @ fitted).T, ddof=x.shape[1])
    # These few rows have the same sums of squares as all n.
    x, steps = np.split(np.linalg.qr(np.hstack([x, steps]), "r"), [x.shape[1]], 1)

    def unlagged(rest):
        lags = rest[:, :lagged].reshape(len(rest), order - 1, size, size)
        return np.eye(size) - lags.sum(1).mT

    multiplier = np.linalg.inv(unlagged(fitted[None, size:])[0])
    long_run = multiplier @ shocks @ multiplier.T
    root = np.linalg.cholesky(long_run)
    # The sphere is charted by a plane that touches it near the posterior's mode.
    frame = np.linalg.svd(x[:, :size] @ fitted[:size] @ np.linalg.inv(shocks), False)[0][:, 0]
    frame = np.linalg.svd((np.linalg.lstsq(x[:, :size], frame)[0] @ root)[None])[2]

    def unpack(theta):
        chart, b, rest = np.split(theta, [size - 1, 2 * size - 1], 1)
        point, rest = frame[0] + chart @ frame[1:], rest.reshape(len(theta), -1, size)
        length = np.linalg.norm(point, axis=1)
        v = point / length[:, None] @ np.linalg.inv(root)
        e, a = -(v * b).sum(1), (unlagged(rest) @ b[..., None])[..., 0]
        drifts = np.linalg.solve(unlagged(rest), rest[:, lagged:].mT)
        line = (v[:, None] @ drifts)[:, 0] / e[:, None]
        return v, b, e, a, rest, line, length

    # The levels are taken from their first values, so that `line` starts at minus the first gap.
    origin = z[conditioned - 1] * bool(terms)
    x[:, :size] -= x[:, size + lagged, None] * origin if terms else 0

    def log_density(theta):
        v, b, e, a, rest, line, length = unpack(theta)
        left = steps - x @ np.concatenate([v[:, :, None] * a[:, None], rest], 1)
        value = log_prior(v, b, long_run, n) - size * np.log(length)
        value -= (n - terms) / 2 * np.linalg.slogdet(left.mT @ left)[1]
        if terms:
            precision = e * (2 - np.minimum(e, 1))
            value += np.log(precision) / 2 - 2.5 * np.log1p(precision * line[:, 0] ** 2 / 4)
        return np.nan_to_num(value, nan=-np.inf)

    v = frame[0] @ np.linalg.inv(root)
    given = np.hstack([x[:, :size] @ v[:, None], x[:, size:]])
    noise = np.linalg.cholesky(np.linalg.inv(given.T @ given)) @ rng.standard_normal(
        (CHAINS, given.shape[1], size)
    )
    start = np.linalg.lstsq(given, steps)[0] + noise @ np.linalg.cholesky(shocks).T / 2
    start[:, 0] = start[:, 0] @ multiplier.T
    theta = np.hstack([0.02 * rng.standard_normal((CHAINS, size - 1)), start.reshape(CHAINS, -1)])
    current, kept, half = log_density(theta), [], CHAINS // 2
    for step in range(2 * STEPS):
        moving = slice(half) if step % 2 else slice(half, None)
        first, second = theta[rng.integers(half, size=(2, half)) + half * (step % 2)]
        scale = rng.choice([0.6, 1.7], (half, 1)) / np.sqrt(theta.shape[1])
        proposed = theta[moving] + scale * (first - second)
        density = log_density(proposed)
        accepted = np.log(rng.random(half)) < density - current[moving]
        theta[moving][accepted], current[moving][accepted] = proposed[accepted], density[accepted]
        if step >= STEPS and not step % (2 * KEPT_EVERY):
            kept.append(theta.copy())

    v, b, e, a, _, line, _ = unpack(np.concatenate(kept))
    on_y = v[:, -1:]
    draws = {"beta": -v[:, :-1] / on_y, "rho": 1 - e, "y_share": -v[:, -1] * b[:, -1] / e}
    draws["loadings"] = np.roll(a * on_y, 1, 1)
    if terms:
        slope = line[:, 1:].sum(1)
        draws["intercept"] = (v @ origin + line[:, 0] - slope * (conditioned - 1)) / on_y[:, 0]
        draws |= {"trend_slope": slope / on_y[:, 0]} if terms == 2 else {}
    return {name: values.reshape(len(kept), CHAINS, -1) for name, values in draws.items()}
