"""The paper's model of order k, from the residuals themselves."""

import numpy as np
from scipy import stats
from scipy.special import gammaln

from tests.kernels.oracles import compress, least_squares, normalised


def _crowded(low, high, centre, scale, points):
    """Points between the limits, closest together at the centre, and the logs of their spacings."""
    u = np.linspace(np.arcsinh((low - centre) / scale), np.arcsinh((high - centre) / scale), points)
    return centre + scale * np.sinh(u), np.log(scale * np.cosh(u) * (u[1] - u[0]))


class Paper:
    """A `line` is (alpha, beta), or beta alone without an intercept."""

    def __init__(self, y, x, max_order, intercept=True):
        self.z = np.column_stack([np.ones(len(y)), x, y])[:, 0 if intercept else 1 :]
        self.m, self.intercept = max_order, intercept
        t, steps = np.arange(max_order, len(y)), np.diff(self.z, axis=0, prepend=np.nan)
        # Each term is a (time, variable) table: the level, the lagged steps, then the target.
        self.terms = np.stack([self.z[t - 1], *(steps[t - i] for i in range(1, self.m)), self.z[t]])
        self.short = np.stack(compress(*self.terms))
        self.first = self.z[max_order - 1] * intercept
        self.count = len(t) + intercept

    def line_of(self, state):
        return np.r_[state.intercept, state.beta][0 if self.intercept else 1 :]

    def filtered(self, state):
        """The variables after the autoregressive filter, with the first residual's row."""
        coefficients = np.r_[state.rho, state.xi][: state.order]
        rows = self.terms[-1] - np.tensordot(coefficients, self.terms[: state.order], 1)
        return np.vstack([self.first, rows]) if self.intercept else rows

    def shocks(self, state):
        return self.filtered(state) @ np.r_[-self.line_of(state), 1]

    def log_density(self, state):
        likelihood = stats.norm.logpdf(self.shocks(state), scale=np.sqrt(state.sigma2)).sum()
        return likelihood - np.log(state.sigma2)

    def autoregression(self, lines, order):
        """For each line: the regression of R_t on its k terms, and the sum of squared shocks."""
        weights = np.column_stack([-lines, np.ones(len(lines))])
        table = np.einsum("atv,gv->gta", self.short[[*range(order), -1]], weights, optimize=True)
        fit = least_squares(table)
        return fit, fit.rss + (weights @ self.first) ** 2

    def log_collapsed(self, lines, order, sigma2):
        """ln p(order, line | s2) up to a constant."""
        fit, squares = self.autoregression(lines, order)
        return order / 2 * np.log(2 * np.pi * sigma2) - fit.log_root_det - squares / (2 * sigma2)

    def grid(self, points):
        """Lines far around the regressions in levels and in differences, and their log volumes.

        They crowd about the first, where the posterior can be very narrow.
        """
        skip = int(self.intercept)
        z, levels = self.z[:, skip:], least_squares(self.z)
        steps = np.diff(z, axis=0)
        # A regressor that is time already stands for the mean step.
        moves = least_squares(steps - steps.mean(0) * np.ptp(steps, axis=0).all())
        sigma, centre = np.sqrt(moves.rss / len(z)), levels.coefficients[skip:]
        reach, ends = 8 * sigma * np.sqrt(np.diag(moves.inverse)), (centre, moves.coefficients)
        scale = sigma * np.sqrt(np.diag(levels.inverse))[skip:]
        axes = _crowded(np.min(ends, 0) - reach, np.max(ends, 0) + reach, centre, scale, points)
        beta, volume = (np.stack(np.meshgrid(*a.T), -1).reshape(-1, len(centre)) for a in axes)
        if not self.intercept:
            return beta, volume.sum(1)
        first, mean = (row[-1] - beta @ row[:-1] for row in (z[self.m - 1], z.mean(0)))
        alpha, width = _crowded(first - 6 * sigma, first + 6 * sigma, mean, sigma / 3, 36)
        lines = np.column_stack([alpha.ravel(), np.tile(beta, (len(alpha), 1))])
        return lines, (width + volume.sum(1)).ravel()

    def posterior(self, min_order, points=200):
        """A sum over a grid of lines, with (rho, xi, s2) integrated in closed form."""
        (lines, volume), log_mass, stationary = self.grid(points), [], []
        for k in range(min_order, self.m + 1):
            (fit, squares), dof = self.autoregression(lines, k), self.count - k
            log_mass.append(gammaln(dof / 2) - dof / 2 * np.log(np.pi * squares) - fit.log_root_det)
            if k == 0:
                stationary.append(np.ones(len(lines)))
                continue
            scale = np.sqrt(fit.inverse[:, 0, 0] * squares / dof)
            stationary.append(stats.t.cdf((1 - fit.coefficients[:, 0]) / scale, dof))
        weight, beta = normalised(np.array(log_mass) + volume), lines[:, int(self.intercept) :]
        mean = weight.sum(0) @ beta
        return {
            "prob_stationary": (weight * stationary).sum(),
            "order_probs": np.pad(weight.sum(1), (min_order, 0)),
            "beta_mean": mean,
            "beta_sd": np.sqrt(weight.sum(0) @ (beta - mean) ** 2),
        }
