"""From series to what methods read: the design, moments, observations, and checks."""

from jaxcoint.data._design import PAST, STEP, Design
from jaxcoint.data._diagnostics import (
    Diagnostics,
    diagnose,
    dickey_fuller,
    drift_t,
    mean_and_variance_of_steps,
    step_autocorrelation,
)
from jaxcoint.data._moments import (
    Moments,
    check_length,
    check_single,
    if_full_rank,
    lag_moments,
    moments_of,
    reduce_series,
    series_rows,
    slope_scale,
    spread_weights,
    to_relation,
)
from jaxcoint.data._observations import (
    DataSets,
    Observations,
    Rows,
    closed_rows,
    less_seasons,
    padded_length,
    seasons_of,
)
from jaxcoint.data._oddities import is_straight, moves_of
from jaxcoint.data._pairs import Pairs, Sides, gap_rank, split_sides
from jaxcoint.data._products import reduce_members
from jaxcoint.data._reduce import Reduced, reduce_batch
from jaxcoint.data._status import CAUSES, LABELS, Status
from jaxcoint.data._sums import Sums, Vector
from jaxcoint.data._terms import resolve_period, resolve_trend
