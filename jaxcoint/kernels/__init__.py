"""Pure JAX kernels on one data set's moments, in the caller's dtype."""

from jaxcoint.kernels._ar1 import ar1_log_bayes_factor, ar1_log_likelihood, ar1_prob_stationary
from jaxcoint.kernels._conditionals import (
    draw_autoregression,
    draw_regression,
    draw_variance,
    jump_mode,
    jump_order,
    log_density,
)
from jaxcoint.kernels._fit import posterior_mode
from jaxcoint.kernels._model import State
from jaxcoint.kernels._moments import Moments, lag_moments
from jaxcoint.kernels._robust import log_bayes_factor
from jaxcoint.kernels._samplers import Sampler, gibbs, rjmcmc
from jaxcoint.kernels._sweep import Info
from jaxcoint.methods.changing import (
    Track,
    drifting_log_likelihood,
    track_drifting,
    track_intermittent,
)

__all__ = [
    "Info",
    "Moments",
    "Sampler",
    "State",
    "Track",
    "ar1_log_bayes_factor",
    "ar1_log_likelihood",
    "ar1_prob_stationary",
    "draw_autoregression",
    "draw_regression",
    "draw_variance",
    "drifting_log_likelihood",
    "gibbs",
    "jump_mode",
    "jump_order",
    "lag_moments",
    "log_bayes_factor",
    "log_density",
    "posterior_mode",
    "rjmcmc",
    "track_drifting",
    "track_intermittent",
]
