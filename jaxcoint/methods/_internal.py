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
from jaxcoint.methods.adaptive._method import system_method
from jaxcoint.methods.changing._columns import Track
from jaxcoint.methods.changing._drifting import drifting
from jaxcoint.methods.changing._intermittent import intermittent
from jaxcoint.methods.changing._moves import MIN_ROWS
from jaxcoint.methods.classical._bracegirdle_barber import bracegirdle_barber
from jaxcoint.methods.classical._engle_granger import engle_granger
from jaxcoint.methods.classical._johansen import johansen
from jaxcoint.methods.system._forecast import spread_paths
