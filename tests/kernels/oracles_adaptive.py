"""The adaptive test from docs/maths.md, with loops over rows and one regression at a time."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp

from tests.kernels.oracles import normalised
from tests.kernels.oracles_robust import _components, _directions, order_scores


def fitted(target, regressors, weights):
    """Weighted least squares: the coefficients, the residuals, and the inverse of X'WX."""
    root = np.sqrt(weights)[:, None]
    coefficients = np.linalg.lstsq(root * regressors, root[:, 0] * target)[0]
    inverse = np.linalg.inv((root * regressors).T @ (root * regressors))
    return coefficients, target - regressors @ coefficients, inverse


def shocks_of(steps, weights):
    columns = []
    for i in range(steps.shape[1]):
        others = np.c_[np.ones(len(steps)), np.delete(steps, i, axis=1)]
        residual = fitted(steps[:, i], others, weights)[1]
        columns.append(residual / np.sqrt(np.average(residual**2, weights=weights)))
    return np.transpose(columns)


def local_variance(size):
    excess, block = np.sqrt(size) / np.sqrt(size).mean() - 1, np.arange(len(size)) // 4

    def around(t, width):
        kernel = np.maximum(width - abs(block - block[t]), 0) * (np.arange(len(size)) != t)
        return kernel @ excess / kernel.sum()

    near, far = (np.array([around(t, width) for t in range(len(size))]) for width in (4, 16))
    a = np.clip(np.linalg.lstsq(np.c_[near, far], excess)[0][0], 0, 1)
    b = np.clip(far @ (excess - a * near) / (far @ far), 0, 1 - a)
    a = np.clip(near @ (excess - b * far) / (near @ near), 0, 1 - b)
    evidence = len(size) * (1 - np.sum((excess - a * near - b * far) ** 2) / np.sum(excess**2))
    belief = evidence**2 / (evidence**2 + 100)
    return (1 + belief * (a * near + b * far)) ** 4 + 0.02, belief


def typical(size):
    return 1.18 * np.sqrt(size).mean(0) ** 2


def weights_of(z, max_order):
    """The rows' weights, the share of a pull that they show, and the credit for such weights."""
    steps, series = np.diff(z, axis=0), z.shape[1]
    moves = steps - steps.mean(0)
    shocks = shocks_of(steps, 1 / (4 + np.mean((moves / typical(abs(moves))) ** 2, 1)))
    square = np.mean(shocks**2, 1)
    variance, changing = local_variance(np.sqrt(square))
    scaled = shocks / np.sqrt(variance)[:, None]
    ratio = np.mean(np.mean(scaled**2, 0) / np.mean(abs(scaled), 0) ** 2) / (np.pi / 2)
    excess = max(ratio - 1 - 0.6 / np.sqrt(len(steps)), 0)
    heavy = excess / (excess + 0.05)
    size = np.sqrt(square / variance)
    surprise = 0.4 * heavy * (size / typical(size)) ** 2
    trust = 1 / (1 + surprise + surprise**2 / 250)
    weights = trust / variance
    response = 1 - (1 + 1 / series) * (1 - np.average(trust, weights=weights))

    weights, square = weights[max_order - 1 :], square[max_order - 1 :]
    weights, n = weights / weights.mean(), len(weights)
    levels = z[:n] - np.average(z[:n], 0, weights)
    precision = np.linalg.inv(levels.T * weights @ levels / n)
    leverage = np.array([row @ precision @ row for row in levels]) / series
    leverage = np.minimum(leverage, 8) / np.average(np.minimum(leverage, 8), weights=weights)
    power = (weights @ square) / (weights**2 * square @ leverage)
    fewest = series * (max_order + 1) + 3
    count = fewest + power ** (1 - (1 - heavy) * (1 - changing)) * (n - fewest)
    return weights * count / n, response, 0.35 * heavy * (1 - changing) + 0.1 * changing


def false_drift(z, max_order, weights):
    """What to add to the steps: the point on the way to their plain mean with the least drift."""
    steps = np.diff(z, axis=0)[max_order - 1 :]
    mean = np.average(steps, 0, weights)
    way, precision = steps.mean(0) - mean, np.linalg.inv(np.cov(steps.T, aweights=weights))

    def drift(share):
        return (mean + share * way) @ precision @ (mean + share * way)

    return way * minimize_scalar(drift, bounds=(0, 1), options={"xatol": 1e-9}).x


def dickey_fuller(spread, max_order, weights, drift):
    """t, 1 - rho and the lag-one correlation of the moves, with the lags chosen by BIC."""
    steps, t, n = np.diff(spread, prepend=np.nan), np.arange(max_order, len(spread)), weights.sum()
    steps, found = steps + drift, []
    for lags in range(max_order):
        terms = np.column_stack([spread[t - 1], t**0, *(steps[t - i - 1] for i in range(lags))])
        coefficients, residual, inverse = fitted(steps[t], terms, weights)
        rss = weights @ residual**2
        error = np.sqrt(rss / (n - lags - 2) * inverse[0, 0])
        found.append(
            (n * np.log(rss) + lags * np.log(n), coefficients[0] / error, -coefficients[0])
        )
    bounce = weights @ (steps[t] * steps[t - 1]) / (weights @ steps[t] ** 2) if max_order > 1 else 0
    return *min(found)[1:], bounce


def log_bayes_factor(y, x, max_order=5, intercept=True):
    z, directions = _directions(y, x)
    weights, response, credit = weights_of(z, max_order)
    drift = false_drift(z, max_order, weights)
    n, slopes, evidence = weights.sum(), z.shape[1] - 1, []
    for columns in directions:
        parts = list(_components(z[:, columns], max_order, intercept, weights, drift[columns]))
        log_mass = np.concatenate([part[-1] for part in parts])
        fits = [equation.cointegrated(e, *prior)[1] for _, equation, prior, e, _ in parts]
        beta = normalised(log_mass) @ np.vstack([fit.coefficients[:, -slopes:] for fit in fits])
        spread, its_drift = (a[..., columns] @ np.r_[-beta, 1] for a in (z, drift))
        t, e, bounce = dickey_fuller(spread, max_order, weights, its_drift)

        scores = order_scores([part[1] for part in parts[::3]])
        highest = logsumexp(np.concatenate([part[-1] for part in parts[-3:]]))
        highest -= scores[-1] - logsumexp(scores)
        share = np.interp(-bounce, [0.1, 0.2], [0, 1]) * n / (n + 80)
        value = logsumexp(log_mass)
        value += credit - share * max(value - highest, 0)
        value += np.interp(bounce, [0.25, 0.5], [0, 0.25]) * n / (n + 200)
        clear = np.sqrt(max(min(t, 0) ** 2 - 2.9 * (slopes - 1), 0)) / 2.9
        r = min(clear, n * max(e, 0) / response / 7)
        limit = 0.5 + r**6
        evidence.append(np.interp(value - limit, [4, 7], [min(value, limit), 2.5 * r**2 - 3.3]))
    return logsumexp(evidence) - np.log(len(directions))
