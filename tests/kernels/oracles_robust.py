"""The robust test as explicit regressions, with each normal prior written as extra rows.

One regression is run for every direction, order, prior and value of e = 1 - rho.
"""

import numpy as np
from scipy.special import logsumexp

from tests.kernels.oracles import adaptive_rule, beside, compress, least_squares, normalised

# (weight, h0, h1, g): the drift's variance is h0 + h1 q, and gamma's is g, in units of s2.
COINTEGRATED = [(1 / 8, 0, 0, 0), (2 / 8, 0, 0, 0.5), (5 / 8, 0.1, 6, 8)]
UNIT_ROOT = [(8 / 13, 0, 0), (3 / 13, 0, 1), (2 / 13, 0.1, 6)]
SLOWEST, FIRST_ORDER_ROWS = 4, 6000


def _leftover(columns, regressors):
    """What least squares on the regressors leaves of the columns."""
    basis = np.linalg.qr(regressors)[0]
    return columns - basis @ (basis.T @ columns)


def _below(table, rows):
    """The table with more rows, which give its first columns and are 0 in the rest."""
    rows = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(0, table.shape[-1] - rows.shape[-1])])
    rows = np.broadcast_to(rows, (*table.shape[:-2], *rows.shape[-2:]))
    return np.concatenate([table, rows], axis=-2)


class Equation:
    """The error-correction equation of order k for the last series of z."""

    def __init__(self, z, order, max_order, intercept, weights=None, drift=0):
        steps, t = np.diff(z, axis=0, prepend=np.nan) + drift, np.arange(max_order, len(z))
        lags = np.hstack([np.empty((len(t), 0)), *(steps[t - i] for i in range(1, order))])
        weights = np.ones(len(t)) if weights is None else weights
        root = np.sqrt(weights)[:, None]
        blocks = compress(root, root * lags, root * z[t - 1], root * steps[t])
        self.one, self.lags, self.levels, self.steps = blocks
        self.n, self.p, self.intercept = weights.sum(), z.shape[1] - 1, intercept
        self.start, self.dof = z[max_order - 1], self.n - self.p - lags.shape[1]
        constant = self.one[:, : int(intercept)]
        self.rss = least_squares(beside(constant, self.lags, self.steps)).rss
        one, dx = _leftover(self.one, self.lags), _leftover(self.steps[:, :-1], self.lags)
        drift, noise = (one.T @ dx / (one.T @ one))[0], _leftover(dx, one)
        covariance = noise.T @ noise / (one.T @ one)
        self.q = drift @ np.linalg.solve(covariance, drift) / self.p + 1 / self.n

    def with_drift(self, columns, h0, h1):
        """(c, lags, columns) with c's prior row, and the log of that prior's constant."""
        h = (h0 + h1 * self.q) * self.intercept
        if h == 0:
            return beside(self.lags, columns), 0
        return _below(beside(self.one, self.lags, columns), np.array([[h**-0.5]])), -np.log(h) / 2

    def log_marginal(self, fit):
        return -fit.log_root_det - self.dof / 2 * np.log(fit.rss / self.rss)

    def log_unit_root(self):
        terms = []
        for weight, h0, h1 in UNIT_ROOT:
            table, constant = self.with_drift(self.steps, h0, h1)
            terms.append(np.log(weight) + constant + self.log_marginal(least_squares(table)))
        return logsumexp(terms)

    def cointegrated(self, e, h0, h1, g):
        """The log marginal likelihood at each e, and the fit, which ends with (alpha, beta)."""
        e, p = e[:, None, None], self.p
        line = beside(e * self.one[:, : int(self.intercept)], self.steps + e * self.levels)
        table, constant = self.with_drift(beside(self.steps[:, : p if g else 0], line), h0, h1)
        if g:
            # gamma's prior is scaled by what the lags and the drift leave of dX.
            head = table[0, :, : -line.shape[-1]]
            root = np.linalg.qr(_leftover(head[:, -p:], head[:, :-p]), mode="r")
            root = root / np.sqrt(g * self.n)
            table = _below(table, np.pad(root, [(0, 0), (head.shape[1] - p, 0)]))
            constant = constant + np.linalg.slogdet(root)[1]
        if self.intercept:
            root = np.sqrt(e * (2 - e) / (1 + g))
            table = _below(table, root * np.r_[np.zeros(table.shape[-1] - p - 2), 1, self.start])
            constant = constant + np.log(root[:, 0, 0])
        fit = least_squares(table)
        return constant + self.log_marginal(fit), fit


def order_scores(equations):
    """The orders' log weights, up to a constant."""
    n = equations[0].n
    score = np.array([-n * np.log(q.rss) - q.lags.shape[1] * np.log(n) for q in equations]) / 2
    score[0] += np.log(min(1, n / FIRST_ORDER_ROWS))
    return score


def _components(z, max_order, intercept, *weighting):
    """For each order and prior: the order, the equation, the prior, nodes in e and log masses."""
    equations = [Equation(z, k, max_order, intercept, *weighting) for k in range(1, max_order + 1)]
    n = equations[0].n
    score = order_scores(equations)
    edges = np.linspace(np.log(SLOWEST / n), 0, 13)
    for order, equation in enumerate(equations, 1):
        offset = score[order - 1] - logsumexp(score) - equation.log_unit_root() - np.log(-edges[0])
        for weight, *prior in COINTEGRATED:
            log_e, log_mass = adaptive_rule(
                lambda u, q=equation, prior=prior: q.cointegrated(np.exp(u), *prior)[0], edges
            )
            yield order, equation, prior, np.exp(log_e), log_mass + offset + np.log(weight)


def _directions(y, x):
    """The series as (X, Y), and for each direction the columns with its left-hand series last."""
    z = np.column_stack([x, y]).astype(float)
    return z, [np.roll(np.arange(z.shape[1]), -left - 1) for left in range(z.shape[1])]


def log_bayes_factor(y, x, max_order=5, intercept=True):
    """The robust log Bayes factor of y, shaped (T,), and x, shaped (T,) or (T, regressors)."""
    z, directions = _directions(y, x)
    parts = [c[-1] for d in directions for c in _components(z[:, d], max_order, intercept)]
    return logsumexp(np.concatenate(parts)) - np.log(len(directions))


def summary(y, x, max_order=5, intercept=True):
    """The log Bayes factor, and the orders' probabilities given cointegration."""
    z, directions = _directions(y, x)
    parts = [
        part for columns in directions for part in _components(z[:, columns], max_order, intercept)
    ]
    log_mass = np.concatenate([part[-1] for part in parts])
    return {
        "log_bayes_factor": logsumexp(log_mass) - np.log(len(directions)),
        "order_probs": np.bincount([c[0] for c in parts for _ in c[3]], normalised(log_mass)),
    }
