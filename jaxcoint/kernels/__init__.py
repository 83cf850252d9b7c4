"""Pure JAX kernels on one data set's moments, in the caller's dtype."""

from jaxcoint.data import Moments, lag_moments
from jaxcoint.methods._internal import (
    Info,
    Sampler,
    State,
    TrendState,
    ar1_log_bayes_factor,
    ar1_log_likelihood,
    ar1_prob_stationary,
    draw_autoregression,
    draw_regression,
    draw_variance,
    gibbs,
    jump_mode,
    jump_order,
    log_bayes_factor,
    log_density,
    posterior_mode,
    rjmcmc,
)

__all__ = [
    "Info",
    "Moments",
    "Sampler",
    "State",
    "TrendState",
    "ar1_log_bayes_factor",
    "ar1_log_likelihood",
    "ar1_prob_stationary",
    "draw_autoregression",
    "draw_regression",
    "draw_variance",
    "gibbs",
    "jump_mode",
    "jump_order",
    "lag_moments",
    "log_bayes_factor",
    "log_density",
    "posterior_mode",
    "rjmcmc",
]
