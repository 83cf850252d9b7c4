"""What a method finds. Inside the package every field carries a batch on its last axis."""

import math
from typing import Any, NamedTuple

import numpy as np

from jaxcoint.numerics import namespace, record

# A sampler has converged when its split R-hat and effective sample size are within these.
MAX_R_HAT, MIN_ESS = 1.05, 100
# Independent draws behind a credible interval.
NUM_DRAWS = 4000


@record
class Estimates:
    """The spread that a method has fitted. Leave out what it lacks.

    The spread is `y - beta'x - intercept - trend_slope * t`, where t is the row number.

    Attributes:
        beta: Shape (regressors,).
        beta_sd: Their standard errors, in the same shape.
        intercept: The spread's constant.
        rho: The share of a gap that is left a row later, which gives its half-life.
        trend_slope: Only for a method with a trend. t is `Observations.time`.
        residual: The spread in each row, if the formula does not give it, as after a break. It is
            then what z-scores and plots use. The line above should be the one in force in the
            last row, since a holdout continues it.
        extras: Any other numbers or vectors by name, for results and tables. A name that ends in
            `_at` is a value of `Observations.time`: it is shown as that row's label, and is marked
            in plots.
        y_share: The part of a gap's closing that y does.
        loadings: Each series' next move for each unit of the spread, with y first.
    """

    beta: Any = math.nan
    beta_sd: Any = math.nan
    intercept: Any = math.nan
    rho: Any = math.nan
    trend_slope: Any = None
    residual: Any = None
    extras: dict[str, Any] | None = None
    y_share: Any = None
    loadings: Any = None


@record
class Spread:
    """The sample mean and sd of Y - beta'X, less any trend, and its last value on that scale."""

    spread_mean: Any
    spread_sd: Any
    zscore: Any


def slopes_of(estimates: Estimates) -> Any:
    """The coefficients of the moments' series: the trend's, if there is one, and then beta."""
    if estimates.trend_slope is None:
        return estimates.beta
    return namespace(estimates).concatenate([estimates.trend_slope[None], estimates.beta])


def from_slopes(trend: bool, slopes: Any, errors: Any, intercept: Any, rho: Any) -> Estimates:
    """The estimates for such coefficients and their standard errors."""
    first = int(trend)
    beta, beta_sd, slope = slopes[first:], errors[first:], slopes[0] if trend else None
    return Estimates(beta=beta, beta_sd=beta_sd, intercept=intercept, rho=rho, trend_slope=slope)


@record
class Convergence:
    """Whether a sampler's chains can be trusted."""

    r_hat: Any
    ess: Any
    jump_acceptance: Any

    @property
    def converged(self) -> Any:
        """Whether the chains agree, and hold enough independent draws."""
        return (self.r_hat <= MAX_R_HAT) & (self.ess >= MIN_ESS)


@record
class Fit:
    """A method's results for a batch. Those that it lacks are NaN."""

    statistic: Any
    estimates: Estimates
    log_bayes_factor: Any
    prob_stationary: Any
    order_probs: Any
    chains: Convergence | None = None

    @staticmethod
    def without_posterior(statistic: Any, estimates: Estimates, max_order: int) -> "Fit":
        """The results of a method that has no probabilities."""
        xp = namespace(statistic)
        return Fit(
            statistic=statistic,
            estimates=estimates,
            log_bayes_factor=xp.full_like(statistic, np.nan),
            prob_stationary=xp.full_like(statistic, np.nan),
            order_probs=xp.full((max_order + 1, *statistic.shape), np.nan, statistic.dtype),
        )


class Draws(NamedTuple):
    """Draws from one data set's posterior, each shaped (chain, draw, ...)."""

    values: dict[str, Any]
    # Means and variances weigh the draws by these, if there are any.
    weights: np.ndarray | None = None
    # The same draws as a forecast needs them, from a method that models the whole system.
    dynamics: Any = None
