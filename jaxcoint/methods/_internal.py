"""What the package's other folders use from this one. None of it is public."""

from jaxcoint.methods._base import tuning_of
from jaxcoint.methods._choice import (
    DEFAULT_MAX_ORDER,
    DEFAULT_METHOD,
    DEFAULT_SEED,
    MIN_ORDER,
    from_arguments,
    is_built_in,
    overrides,
    screen_of,
    settings_of,
    spelling,
)
from jaxcoint.methods._own import as_statistic, own_results, staged
from jaxcoint.methods._records import Convergence, Draws, Fit, Spread, from_slopes, slopes_of
from jaxcoint.methods._staged import PairFit, PairProducts, StagedMethod
from jaxcoint.methods._traits import Stage
from jaxcoint.methods._unit_root import unit_root_test
from jaxcoint.methods._with_terms import MethodWithTerms
from jaxcoint.methods.adaptive._method import adaptive_log_bayes_factor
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
    "Convergence",
    "Draws",
    "Fit",
    "Info",
    "MethodWithTerms",
    "PairFit",
    "PairProducts",
    "Sampler",
    "Spread",
    "Stage",
    "StagedMethod",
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
    "from_slopes",
    "gibbs",
    "intermittent",
    "is_built_in",
    "johansen",
    "jump_mode",
    "jump_order",
    "log_bayes_factor",
    "log_density",
    "overrides",
    "own_results",
    "posterior_mode",
    "rjmcmc",
    "screen_of",
    "settings_of",
    "slopes_of",
    "spelling",
    "staged",
    "track_drifting",
    "track_intermittent",
    "tuning_of",
    "unit_root_test",
]
