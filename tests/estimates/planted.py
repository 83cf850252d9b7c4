"""Systems with a known relation."""

import numpy as np


def planted(rng, count, rows, half_life, shares, beta=(1.5,), lag=0.0, shocks=None):
    """Shaped (count, series, rows), with y last there and in `shares`.

    Each series' step repeats `lag` of its last, and the loadings are scaled so that the half-life
    and the shares are those given.
    """
    weights, pull = np.append(np.negative(beta), 1), 1 - 0.5 ** (1 / half_life)
    loadings = -(1 - np.asarray(lag)) * pull * np.asarray(shares) / weights
    warm = 6 * int(half_life) + 20
    shape = rows + warm, count, len(weights)
    noise = rng.standard_normal(shape) if shocks is None else shocks(rng, shape)
    z, step = np.zeros(shape), 0
    for t in range(1, len(z)):
        step = (z[t - 1] @ weights)[:, None] * loadings + lag * step + noise[t]
        z[t] = z[t - 1] + step
    return np.moveaxis(z[warm:], 0, -1)


def stormy(rng, shape):
    """Correlated Student t shocks, whose volatility wanders by a factor of about two."""
    log_scale = np.zeros(shape[:2])
    for t in range(1, len(log_scale)):
        log_scale[t] = 0.98 * log_scale[t - 1] + 0.07 * rng.standard_normal(shape[1])
    common = rng.standard_t(4, (*shape[:2], 1))
    return np.exp(log_scale)[..., None] * (common + rng.standard_t(4, shape))
