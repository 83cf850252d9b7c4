"""What a method finds. Inside the package every field carries a batch on its last axis."""

import math
from typing import Any, NamedTuple

import numpy as np

from jaxcoint.numerics import record

# A sampler has converged when its split R-hat and effective sample size are within these.
MAX_R_HAT, MIN_ESS = 1.05, 100


@record
class Estimates:
    """The spread y - beta'x - intercept that a method has fitted. Leave out what it lacks.

    Attributes:
        beta: Shape (regressors,).
        beta_sd: Their standard errors, in the same shape.
        intercept: The spread's constant.
        rho: The sum of the spread's autoregressive coefficients, which gives its half-life.
    """

    beta: Any = math.nan
    beta_sd: Any = math.nan
    intercept: Any = math.nan
    rho: Any = math.nan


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
    """A method's figures for a batch. Those that it lacks are NaN."""

    statistic: Any
    estimates: Estimates
    log_bayes_factor: Any
    prob_stationary: Any
    order_probs: Any
    chains: Convergence | None = None


class Draws(NamedTuple):
    """Draws from one data set's posterior, each shaped (chain, draw, ...)."""

    values: dict[str, np.ndarray]
    # Means and variances weigh the draws by these, if there are any.
    weights: np.ndarray | None = None
