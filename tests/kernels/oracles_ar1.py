"""The paper's first-order tests, as one explicit regression for each phi."""

import numpy as np
from scipy.special import logsumexp

from tests.kernels.oracles import adaptive_rule, compress, least_squares, normalised


class Ar1:
    def __init__(self, y, x, intercept=True):
        """The columns are (1, X, Y), or (X, Y) without an intercept."""
        z = np.column_stack([np.ones(len(y)), x, y])[:, 0 if intercept else 1 :]
        self.intercept, self.first = intercept, z[0]
        self.levels, self.steps = compress(z[:-1], np.diff(z, axis=0))
        self.dof = len(y) - 1 - (z.shape[1] - 1 - intercept)
        self.limit = least_squares(self.steps[:, int(intercept) :])

    def regression(self, phi, stationary):
        """The fit at each phi, and the log of the first residual's precision."""
        rows = self.steps + (1 - phi)[:, None, None] * self.levels
        if not self.intercept:
            return least_squares(rows), 0
        precision = (1 - phi) * (1 + phi) if stationary else np.ones_like(phi)
        first = np.sqrt(precision)[:, None, None] * self.first
        return least_squares(np.concatenate([first, rows], axis=1)), np.log(precision)

    def log_likelihood(self, phi, stationary=True):
        fit, log_precision = self.regression(phi, stationary)
        volume = log_precision / 2 + self.limit.log_root_det - fit.log_root_det
        return volume - self.dof / 2 * np.log(fit.rss / self.limit.rss)

    def rule(self, stationary):
        near, far = np.geomspace(1e-10, 0.1, 60), np.geomspace(2, 1e4, 30)
        ends = np.r_[1 - near, 1 + near, far]
        edges = np.unique(np.r_[np.linspace(-1, 1, 101), ends, -ends])
        edges = edges[np.abs(edges) <= 1] if stationary else edges
        return adaptive_rule(lambda phi: self.log_likelihood(phi, stationary), edges)

    def summary(self):
        phi, log_mass = self.rule(False)
        weight, fit = normalised(log_mass), self.regression(phi, False)[0]
        mean = weight @ fit.coefficients
        variance = np.diagonal(fit.inverse, axis1=1, axis2=2) * (fit.rss / (self.dof - 2))[:, None]
        sd = np.sqrt(weight @ (variance + (fit.coefficients - mean) ** 2))
        return {
            "log_bayes_factor": logsumexp(self.rule(True)[1]) - np.log(2),
            "prob_stationary": weight[phi < 1].sum(),
            "rho": weight @ phi,
            "beta": mean[int(self.intercept) :],
            "beta_sd": sd[int(self.intercept) :],
            "intercept": mean[0] if self.intercept else 0.0,
            "intercept_sd": sd[0] if self.intercept else 1.0,
        }
