"""Pure JAX kernels on one data set, in the caller's dtype."""

from jaxcoint.data import Moments, lag_moments
from jaxcoint.methods.adaptive._method import adaptive_estimates, adaptive_log_bayes_factor
from jaxcoint.methods.changing._columns import Track
from jaxcoint.methods.changing._drifting import drifting_log_likelihood, track_drifting
from jaxcoint.methods.changing._intermittent import track_intermittent
from jaxcoint.methods.paper._ar1 import (
    ar1_log_bayes_factor,
    ar1_log_likelihood,
    ar1_prob_stationary,
)
from jaxcoint.methods.paper._conditionals import (
    draw_autoregression,
    draw_regression,
    draw_variance,
    jump_mode,
    jump_order,
    log_density,
)
from jaxcoint.methods.paper._optimum import posterior_mode
from jaxcoint.methods.paper._samplers import Sampler, gibbs, rjmcmc
from jaxcoint.methods.paper._state import State, TrendState
from jaxcoint.methods.paper._transition import Info
from jaxcoint.methods.robust._evidence import log_bayes_factor
from jaxcoint.methods.system._estimates import system_estimates

__all__ = [
    "Info",
    "Moments",
    "Sampler",
    "State",
    "Track",
    "TrendState",
    "adaptive_estimates",
    "adaptive_log_bayes_factor",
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
    "system_estimates",
    "track_drifting",
    "track_intermittent",
]
