"""What the package's other folders use from this one. None of it is public."""

from jaxcoint.methods._base import as_statistic
from jaxcoint.methods._choice import (
    DEFAULT_MAX_ORDER,
    DEFAULT_METHOD,
    DEFAULT_SEED,
    MIN_ORDER,
    UNREVISED,
    from_arguments,
    is_built_in,
    program_identity,
    settings_of,
    spelling,
)
from jaxcoint.methods._on_moments import ExactMethod, MomentMethod
from jaxcoint.methods._records import Draws, Fit, slopes_of
from jaxcoint.methods._with_terms import MethodWithTerms
from jaxcoint.methods.adaptive._method import Adaptive, adaptive_log_bayes_factor
from jaxcoint.methods.adaptive._screen import Rough, RoughSeries, rough_sums, rough_test
from jaxcoint.methods.changing._columns import Track
from jaxcoint.methods.changing._drifting import drifting, drifting_log_likelihood, track_drifting
from jaxcoint.methods.changing._intermittent import intermittent, track_intermittent
from jaxcoint.methods.changing._moves import MIN_ROWS
from jaxcoint.methods.classical._bracegirdle_barber import bracegirdle_barber
from jaxcoint.methods.classical._engle_granger import engle_granger
from jaxcoint.methods.classical._johansen import johansen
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
from jaxcoint.methods.paper._sampler_methods import RJMCMC
from jaxcoint.methods.paper._samplers import Sampler, gibbs, rjmcmc
from jaxcoint.methods.paper._state import State, TrendState
from jaxcoint.methods.paper._transition import Info
from jaxcoint.methods.robust._evidence import log_bayes_factor

__all__ = [
    "DEFAULT_MAX_ORDER",
    "DEFAULT_METHOD",
    "DEFAULT_SEED",
    "MIN_ORDER",
    "MIN_ROWS",
    "RJMCMC",
    "UNREVISED",
    "Adaptive",
    "Draws",
    "ExactMethod",
    "Fit",
    "Info",
    "MethodWithTerms",
    "MomentMethod",
    "Rough",
    "RoughSeries",
    "Sampler",
    "State",
    "Track",
    "TrendState",
    "adaptive_log_bayes_factor",
    "ar1_log_bayes_factor",
    "ar1_log_likelihood",
    "ar1_prob_stationary",
    "as_statistic",
    "bracegirdle_barber",
    "draw_autoregression",
    "draw_regression",
    "draw_variance",
    "drifting",
    "drifting_log_likelihood",
    "engle_granger",
    "from_arguments",
    "gibbs",
    "intermittent",
    "is_built_in",
    "johansen",
    "jump_mode",
    "jump_order",
    "log_bayes_factor",
    "log_density",
    "posterior_mode",
    "program_identity",
    "rjmcmc",
    "rough_sums",
    "rough_test",
    "settings_of",
    "slopes_of",
    "spelling",
    "track_drifting",
    "track_intermittent",
]
